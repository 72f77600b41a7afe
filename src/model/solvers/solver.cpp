#include "model/solvers/solver.h"

#include <algorithm>

namespace biophase {

std::vector<Node> system_nodes(const Equations& equations) {
  std::vector<Node> nodes;
  for (const State& state : equations.states) {
    nodes.insert(nodes.end(), {state.derivative, state.initial, state.bioavailability, state.lag,
                               state.rate.value_or(Graph::kZero), state.duration.value_or(Graph::kZero)});
  }
  for (const std::size_t place : equations.scope.live_columns_in(nodes))
    nodes.insert(nodes.end(), {equations.scope.made.at(place).value, equations.scope.made.at(place).first});
  return nodes;
}

std::vector<Node> state_slopes(const Equations& equations) {
  std::vector<Node> slopes;
  for (const State& state : equations.states) slopes.push_back(state.derivative);
  return slopes;
}

std::vector<Node> state_jacobian(Graph& graph, std::span<const Node> slopes) {
  std::vector<Node> jacobian;
  for (std::size_t j = 0; j < slopes.size(); ++j) {
    const std::vector<Node> column = graph.differentiate(slopes, Symbol{Symbol::Kind::state, j});
    jacobian.insert(jacobian.end(), column.begin(), column.end());
  }
  return jacobian;
}

std::vector<std::size_t> upstream_of(std::size_t state, const std::vector<Node>& matrix, std::size_t n) {
  std::vector<std::size_t> found{state};
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (std::size_t j = 0; j < n; ++j) {
      if (matrix[j * n + found[next]] != Graph::kZero && std::find(found.begin(), found.end(), j) == found.end())
        found.push_back(j);
    }
  }
  return found;
}

double horizon_of(const Binding& binding) {
  double longest = 0;
  for (std::size_t s = 0; s < binding.subjects.size(); ++s) {
    const std::vector<double>& time = binding.subjects[s].time;
    if (time.empty()) continue;
    const auto [first, last] = std::minmax_element(time.begin(), time.end());
    longest = std::max(longest, *last - *first);
    for (const Dose& dose : binding.inputs[s].dosing.doses) longest = std::max(longest, dose.interval);
  }
  return longest;
}

std::unique_ptr<Solver> make_solver(const Binding& binding, const std::vector<std::size_t>& derivatives,
                                    const std::vector<std::size_t>& unread) {
  const auto has_events = [](const SubjectInputs& inputs) {
    return !inputs.dosing.doses.empty() || !inputs.dosing.resets.empty() || !inputs.dosing.switchings.empty();
  };
  if (!binding.equations.scope.live_columns_in(system_nodes(binding.equations)).empty())
    return make_event_solver(binding, derivatives, unread);
  if (binding.equations.states.empty() ||
      (!binding.always_integrate && std::none_of(binding.inputs.begin(), binding.inputs.end(), has_events))) {
    if (auto solver = make_first_order_solver(binding, derivatives)) return solver;
  }
  return with_superposition(binding, derivatives, make_event_solver(binding, derivatives, unread));
}

std::vector<Node> in_interval(Graph& graph, const Binding& binding, std::span<const Node> nodes, bool at_start) {
  return graph.substitute(nodes, [&](Symbol symbol) {
    if (symbol.kind == Symbol::Kind::column && binding.varies(symbol)) {
      const Interpolation interpolation = binding.columns[symbol.index].interpolation;
      if (interpolation == Interpolation::previous || (interpolation == Interpolation::linear && at_start)) {
        symbol.kind = Symbol::Kind::column_before;
      }
    }
    return graph.symbol(symbol.kind, symbol.index);
  });
}

std::vector<Node> without_states(Graph& graph, std::span<const Node> nodes) {
  return graph.substitute(nodes, [&](Symbol symbol) {
    return is_state(symbol) ? Graph::kZero : graph.symbol(symbol.kind, symbol.index);
  });
}

std::vector<Node> with_derivatives(Graph& graph, std::vector<Node> nodes, const std::vector<std::size_t>& values) {
  const std::vector<Node> originals = nodes;
  for (const std::size_t value : values) {
    const std::vector<Node> slopes = graph.differentiate(originals, Symbol{Symbol::Kind::value, value});
    nodes.insert(nodes.end(), slopes.begin(), slopes.end());
  }
  return nodes;
}

}  // namespace biophase
