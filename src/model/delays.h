#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/language/program.h"
#include "model/solvers/solver.h"

namespace biophase {

/// A model as its rows see it through their delays. A row's states, and its columns that change, are those of an
/// earlier moment, which moves with the delay. All of these are columns of one trajectory, and so state symbols:
/// the solver's, then whether the moment is free to move, and then each such column and its slope.
class Delays {
 public:
  /// `delay` is each row's. The solver gives the states' derivatives by `solved` values.
  Delays(const Binding& binding, Graph& graph, Node delay, std::size_t solved);

  std::size_t columns() const { return free_ + 1 + 2 * moved_.size(); }

  /// The expressions at the moment. Only the columns that `like` reads are taken from there: one that only a
  /// variance reads, such as a quality index, describes the row.
  std::vector<Node> at_moment(Graph& graph, std::span<const Node> nodes, std::span<const Node> like) const;
  /// What the moment's move adds to the derivative of a symbol in those expressions, by a value.
  Node drift(Graph& graph, Symbol symbol, Symbol by) const;

  /// Fills the trajectory for all of the subject's rows, or for those observed.
  void solve(const Solver& solver, std::size_t subject, std::span<const double> values, bool all_rows,
             double* trajectory, StepTrack& track) const;

 private:
  const Binding& binding_;
  Node delay_;
  std::size_t free_;
  std::vector<std::size_t> moved_;  // among the binding's columns
  std::vector<Node> slopes_;        // of the states, at the moment
  Program program_;
};

/// Whether a prediction has kinks as its delay changes: it reads a column that changes, or a state that takes
/// doses.
bool has_kinks_in_delay(const Binding& binding, const Endpoint& endpoint);

}  // namespace biophase
