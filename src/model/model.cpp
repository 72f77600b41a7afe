#include "biophase/model/model.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/limits.h"
#include "core/text.h"
#include "core/units.h"
#include "model/language/lexer.h"
#include "model/model_parts.h"
#include "model/omega_priors.h"
#include "model/variance_matrices.h"

namespace biophase {
namespace {

void validate(const Variance& variance, const std::string& name, const SourceLocation& where) {
  if (!variance.same_as.empty()) return;
  if (const std::optional<VariancePrior>& prior = variance.prior) {
    if (!(prior->variance > 0 && prior->df > 0 && std::isfinite(prior->variance + prior->df)))
      throw InputError(where,
                       fmt::format("the prior of the variance of {} needs a variance and a df above 0", name));
    if (variance.value == 0) {
      throw InputError(where, fmt::format("the variance of {} is 0, which its prior rules out; to drop a prior "
                                          "that is inherited, set it to null",
                                          name));
    }
  }
  if (variance.value > 0 || (variance.value == 0 && variance.fixed)) return;
  throw InputError(
      where, fmt::format("the variance of {} is {} but must be above 0, or 0 and fixed", name, variance.value));
}

void validate(const Parameter& parameter) {
  const auto fail = [&](const std::string& what) {
    throw InputError(parameter.where, parameter.name + ": " + what);
  };
  if (!(parameter.lower < parameter.upper)) {
    fail(fmt::format("lower is {} but must be below upper, {}", parameter.lower, parameter.upper));
  }
  if (!std::isfinite(parameter.init)) fail("init must be a finite number");
  if (parameter.init < parameter.lower)
    fail(fmt::format("init is {}, below the lower bound {}", parameter.init, parameter.lower));
  if (parameter.init > parameter.upper)
    fail(fmt::format("init is {}, above the upper bound {}", parameter.init, parameter.upper));
  if (parameter.prior && !(parameter.prior->sd > 0 && std::isfinite(parameter.prior->mean + parameter.prior->sd)))
    fail("its prior needs a finite mean, and an sd above 0");
  if (parameter.iiv) validate(parameter.iiv->variance, parameter.name, parameter.where);
  if (parameter.iov) validate(parameter.iov->variance, parameter.name + " between occasions", parameter.where);
}

void validate(const Response& response, const Observation& observation) {
  const auto require = [&](bool holds, const std::string& otherwise) {
    if (!holds)
      throw InputError(observation.where,
                       fmt::format("{} is {}: {}", observation.variable, to_string(response.type), otherwise));
  };
  using Type = Response::Type;
  require(!observation.additive && !observation.proportional && !observation.sd && !observation.ar1 &&
              !observation.df && !observation.log_transform,
          "it has a distribution, and so cannot have an error too; to drop one that is inherited, set it to null");
  require(response.size.has_value() == (response.type == Type::binomial),
          response.size ? "only a binomial has a 'size'" : "it needs a 'size'");
  require(response.dispersion.has_value() == (response.type == Type::negative_binomial),
          response.dispersion ? "only a negative_binomial has a 'dispersion'" : "it needs a 'dispersion'");
  if (response.type != Type::ordinal)
    return require(response.levels.empty() && response.at_least.empty(),
                   "only an ordinal has 'levels' and 'at_least'");
  require(response.levels.size() >= 2 &&
              std::ranges::adjacent_find(response.levels, std::greater_equal()) == response.levels.end(),
          "it needs two or more 'levels', in rising order");
  require(response.at_least.size() + 1 == response.levels.size(),
          fmt::format("'at_least' needs P(DV >= level) for each level but the first, which makes {}",
                      response.levels.size() - 1));
}

void validate(const Observation& observation, const Model& model) {
  if (observation.distribution) return validate(*observation.distribution, observation);
  if (observation.log_transform && observation.proportional) {
    throw InputError(observation.where,
                     fmt::format("the error of {} is that of a logarithm, so it cannot be proportional; "
                                 "an additive one is then in proportion to the prediction",
                                 observation.variable));
  }
  if (observation.df && observation.ar1)
    throw InputError(observation.where,
                     fmt::format("the error of {} cannot have both df and ar1", observation.variable));
  const bool has_variance = observation.additive || observation.proportional;
  if (!model.errors.empty() && takes_errors(observation)) return;
  if (has_variance == observation.sd.has_value()) {
    throw InputError(
        observation.where,
        fmt::format("the error of {} needs 'additive', 'proportional' or both, or else 'sd'; to drop one "
                    "that is inherited, set it to null",
                    observation.variable));
  }
  for (const auto& variance : {observation.additive, observation.proportional}) {
    if (variance) validate(*variance, "the error of " + observation.variable, observation.where);
  }
}

void validate_units(const std::string& time, const std::string& dose, const SourceLocation& where) {
  if (!time.empty() && !find_name(time_units(), time))
    throw InputError(where, fmt::format("'{}' is no unit of time{}", time, suggest(time, time_units())));
  if (!dose.empty() && !amount_unit(dose))
    throw InputError(where, fmt::format("'{}' is no unit of a dose{}", dose, suggest(dose, amount_units())));
}

}  // namespace

const std::vector<std::string>& variability_names() {
  static const std::vector<std::string> kNames{"proportional", "exponential", "additive"};
  return kNames;
}

const std::vector<std::string>& interpolation_names() {
  static const std::vector<std::string> kNames{"next", "previous", "linear"};
  return kNames;
}

const std::vector<std::string>& response_names() {
  static const std::vector<std::string> kNames{"bernoulli", "binomial", "poisson",       "negative_binomial",
                                               "ordinal",   "event",    "log_likelihood"};
  return kNames;
}

const std::vector<std::string>& shape_names() {
  static const std::vector<std::string> kNames{"linear", "exponential", "power", "hockey_stick", "categorical"};
  return kNames;
}

std::string to_string(Response::Type type) { return response_names().at(static_cast<std::size_t>(type)); }
std::string to_string(CovariateEffect::Shape shape) { return shape_names().at(static_cast<std::size_t>(shape)); }

double on_scale_of_data(const Observation& observation, double value) {
  return observation.log_transform ? std::exp(value) : value;
}

bool takes_errors(const Observation& observation) {
  return !observation.distribution && !observation.additive && !observation.proportional && !observation.sd &&
         !observation.ar1 && !observation.df && !observation.log_transform;
}

bool predicts_dv(const Observation& observation) {
  const std::optional<Response>& response = observation.distribution;
  return !response || (response->type != Response::Type::event && response->type != Response::Type::log_likelihood);
}

std::vector<const Code*> expressions_of(const Observation& observation) {
  std::vector<const Code*> codes;
  const auto add = [&](const std::optional<Code>& code) {
    if (code) codes.push_back(&*code);
  };
  for (const std::optional<Code>* code : {&observation.sd, &observation.delay, &observation.df}) add(*code);
  if (!observation.distribution) return codes;
  add(observation.distribution->size);
  add(observation.distribution->dispersion);
  for (const Code& code : observation.distribution->at_least) codes.push_back(&code);
  return codes;
}

std::string to_string(Variability type) { return variability_names().at(static_cast<std::size_t>(type)); }

std::string to_string(Interpolation interpolation) {
  return interpolation_names().at(static_cast<std::size_t>(interpolation));
}

double individual_value(Variability type, double theta, double eta) {
  if (type == Variability::proportional) return theta * (1 + eta);
  return type == Variability::exponential ? theta * std::exp(eta) : theta + eta;
}

std::vector<double> initial_values(const Model& model) {
  std::vector<double> values;
  for (const Parameter& parameter : model.parameters) values.push_back(parameter.init);
  for (const ResidualVariance& residual : residual_variances(model)) values.push_back(residual.variance.value);
  return values;
}

std::vector<std::size_t> varying_parameters(const Model& model) {
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < model.parameters.size(); ++i) {
    if (model.parameters[i].iiv) positions.push_back(i);
  }
  return positions;
}

