#include "model/delays.h"

#include <algorithm>
#include <cmath>

namespace biophase {
namespace {

bool moves_with_delay(const Binding& binding, Symbol symbol) {
  return symbol.kind == Symbol::Kind::column && binding.varies(symbol) && !binding.columns[symbol.index].of_row;
}

}  // namespace

Delays::Delays(const Binding& binding, Graph& graph, Node delay, std::size_t solved)
    : binding_(binding),
      delay_(delay),
      free_(binding.equations.states.size() * (2 + solved)),
      program_(graph, std::array{delay}, [&](Symbol symbol) { return binding.varies(symbol); }) {
  std::vector<Node> slopes = state_slopes(binding.equations);
  std::vector<Node> all = slopes;
  for (const auto& [name, node] : binding.equations.scope.names) all.push_back(node);
  for (const Endpoint& endpoint : binding.equations.endpoints) all.push_back(endpoint.mean);
  for (const Node node : graph.reachable(all)) {
    if (graph[node].op == Op::symbol && moves_with_delay(binding, graph[node].symbol))
      moved_.push_back(graph[node].symbol.index);
  }
  slopes_ = at_moment(graph, slopes, slopes);
  for (std::size_t s = 0; s < slopes_.size(); ++s)
    slopes_[s] = graph.add(slopes_[s], graph.symbol(Symbol::Kind::state, free_ - slopes_.size() + s));
}

std::vector<Node> Delays::at_moment(Graph& graph, std::span<const Node> nodes, std::span<const Node> like) const {
  std::vector<bool> is_read;
  for (const std::size_t column : moved_)
    is_read.push_back(graph.depends(like, [&](Symbol s) { return s == Symbol{Symbol::Kind::column, column}; }));
  return graph.substitute(nodes, [&](Symbol symbol) {
    const auto k = static_cast<std::size_t>(std::find(moved_.begin(), moved_.end(), symbol.index) - moved_.begin());
    const bool moves = symbol.kind == Symbol::Kind::column && k < moved_.size() && is_read[k];
    return moves ? graph.symbol(Symbol::Kind::state, free_ + 1 + 2 * k) : graph.symbol(symbol.kind, symbol.index);
  });
}

Node Delays::drift(Graph& graph, Symbol symbol, Symbol by) const {
  if (!is_state(symbol)) return Graph::kZero;
  const Node slope =
      symbol.index < slopes_.size() ? slopes_[symbol.index] : graph.symbol(Symbol::Kind::state, symbol.index + 1);
  const Node earlier = graph.differentiate(std::array{delay_}, by)[0];
  if (earlier == Graph::kZero) return Graph::kZero;
  const Node move = graph.multiply(graph.symbol(Symbol::Kind::state, free_), graph.make(Op::negate, earlier));
  return graph.make(Op::scale, move, slope);
}

void Delays::solve(const Solver& solver, std::size_t subject, std::span<const double> values, bool all_rows,
                   double* trajectory, StepTrack& track) const {
  const Subject& rows = binding_.subjects[subject];
  const SubjectInputs& inputs = binding_.inputs[subject];
  const std::size_t n = all_rows ? rows.time.size() : rows.observed.size();
  if (n == 0) return;
  thread_local std::vector<double> delays;
  delays.resize(n);
  const auto source = [&](Symbol symbol) -> const double* {
    if (symbol.kind == Symbol::Kind::value) return &values[symbol.index];
    return all_rows ? inputs.source(symbol) : inputs.observed[symbol.index].data();
  };
  program_.run(std::cref(source), n, std::array{delays.data()});
  if (std::any_of(delays.begin(), delays.end(), is_missing)) {
    std::fill_n(trajectory, columns() * n, kMissing);
    return;
  }
  thread_local std::vector<Moment> moments;
  find_moments(binding_, subject, all_rows ? std::span<const std::size_t>() : rows.observed, delays, moments,
               trajectory + free_ * n);
  solver.solve_at(subject, values, moments, trajectory, track);
  for (std::size_t k = 0; k < moved_.size(); ++k) {
    column_at(binding_, subject, moved_[k], moments, trajectory + (free_ + 1 + 2 * k) * n);
    column_slope_at(binding_, subject, moved_[k], moments, trajectory + (free_ + 2 + 2 * k) * n);
  }
}

bool has_kinks_in_delay(const Binding& binding, const Endpoint& endpoint) {
  return binding.equations.scope.graph.depends(endpoint.mean, [&](Symbol symbol) {
    const auto is_dosed = [&](const SubjectInputs& inputs) {
      return std::ranges::any_of(inputs.dosing.doses, [&](const Dose& dose) { return dose.state == symbol.index; });
    };
    if (is_state(symbol)) return std::ranges::any_of(binding.inputs, is_dosed);
    return moves_with_delay(binding, symbol) && symbol.index != binding.time_column;
  });
}

}  // namespace biophase
