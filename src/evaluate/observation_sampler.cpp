#include "evaluate/observation_sampler.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "evaluate/simulate.h"
#include "model/events/binding.h"
#include "model/language/random_errors.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"
#include "model/responses/family.h"

namespace biophase {
namespace {

bool is_made_dv(const Scope& scope, Symbol symbol) {
  const auto made = scope.made.find(symbol.index);
  return symbol.kind == Symbol::Kind::column && made != scope.made.end() &&
         made->second.kind == MadeColumn::Kind::dv;
}

/// Tells the carried columns into which some DV has gone.
Graph::SymbolTest earlier_dv_test(const Scope& scope) {
  std::set<std::size_t> places;
  const auto has_dv = [&](Symbol symbol) {
    return is_made_dv(scope, symbol) || (symbol.kind == Symbol::Kind::column && places.contains(symbol.index));
  };
  for (bool found = true; found;) {
    found = false;
    for (const auto& [place, made] : scope.made) {
      if (scope.graph.depends(std::array{made.value, made.first}, has_dv)) found |= places.insert(place).second;
    }
  }
  return [places](Symbol symbol) {
    return symbol.kind != Symbol::Kind::value && !is_state(symbol) && places.contains(symbol.index);
  };
}

std::vector<Node> parts_to_draw_from(const Endpoint& endpoint) {
  std::vector<Node> nodes{endpoint.mean, endpoint.variance};
  nodes.insert(nodes.end(), endpoint.arguments.begin(), endpoint.arguments.end());
  return nodes;
}

/// Whether its DV is other than its mean, plus an independent normal error.
bool needs_drawn_errors(const Equations& equations, const Endpoint& endpoint) {
  const Scope& scope = equations.scope;
  return endpoint.with_errors &&
         (equations.error_group || !scope.graph.is_affine(*endpoint.with_errors, [&](Symbol symbol) {
           return error_of(scope, symbol).has_value();
         }));
}

void draw_shared(std::span<const double> factor, RandomStream& random, std::span<double> errors) {
  for (double& error : errors) error = random.normal();
  for (std::size_t i = errors.size(); i-- > 0;) {
    errors[i] *= factor[i * errors.size() + i];
    for (std::size_t j = 0; j < i; ++j) errors[i] += factor[i * errors.size() + j] * errors[j];
  }
}

void check_can_be_drawn(const Binding& binding) {
  const Scope& scope = binding.equations.scope;
  const Graph::SymbolTest is_earlier = earlier_dv_test(scope);
  const auto is_own = [&](Symbol symbol) { return is_made_dv(scope, symbol); };
  const auto is_any = [&](Symbol symbol) { return is_own(symbol) || is_earlier(symbol); };
  for (std::size_t k = 0; k < binding.model.observations.size(); ++k) {
    const Observation& observation = binding.model.observations[k];
    const Endpoint& endpoint = binding.equations.endpoints[k];
    const auto refuse = [&](const char* why) {
      throw InputError(observation.where, fmt::format("{} cannot be simulated: {}", observation.variable, why));
    };
    if (is_of_type(observation, Response::Type::log_likelihood))
      refuse(
          "a log_likelihood does not say how to draw a DV. Use one of the other distributions, or leave out "
          "'vpc', 'npde' and 'power'");
    if (scope.graph.depends(parts_to_draw_from(endpoint), is_own)) refuse("it depends on its own row's DV");
    if (observation.delay &&
        scope.graph.depends(std::array{endpoint.mean, endpoint.variance, endpoint.delay}, is_any))
      refuse("it has a delay, and also depends on an earlier DV");
    if (observation.delay && needs_drawn_errors(binding.equations, endpoint))
      refuse("it has a delay, and also errors that are shared or do not enter it linearly");
  }
  for (const auto& [place, made] : scope.made) {
    if (scope.graph.depends(made.first, is_own))
      throw InputError(scope.columns[place].where,
                       "the model cannot be simulated, because previous() starts from the first row's own DV; "
                       "start it from a number, or from a column");
  }
  for (const State& state : binding.equations.states) {
    if (scope.graph.depends(state.nodes(), is_any))
      throw InputError(state.where, fmt::format("the model cannot be simulated, because the state {} depends on DV",
                                                state.name));
  }
}

}  // namespace

bool reads_earlier_dv(const BoundModel& model, const std::string& variable) {
  const Scope& scope = binding_of(model).equations.scope;
  return scope.graph.depends(scope.names.at(variable), earlier_dv_test(scope));
}

ObservationSampler::ObservationSampler(const BoundModel& model)
    : model_(model), predictor_(model, {.arguments = true}) {
  const Binding& binding = binding_of(model);
  const Scope& scope = binding.equations.scope;
  check_can_be_drawn(binding);
  std::vector<ScalarProgram> endpoints;
  std::vector<ScalarProgram> with_errors;
  for (const Endpoint& endpoint : binding.equations.endpoints) {
    with_errors.push_back(needs_drawn_errors(binding.equations, endpoint)
                              ? ScalarProgram(scope.graph, std::array{*endpoint.with_errors})
                              : ScalarProgram());
    follows_.push_back(scope.graph.depends(parts_to_draw_from(endpoint), earlier_dv_test(scope)));
    endpoints.emplace_back(scope.graph, parts_to_draw_from(endpoint));
  }
  if (std::ranges::count(follows_, true) == 0 && std::ranges::count(with_errors, 1U, &ScalarProgram::size) == 0)
    return;
  std::vector<std::size_t> places;
  std::vector<Node> firsts;
  std::vector<Node> nexts;
  for (const auto& [place, made] : scope.made) {
    if (made.kind != MadeColumn::Kind::carried) continue;
    places.push_back(place);
    firsts.push_back(made.first);
    nexts.push_back(made.value);
  }
  chain_ = Chain{Predictor(model, {{}, model.states(), true, true}),
                 places,
                 ScalarProgram(scope.graph, firsts),
                 ScalarProgram(scope.graph, nexts),
                 endpoints,
                 with_errors,
                 ScalarProgram(scope.graph, binding.equations.error_factor)};
}

double ObservationSampler::draw_one(const Subject& subject, std::size_t k, const Prediction& prediction,
                                    double error, RandomStream& random) const {
  const Observation& observation = model_.model().observations[subject.endpoint[k]];
  const Family* family = family_of(observation);
  if (family == nullptr) return prediction.mean[k] + std::sqrt(prediction.variance[k]) * error;
  if (family->draw == nullptr) return is_missing(subject.dv[k]) ? 0 : subject.dv[k];
  return family->draw(observation, arguments_of_row(prediction, k), random);
}

// No state depends on a DV, so the states are solved beforehand. `drawn` comes with the standard normal errors.
void ObservationSampler::draw_in_order(std::size_t subject, const std::vector<double>& values,
                                       Prediction& prediction, RandomStream& random,
                                       std::vector<double>& drawn) const {
  const Binding& binding = binding_of(model_);
  const Chain& chain = chain_.value();
  const Subject& rows = model_.subjects()[subject];
  Prediction states;
  chain.states.predict(subject, values, states);
  std::vector<double> carried(chain.places.size());
  std::vector<double> results(chain.places.size());
  std::size_t row = 0;
  double dv = 0;
  std::vector<double> errors(binding.equations.scope.errors.size());
  const auto source = [&](Symbol symbol) {
    if (symbol.kind == Symbol::Kind::value) return values[symbol.index];
    if (is_state(symbol)) return states.variable(symbol.index)[row];
    if (is_made_dv(binding.equations.scope, symbol)) return dv;
    if (const std::optional<std::size_t> error = error_of(binding.equations.scope, symbol)) return errors[*error];
    const auto place = std::ranges::find(chain.places, symbol.index);
    return place == chain.places.end() ? binding.inputs[subject].source(symbol)[row]
                                       : carried[static_cast<std::size_t>(place - chain.places.begin())];
  };
  std::vector<double> factor(chain.error_factor.size());
  chain.error_factor.run(source, factor);
  const std::optional<std::size_t> group = binding.equations.error_group;
  const auto given_dv = std::ranges::find_if(
      binding.equations.scope.made, [](const auto& made) { return made.second.kind == MadeColumn::Kind::dv; });
  const auto cell = [&](std::size_t column, std::size_t at) {
    return binding.inputs[subject].source({Symbol::Kind::column, column})[at];
  };
  chain.first.run(source, results);
  for (std::size_t k = 0; k < drawn.size(); ++row) {
    carried = results;
    dv = given_dv != binding.equations.scope.made.end() ? cell(given_dv->first, row) : 0;
    if (!group || row == 0 || cell(*group, row) != cell(*group, row - 1)) draw_shared(factor, random, errors);
    if (rows.observed[k] == row) {
      const std::size_t endpoint = rows.endpoint[k];
      if (follows_[endpoint]) {
        std::vector<double> parts(chain.endpoints[endpoint].size());
        chain.endpoints[endpoint].run(source, parts);
        prediction.mean[k] = parts[0];
        prediction.variance[k] = parts[1];
        for (std::size_t a = 2; a < parts.size(); ++a) prediction.arguments[(a - 2) * drawn.size() + k] = parts[a];
      }
      if (chain.with_errors[endpoint].size() > 0) {
        chain.with_errors[endpoint].run(source, {&drawn[k], 1});
      } else {
        drawn[k] = draw_one(rows, k, prediction, drawn[k], random);
      }
      dv = on_scale_of_data(binding.model.observations[endpoint], drawn[k]);
      ++k;
    }
    chain.next.run(source, results);
  }
}

std::vector<double> ObservationSampler::draw(std::size_t subject, const std::vector<double>& values,
                                             Prediction& prediction, RandomStream& random) const {
  const Subject& rows = model_.subjects()[subject];
  std::vector<double> drawn = draw_errors(rows, values, random);
  if (chain_ && !drawn.empty()) {
    draw_in_order(subject, values, prediction, random, drawn);
  } else {
    for (std::size_t k = 0; k < drawn.size(); ++k) drawn[k] = draw_one(rows, k, prediction, drawn[k], random);
  }
  return drawn;
}

}  // namespace biophase