void validate(const Model& model) {
  if (model.parameters.size() > limits::kParameters) {
    throw InputError(
        model.parameters.back().where,
        fmt::format("the model has more than {} parameters, counting those that iov adds for the occasions",
                    limits::kParameters));
  }
  for (const Parameter& parameter : model.parameters) validate(parameter);
  if (model.observations.empty()) throw InputError(model.equations.where, "the model has no observations");
  for (const Observation& observation : model.observations) validate(observation, model);
  for (const RandomError& error : model.errors) validate(error.variance, error.name, error.where);
  check_error_matrix(model);
  validate_units(model.time_unit, model.dose_unit, model.equations.where);
  for (const Part& part : model.parts) validate_units(part.time_unit, part.dose_unit, part.equations.where);
  omega_factor(model);
  omega_priors(model);
  prior_correlations(model);
}

bool mentions(const Model& model, const std::string& name) {
  const auto holds = [&](const Code& code, const std::string& prefix = "") {
    const std::vector<Token> tokens = tokenize(code);
    return std::any_of(tokens.begin(), tokens.end(),
                       [&](const Token& token) { return token.text == name || prefix + token.text == name; });
  };
  const auto has_covariate = [&](const Parameter& parameter) {
    return std::ranges::any_of(parameter.covariates, [&](const CovariateEffect& effect) {
      return equal_ignoring_case(effect.column, name);
    });
  };
  return holds(model.equations) || std::ranges::any_of(model.parameters, has_covariate) ||
         std::any_of(model.parts.begin(), model.parts.end(),
                     [&](const Part& part) { return holds(part.equations, part.name + "."); }) ||
         std::any_of(model.observations.begin(), model.observations.end(),
                     [&](const Observation& o) {
                       return o.variable == name || o.ar1 == name ||
                              std::ranges::any_of(expressions_of(o),
                                                  [&](const Code* code) { return holds(*code); });
                     }) ||
         std::ranges::count(model.correlations, name, &ErrorCorrelation::parameter) > 0 ||
         (model.mixture &&
          std::ranges::any_of(model.mixture->probabilities, [&](const Code& code) { return holds(code); }));
}

const Part* part_of(const Model& model, const std::string& name) {
  const Part* found = nullptr;
  for (const Part& part : model.parts) {
    if (name.starts_with(part.name + ".") && (found == nullptr || part.name.size() > found->name.size()))
      found = &part;
  }
  return found;
}

std::string time_unit_of(const Model& model, const std::string& name) {
  const Part* part = part_of(model, name);
  return part != nullptr && !part->time_unit.empty() ? part->time_unit : model.time_unit;
}

}  // namespace biophase
