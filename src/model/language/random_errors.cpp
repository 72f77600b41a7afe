#include "model/language/random_errors.h"

#include <fmt/format.h>

#include "model/model_parts.h"
#include "model/variance_matrices.h"

namespace biophase {
namespace {

/// Its diagonal is no number where the matrix is no covariance matrix.
std::vector<Node> cholesky_nodes(Graph& g, const std::vector<Node>& matrix, std::size_t n) {
  std::vector<Node> factor(n * n, Graph::kZero);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      Node rest = matrix[i * n + j];
      for (std::size_t k = 0; k < j; ++k) rest = g.subtract(rest, g.multiply(factor[i * n + k], factor[j * n + k]));
      factor[i * n + j] =
          i == j ? g.make(Op::sqrt, rest) : g.make(Op::scale, rest, g.divide(Graph::kOne, factor[j * n + j]));
    }
  }
  return factor;
}

Graph::SymbolTest error_test(const Scope& scope) {
  return [&scope](Symbol symbol) { return error_of(scope, symbol).has_value(); };
}

std::vector<Node> at_zero_errors(Scope& scope, std::span<const Node> nodes) {
  return scope.graph.substitute(nodes, [&](Symbol symbol) {
    return error_of(scope, symbol) ? Graph::kZero : scope.graph.symbol(symbol.kind, symbol.index);
  });
}

}  // namespace

void declare_errors(const Model& model, Equations& equations) {
  Scope& scope = equations.scope;
  for (const RandomError& error : model.errors) {
    const Node node =
        scope.make_column({MadeColumn::Kind::error, scope.errors.size()}, error.name + "()", error.where);
    if (!is_name(error.name) || !scope.names.emplace(error.name, node).second)
      throw InputError(error.where,
                       fmt::format("'{}' cannot name an error; it needs a name that no parameter has, of "
                                   "letters, digits and '_'",
                                   error.name));
    scope.errors.push_back(error.name);
  }
  for (const std::optional<std::size_t>& place : error_places(model))
    scope.error_covariances.push_back(
        place ? scope.graph.symbol(Symbol::Kind::value, model.parameters.size() + *place) : Graph::kZero);
  const std::size_t first = scope.graph.size();
  equations.error_factor = cholesky_nodes(scope.graph, scope.error_covariances, scope.errors.size());
  for (auto node = static_cast<Node>(first); node < scope.graph.size(); ++node) {
    if (operand_count(scope.graph[node].op) > 0) equations.of_likelihoods.insert(node);
  }
  if (!model.error_group) return;
  if (model.errors.empty()) throw InputError(model.error_group->where, "an error_group needs 'errors' to share");
  equations.error_group =
      scope.graph[scope.column({model.error_group->text, std::nullopt, model.error_group->where})].symbol.index;
}

std::optional<std::size_t> error_of(const Scope& scope, Symbol symbol) {
  const auto made = symbol.kind == Symbol::Kind::column ? scope.made.find(symbol.index) : scope.made.end();
  return made != scope.made.end() && made->second.kind == MadeColumn::Kind::error ? made->second.of : std::nullopt;
}

void apply_errors(const Observation& observation, Equations& equations, Endpoint& endpoint) {
  Scope& scope = equations.scope;
  Graph& g = scope.graph;
  const bool depends = !scope.errors.empty() && g.depends(endpoint.variable, error_test(scope));
  if (!takes_errors(observation)) {
    // A likelihood may be one branch of a variable whose other branch has the errors.
    if (!depends || observation.distribution) return;
    throw InputError(
        observation.where,
        fmt::format("{} depends on the model's errors, so it cannot have an 'error' too", observation.variable));
  }
  if (!depends) {
    throw InputError(
        observation.where,
        fmt::format("{} depends on none of the model's errors, so it needs 'error', or a 'distribution'",
                    observation.variable));
  }
  const std::size_t n = scope.errors.size();
  endpoint.with_errors = endpoint.variable;
  for (std::size_t k = 0; k < n; ++k) {
    const std::vector<Node> slope = g.differentiate(std::array{endpoint.variable}, [&](Symbol symbol) {
      return error_of(scope, symbol) == k ? Graph::kOne : Graph::kZero;
    });
    endpoint.error_slopes.push_back(at_zero_errors(scope, slope)[0]);
  }
  const std::vector<Node>& h = endpoint.error_slopes;
  Node allowed = Graph::kOne;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const Node covariance = scope.error_covariances[i * n + j];
      const Node term = g.multiply(covariance, g.multiply(h[i], h[j]));
      endpoint.variance = g.add(endpoint.variance, i == j ? term : g.add(term, term));
      if (i != j && covariance != Graph::kZero)
        allowed = g.make(Op::select, g.make(Op::less_equal, Graph::kZero, equations.error_factor[i * n + i]),
                         allowed, Graph::kZero);
    }
  }
  endpoint.variance = g.make(Op::select, allowed, endpoint.variance, g.constant(kMissing));
}

void set_errors_to_zero(Equations& equations) {
  Scope& scope = equations.scope;
  if (scope.errors.empty()) return;
  for (const State& state : equations.states) {
    if (scope.graph.depends(state.nodes(), error_test(scope)))
      throw InputError(state.where, fmt::format("the state {} cannot depend on an error", state.name));
  }
  std::vector<Node*> places;
  for (auto& [name, node] : scope.names) places.push_back(&node);
  for (auto& [place, column] : scope.made) places.insert(places.end(), {&column.value, &column.first});
  for (Endpoint& own : equations.endpoints) {
    places.insert(places.end(), {&own.mean, &own.variance, &own.delay, &own.deviance, &own.variable});
    for (Node& argument : own.arguments) places.push_back(&argument);
  }
  std::vector<Node> nodes;
  nodes.reserve(places.size());
  for (const Node* place : places) nodes.push_back(*place);
  nodes = at_zero_errors(scope, nodes);
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] = nodes[k];
}

std::vector<Node> error_loadings(Graph& graph, const Equations& equations, const Endpoint& endpoint) {
  const std::size_t n = endpoint.error_slopes.size();
  const Node sd = graph.make(Op::sqrt, endpoint.variance);
  std::vector<Node> loadings;
  for (std::size_t j = 0; j < n; ++j) {
    Node sum = Graph::kZero;
    for (std::size_t i = j; i < n; ++i)
      sum = graph.add(sum, graph.multiply(endpoint.error_slopes[i], equations.error_factor[i * n + j]));
    loadings.push_back(graph.divide(sum, sd));
  }
  return loadings;
}

}  // namespace biophase
