#include "run/nesting.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/text.h"
#include "model/language/covariate_terms.h"
#include "model/model_parts.h"
#include "run/inherited_covariates.h"

namespace biophase {
namespace {

/// What must be the same, for two models to differ only in their numbers.
std::vector<std::string> structure_of(const Model& model) {
  const auto text_of = [](const std::optional<Code>& code) { return code ? code->text : ""; };
  std::vector<std::string> parts{model.equations.text, model.time_unit, model.dose_unit};
  for (const Part& part : model.parts)
    parts.insert(parts.end(), {part.name, part.equations.text, part.time_unit, part.dose_unit});
  for (const Input& input : model.inputs)
    parts.push_back(input.name + std::to_string(static_cast<int>(input.interpolation)));
  for (const Observation& o : model.observations) {
    parts.insert(parts.end(),
                 {o.variable, text_of(o.when), text_of(o.sd), text_of(o.df), o.log_transform ? "log" : ""});
    if (!o.distribution) continue;
    const Response& response = *o.distribution;
    parts.insert(parts.end(), {to_string(response.type), text_of(response.size), text_of(response.dispersion),
                               fmt::format("{}", fmt::join(response.levels, ","))});
    for (const Code& code : response.at_least) parts.push_back(code.text);
  }
  parts.push_back(text_of(model.error_group));
  if (model.mixture) {
    parts.push_back(model.mixture->name);
    for (const Code& code : model.mixture->probabilities) parts.push_back(code.text);
  }
  return parts;
}

/// A delay that is one new parameter is nested on none, as that parameter at zero.
bool same_delays(const Model& smaller, const Model& larger) {
  const auto same = [&](const Observation& a, const Observation& b) {
    if (a.delay || !b.delay)
      return a.delay.has_value() == b.delay.has_value() && (!a.delay || a.delay->text == b.delay->text);
    const auto is_it = [&](const Parameter& parameter) { return parameter.name == trim(b.delay->text); };
    return std::ranges::any_of(larger.parameters, is_it) && std::ranges::none_of(smaller.parameters, is_it);
  };
  return std::ranges::equal(smaller.observations, larger.observations, same);
}

bool same_variability(const Model& a, const Model& b) {
  return std::all_of(a.parameters.begin(), a.parameters.end(), [&](const Parameter& p) {
    return std::none_of(b.parameters.begin(), b.parameters.end(), [&](const Parameter& other) {
      return other.name == p.name &&
             ((p.iiv && other.iiv && p.iiv->type != other.iiv->type) ||
              (p.iov && other.iov && (p.iov->type != other.iov->type || p.iov->occasion != other.iov->occasion)));
    });
  });
}

bool is_absent_or_zero(const Model& model, const std::string& name) {
  const Parameter* parameter = parameter_named(model, name);
  return parameter == nullptr || (parameter->fixed && parameter->init == 0 && !parameter->iiv);
}

/// Whether each correlation of `a` is in `b` too, or else has a parameter that is zero in the smaller model.
bool correlations_match(const Model& a, const Model& b, const Model& smaller) {
  return std::ranges::all_of(a.correlations, [&](const ErrorCorrelation& own) {
    return is_absent_or_zero(smaller, own.parameter) ||
           std::ranges::any_of(b.correlations, [&](const ErrorCorrelation& other) {
             return other.parameter == own.parameter &&
                    std::minmax(own.first, own.second) == std::minmax(other.first, other.second);
           });
  });
}

/// A linear effect is a hockey stick with equal slopes.
bool straightens(const CovariateEffect& smaller, const CovariateEffect& larger) {
  return smaller.shape == CovariateEffect::Shape::linear && larger.shape == CovariateEffect::Shape::hockey_stick &&
         smaller.centre == larger.centre;
}

/// As correlations_match(), for the covariates' effects.
bool effects_match(const Model& a, const Model& b, const Model& smaller) {
  for (const Parameter& parameter : a.parameters) {
    for (const CovariateEffect& own : parameter.covariates) {
      const CovariateEffect* other = effect_on(b, parameter.name, own.column);
      if (other != nullptr &&
          (is_same_effect(own, *other) || (&a == &smaller ? straightens(own, *other) : straightens(*other, own))))
        continue;
      if (!std::ranges::all_of(coefficient_names(parameter.name, own),
                               [&](const std::string& name) { return is_absent_or_zero(smaller, name); }))
        return false;
    }
  }
  return true;
}

/// The smaller fit's estimates, by their keys in the larger.
std::map<std::string, Estimate> held_estimates(const FitResult& smaller, const Model& larger) {
  std::map<std::string, Estimate> held;
  for (const Estimate& estimate : smaller.summary.estimates) {
    if (estimate.declared) held[nesting_key(smaller.model, estimate)] = estimate;
  }
  for (const Parameter& parameter : smaller.model.parameters) {
    for (const CovariateEffect& own : parameter.covariates) {
      const CovariateEffect* other = effect_on(larger, parameter.name, own.column);
      if (other == nullptr || !straightens(own, *other)) continue;
      const auto slope = held.extract(effect_name(parameter.name, own.column));
      for (const std::string& name : coefficient_names(parameter.name, *other)) {
        if (slope) held[name] = slope.mapped();
      }
    }
  }
  return held;
}

/// Those that the objective includes, as a fixed value's is not.
std::set<std::string> priors_of(const Model& given) {
  const Model model = with_additive_etas_joined(given);
  std::set<std::string> priors;
  const auto add = [&](const std::string& label, const Variance& variance) {
    if (variance.prior && !variance.fixed)
      priors.insert(fmt::format("{} {} {}", label, variance.prior->variance, variance.prior->df));
  };
  for (const Parameter& p : model.parameters) {
    if (p.prior && !p.fixed) priors.insert(fmt::format("{} {} {}", p.name, p.prior->mean, p.prior->sd));
    if (p.iiv) add("omega " + p.name, p.iiv->variance);
    if (p.iov) add("omega " + p.name + ".iov", p.iov->variance);
  }
  for (const ResidualVariance& own : residual_variances(model)) add("sigma " + own.name, own.variance);
  const auto has_prior = [&](const std::string& name) {
    const Parameter* parameter = parameter_named(model, name);
    return parameter != nullptr && parameter->iiv && parameter->iiv->variance.prior;
  };
  for (const Covariance& c : model.covariances) {
    if (has_prior(c.first) && has_prior(c.second))
      priors.insert(fmt::format("{},{} {}", std::min(c.first, c.second), std::max(c.first, c.second), c.prior));
  }
  return priors;
}

}  // namespace

std::string nesting_key(const Model& model, const Estimate& estimate) {
  if (estimate.kind != Estimate::Kind::omega) return estimate.label();
  std::vector<std::string> names = split(joined_eta_name(model, estimate.name), ',');
  std::sort(names.begin(), names.end());
  return "omega " + join(names, ",");
}

bool is_nested(const FitResult& smaller, const FitResult& larger, bool& on_bound) {
  const Model a = with_additive_etas_joined(smaller.model);
  const Model b = with_additive_etas_joined(larger.model);
  if (structure_of(a) != structure_of(b) || !same_variability(a, b) || !same_delays(a, b) ||
      !correlations_match(a, b, a) || !correlations_match(b, a, a) || !effects_match(a, b, a) ||
      !effects_match(b, a, a))
    return false;
  std::map<std::string, Estimate> held = held_estimates(smaller, larger.model);
  for (const Estimate& estimate : larger.summary.estimates) {
    if (!estimate.declared) continue;
    Estimate zero;
    zero.fixed = true;
    zero.value = 0;
    const auto found = held.extract(nesting_key(larger.model, estimate));
    const Estimate& other = found ? found.mapped() : zero;
    if (estimate.fixed ? !other.fixed || other.value != estimate.value
                       : other.value < estimate.lower || other.value > estimate.upper)
      return false;
    on_bound = on_bound ||
               (!estimate.fixed && other.fixed && (other.value == estimate.lower || other.value == estimate.upper));
  }
  return std::all_of(held.begin(), held.end(),
                     [](const auto& entry) { return entry.second.fixed && entry.second.value == 0; });
}

bool have_same_priors(const Model& a, const Model& b) { return priors_of(a) == priors_of(b); }

bool adds_class(const FitResult& smaller, const FitResult& larger) {
  const auto classes = [](const Model& model) { return model.mixture ? model.mixture->probabilities.size() : 1; };
  if (classes(smaller.model) != classes(larger.model)) return true;
  if (!larger.model.mixture) return false;
  Model of_classes;
  of_classes.mixture = larger.model.mixture;
  return std::ranges::any_of(smaller.model.parameters, [&](const Parameter& held) {
    const Parameter* freed = parameter_named(larger.model, held.name);
    return held.fixed && (held.init == 0 || held.init == 1) && freed != nullptr && !freed->fixed &&
           (held.init == freed->lower || held.init == freed->upper) && mentions(of_classes, held.name);
  });
}

}  // namespace biophase
