#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/language/scalar_program.h"
#include "model/solvers/system_form.h"

namespace biophase {

/// What previous() carries to the states' own equations, where that depends on a parameter or a state. It must be
/// worked out row by row as the states are, with its derivatives.
class StateFeedback {
 public:
  explicit StateFeedback(SystemForm& form);

  /// All of a SystemForm's columns, in the rows that a solver has reached.
  class Rows {
   public:
    Rows(const StateFeedback& feedback, const SubjectInputs& inputs, std::span<const double> values);

    /// Of a value or a column.
    double at(Symbol symbol, std::size_t row) const {
      if (symbol.kind == Symbol::Kind::value) return values_[symbol.index];
      if (feedback_.columns_.empty() || feedback_.place_of_[symbol.index] < 0) return inputs_.source(symbol)[row];
      return carried_[row * feedback_.columns_.size() +
                      static_cast<std::size_t>(feedback_.place_of_[symbol.index])];
    }
    /// Finds what the next row takes from this one. Each row must be left in turn.
    void leave(std::size_t row, std::span<const double> states) {
      if (!feedback_.columns_.empty()) add_row(feedback_.next_, row, states);
    }
    /// For the interval that leads to the row.
    void set_carried(std::size_t row, Interval& interval) const;

   private:
    void add_row(const ScalarProgram& program, std::size_t from, std::span<const double> states);

    const StateFeedback& feedback_;
    const SubjectInputs& inputs_;
    std::span<const double> values_;
    std::vector<double> carried_;
  };

 private:
  std::vector<std::size_t> columns_;      // the carried ones, and then their derivatives
  std::vector<std::ptrdiff_t> place_of_;  // for each of the form's columns, its place among those; or -1
  ScalarProgram first_;
  ScalarProgram next_;
};

}  // namespace biophase
