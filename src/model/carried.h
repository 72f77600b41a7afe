#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "model/events/binding.h"
#include "model/language/scalar_program.h"

namespace biophase {

/// The live columns of previous(), with their derivatives. They follow the other columns of a trajectory, and so
/// are state symbols: each one's value, then each one's derivative by the first value, and so on.
class Carried {
 public:
  /// The derivatives of some expressions by the d-th value, in which this class's symbols may stand.
  using Slopes = std::function<std::vector<Node>(std::span<const Node> nodes, std::size_t d)>;
  /// The expressions as a row sees them, through any delay.
  using Seen = std::function<std::vector<Node>(std::span<const Node> nodes)>;

  /// Of the live columns that `outputs` need. `first` is the number of columns before its own.
  Carried(const Binding& binding, std::span<const Node> outputs, std::size_t first, std::size_t derivatives);

  bool empty() const { return places_.empty(); }
  std::size_t columns() const { return places_.size() * width_; }
  bool owns(Symbol symbol) const { return is_state(symbol) && symbol.index >= first_; }
  Node slope_of(Graph& graph, Symbol symbol, std::size_t d) const {
    return graph.symbol(Symbol::Kind::state, symbol.index + (d + 1) * places_.size());
  }
  /// With its own symbols in the place of the live columns.
  std::vector<Node> in(Graph& graph, std::span<const Node> nodes) const;

  void compile(Graph& graph, const Seen& seen, const Slopes& slopes);
  /// Completes a trajectory that has all of the subject's rows.
  void fill(std::size_t subject, std::span<const double> values, double* trajectory) const;

 private:
  const Binding& binding_;
  std::size_t first_;
  std::size_t width_;
  std::vector<std::size_t> places_;  // among the binding's columns
  ScalarProgram at_first_;
  ScalarProgram next_;
};

}  // namespace biophase
