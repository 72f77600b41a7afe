// A model's observations as expressions, and then the columns that the engine must make for them.
#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "core/units.h"
#include "model/language/random_errors.h"
#include "model/responses/family.h"

namespace biophase {
namespace {

Node expression_in(const Code& code, Scope& scope) {
  const Node node = Parser(code, scope).whole_expression();
  scope.resolve_carried();
  return node;
}

/// In the data's time. Besides an expression it may be a number with a unit, as "25 s".
Node delay_in(const Code& code, Equations& equations) {
  Graph& g = equations.scope.graph;
  const std::vector<std::string> words = split(trim(code.text), ' ');
  if (words.size() != 2 || !parse_number(words[0]) || std::ranges::count(time_units(), words[1]) == 0)
    return g.multiply(expression_in(code, equations.scope), g.constant(1 / equations.pace));
  if (equations.time_unit.empty())
    throw InputError(code.where, "a delay with a unit needs a time_unit, of the data or of the model");
  return g.constant(*parse_number(words[0]) * time_ratio(words[1], equations.time_unit));
}

std::vector<Node> own_expressions(const Observation& observation, Scope& scope) {
  std::vector<Node> nodes;
  if (observation.df) nodes.push_back(expression_in(*observation.df, scope));
  if (!observation.distribution) return nodes;
  for (const std::optional<Code>& code : {observation.distribution->size, observation.distribution->dispersion}) {
    if (code) nodes.push_back(expression_in(*code, scope));
  }
  for (const Code& code : observation.distribution->at_least) nodes.push_back(expression_in(code, scope));
  return nodes;
}

/// An ordinal response defines its variable, as the expected level.
Node observed_variable(const Observation& observation, const std::vector<Node>& given, Equations& equations) {
  Scope& scope = equations.scope;
  const auto found = scope.names.find(observation.variable);
  if (observation.distribution && observation.distribution->type == Response::Type::ordinal) {
    if (found != scope.names.end()) {
      throw InputError(observation.where,
                       fmt::format("an ordinal response defines '{}', as the expected level, so the "
                                   "model cannot define it too; give one of them another name",
                                   observation.variable));
    }
    const std::vector<double>& levels = observation.distribution->levels;
    Node expected = scope.graph.constant(levels[0]);
    for (std::size_t j = 1; j < levels.size(); ++j)
      expected = scope.graph.add(
          expected, scope.graph.multiply(scope.graph.constant(levels[j] - levels[j - 1]), given[j - 1]));
    equations.variables.push_back(observation.variable);
    return scope.names[observation.variable] = expected;
  }
  if (found != scope.names.end()) return found->second;
  std::vector<std::string> names = equations.variables;
  for (const State& state : equations.states) names.push_back(state.name);
  throw InputError(observation.where, fmt::format("the equations do not define '{}'{}", observation.variable,
                                                  suggest(observation.variable, names)));
}

void add_endpoint(const Model& model, std::size_t position, std::size_t& next_value, Equations& equations) {
  const Observation& observation = model.observations[position];
  Scope& scope = equations.scope;
  Graph& g = scope.graph;
  const std::vector<Node> given = own_expressions(observation, scope);
  const Node variable = observed_variable(observation, given, equations);
  Endpoint endpoint{observation.log_transform ? g.make(Op::log, variable) : variable, Graph::kZero};
  endpoint.variable = variable;
  if (observation.additive) endpoint.variance = g.symbol(Symbol::Kind::value, next_value++);
  if (observation.proportional) {
    endpoint.variance = g.add(
        endpoint.variance, g.multiply(g.symbol(Symbol::Kind::value, next_value++), g.multiply(variable, variable)));
  }
  if (observation.sd) endpoint.variance = g.power(expression_in(*observation.sd, scope), g.constant(2));
  apply_errors(observation, equations, endpoint);
  if (observation.delay) {
    endpoint.delay = delay_in(*observation.delay, equations);
    if (g.depends(endpoint.delay, is_state))
      throw InputError(observation.delay->where, "a delay cannot depend on a state");
  }
  if (const Family* family = family_of(observation)) {
    const Node dv = scope.column({"DV", std::nullopt, observation.where});
    const std::size_t first = g.size();
    family->build({model, position, equations, observation.log_transform ? g.make(Op::log, dv) : dv, given},
                  endpoint);
    for (auto node = static_cast<Node>(first); node < g.size(); ++node) {
      if (operand_count(g[node].op) > 0) equations.of_likelihoods.insert(node);
    }
  }
  equations.endpoints.push_back(std::move(endpoint));
}

/// Wherever the engine makes columns, DV and MDV are among them.
void adopt_dv(const Model& model, Scope& scope) {
  if (scope.made.empty() && !has_families(model)) return;
  for (std::size_t c = 0; c < scope.columns.size(); ++c) {
    const std::optional<std::size_t> which = find_name({"DV", "MDV"}, scope.columns[c].name);
    if (which && !scope.columns[c].text)
      scope.made[c] = {*which == 0 ? MadeColumn::Kind::dv : MadeColumn::Kind::missing_dv};
  }
}

/// What follows from a live column is live.
void find_live_columns(const Model& model, Equations& equations) {
  Scope& scope = equations.scope;
  const auto is_live = [&](Symbol symbol) { return scope.is_live(symbol); };
  const auto moves = [&](Symbol symbol) { return symbol.kind != Symbol::Kind::column || is_live(symbol); };
  // At the first row, a carried column is its own first value. That can name only those made before it.
  for (auto& [place, column] : scope.made) {
    column.first = scope.graph.substitute(std::array{column.first}, [&](Symbol symbol) {
      const auto made = symbol.kind == Symbol::Kind::column ? scope.made.find(symbol.index) : scope.made.end();
      const bool is_carried = made != scope.made.end() && made->second.kind == MadeColumn::Kind::carried;
      return is_carried ? made->second.first : scope.graph.symbol(symbol.kind, symbol.index);
    })[0];
  }
  for (bool found = true; found;) {
    found = false;
    for (auto& [place, column] : scope.made) {
      if (column.live || !scope.graph.depends(std::array{column.value, column.first}, moves)) continue;
      column.live = found = true;
    }
  }
  for (const State& state : equations.states) {
    for (const std::size_t place : scope.live_columns_in(state.nodes())) {
      if (!equations.has_delay() && !scope.graph.depends(scope.made.at(place).first, is_state)) continue;
      throw InputError(scope.columns[place].where,
                       fmt::format("the state {} reads this previous(), so {}", state.name,
                                   equations.has_delay() ? "it may carry only data in a model with a delay"
                                                         : "its value for the first row cannot read a state"));
    }
  }
  for (std::size_t k = 0; k < equations.endpoints.size(); ++k) {
    const Observation& observation = model.observations[k];
    if (scope.graph.depends(equations.endpoints[k].delay, is_live))
      throw InputError(observation.delay->where, "in a delay, previous() may carry only data");
    if (scope.graph.depends(equations.endpoints[k].size, moves))
      throw InputError(observation.distribution->size->where, "a size may read only the data's columns");
  }
}

}  // namespace

Equations parse_equations(const Model& model, const DataUnits& units) {
  Equations equations = parse_statements(model, units);
  std::size_t next_value = model.parameters.size();
  for (std::size_t k = 0; k < model.observations.size(); ++k) add_endpoint(model, k, next_value, equations);
  set_errors_to_zero(equations);
  adopt_dv(model, equations.scope);
  find_live_columns(model, equations);
  return equations;
}

}  // namespace biophase
