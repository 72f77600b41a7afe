#include "model/structure.h"

#include <algorithm>
#include <cmath>

#include "model/events/binding.h"
#include "model/solvers/solver.h"

namespace biophase {

std::vector<std::size_t> linear_values(const BoundModel& model, const std::vector<std::size_t>& candidates) {
  const Equations& equations = binding_of(model).equations;
  const Graph& graph = equations.scope.graph;
  std::vector<Node> system = system_nodes(equations);
  for (const Node node : equations.lookbacks()) system.push_back(node);
  std::vector<std::size_t> linear;
  const auto is_chosen = [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::value && std::count(linear.begin(), linear.end(), symbol.index) > 0;
  };
  for (const std::size_t candidate : candidates) {
    linear.push_back(candidate);
    const bool affine =
        std::all_of(equations.endpoints.begin(), equations.endpoints.end(), [&](const Endpoint& endpoint) {
          return graph.is_affine(endpoint.mean, is_chosen) &&
                 (endpoint.deviance == Graph::kZero || !graph.depends(endpoint.deviance, is_chosen));
        });
    if (!affine || graph.depends(system, is_chosen)) linear.pop_back();
  }
  return linear;
}

std::optional<std::size_t> logarithm_in(const Graph& graph, Node argument) {
  const Graph::Entry& entry = graph[argument];
  if (entry.op == Op::symbol && entry.symbol.kind == Symbol::Kind::value) return entry.symbol.index;
  if (entry.op != Op::add && entry.op != Op::subtract) return std::nullopt;
  const std::optional<std::size_t> left = logarithm_in(graph, entry.operands[0]);
  return left || entry.op == Op::subtract ? left : logarithm_in(graph, entry.operands[1]);
}

std::vector<bool> logarithms(const BoundModel& model) {
  const Graph& graph = binding_of(model).equations.scope.graph;
  std::vector<bool> found(initial_values(model.model()).size());
  for (Node node = 0; node < graph.size(); ++node) {
    if (graph[node].op != Op::exp || binding_of(model).equations.of_likelihoods.contains(node)) continue;
    const std::optional<std::size_t> value = logarithm_in(graph, graph[node].operands[0]);
    if (value && *value < model.model().parameters.size() && model.model().parameters[*value].lower < 0)
      found[*value] = true;
  }
  return found;
}

bool is_kinetic(const BoundModel& model) {
  const Equations& equations = binding_of(model).equations;
  Graph graph = equations.scope.graph;
  return std::all_of(equations.endpoints.begin(), equations.endpoints.end(), [&](const Endpoint& endpoint) {
    const Node empty = without_states(graph, std::array{endpoint.mean}).front();
    return empty == Graph::kZero ||
           (graph[empty].op == Op::constant && std::isinf(graph[empty].constant));  // its log
  });
}

bool is_exponent(const BoundModel& model, std::size_t value) {
  const Binding& binding = binding_of(model);
  const Graph& graph = binding.equations.scope.graph;
  for (Node node = 0; node < graph.size(); ++node) {
    const Graph::Entry& operand = graph[graph[node].operands[1]];
    const Graph::Entry& exponent = operand.op == Op::exp ? graph[operand.operands[0]] : operand;
    if (graph[node].op == Op::power && exponent.op == Op::symbol &&
        exponent.symbol == Symbol{Symbol::Kind::value, value} &&
        graph.depends(graph[node].operands[0], [&](Symbol symbol) { return binding.varies(symbol); }))
      return true;
  }
  return false;
}

bool variance_vanishes_at_zero(const BoundModel& model, std::size_t endpoint) {
  const Equations& equations = binding_of(model).equations;
  const Graph& graph = equations.scope.graph;
  const Node mean = equations.endpoints[endpoint].mean;
  const Node variance = equations.endpoints[endpoint].variance;
  if (model.model().observations[endpoint].distribution) return false;
  const std::vector<double> initial = initial_values(model.model());
  // The columns may choose between errors, so they are those of some row that observes it.
  const auto column_of = [&](std::size_t column) {
    for (std::size_t s = 0; s < model.subjects().size(); ++s) {
      const std::vector<std::size_t>& kinds = model.subjects()[s].endpoint;
      const auto k = static_cast<std::size_t>(std::ranges::find(kinds, endpoint) - kinds.begin());
      if (k < kinds.size()) return binding_of(model).inputs[s].observed[column][k];
    }
    return 1.0;
  };
  std::vector<double> numbers(graph.size());
  for (const Node node : graph.reachable(std::array{variance})) {
    const Graph::Entry& entry = graph[node];
    const auto [a, b, c] = entry.operands;
    if (node == mean) continue;
    if (entry.op == Op::symbol) {
      const auto [kind, index] = entry.symbol;
      numbers[node] =
          kind == Symbol::Kind::value ? initial[index] : (is_state(entry.symbol) ? 1 : column_of(index));
    } else {
      numbers[node] =
          entry.op == Op::constant ? entry.constant : evaluate(entry.op, numbers[a], numbers[b], numbers[c]);
    }
  }
  return numbers[variance] == 0 && graph.depends(variance, [](Symbol) { return true; });
}

}  // namespace biophase
