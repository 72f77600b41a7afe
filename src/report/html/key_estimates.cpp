#include "report/html/key_estimates.h"

#include <algorithm>
#include <numbers>

#include "biophase/evaluate/resampling.h"
#include "core/text.h"
#include "core/units.h"
#include "estimate/fit_queries.h"
#include "estimate/methods.h"
#include "model/events/binding.h"
#include "report/html/series.h"
#include "report/tables/text_table.h"
#include "stats/descriptive.h"

namespace biophase::html {
namespace {

using Basis = KeyEstimate::Basis;

constexpr double kSesToAnEnd = 1.959963984540054;

void set_quartiles(KeyEstimate& key, const std::vector<double>& values) {
  key.subjects = present_values(values).size();
  key.value = quantile(values, 0.5);
  key.undetermined = key.subjects == 0;
  if (key.subjects < 2) return;
  key.lower = quantile(values, 0.25);
  key.upper = quantile(values, 0.75);
  key.basis = Basis::quartiles;
}

void set_interval(KeyEstimate& key, Basis basis, double lower, double upper) {
  if (is_missing(lower) && is_missing(upper) && basis != Basis::profile) return;
  key.lower = lower;
  key.upper = upper;
  key.basis = basis;
}

/// Symmetric in the logarithm of a positive value, and in the logit of one that also has an upper bound.
void set_from_error(KeyEstimate& key, double se, bool positive, double least, double most) {
  const double value = key.value;
  const auto end = [&](double sign) {
    const double reach = sign * kSesToAnEnd * se;
    if (!positive || !(value > 0)) return value + reach;
    if (!(most <= 1)) return value * std::exp(reach / value);
    return most / (1 + (most - value) / value * std::exp(-reach * most / (value * (most - value))));
  };
  if (se > 0) set_interval(key, Basis::standard_error, std::max(end(-1), least), std::min(end(1), most));
}

bool has_sir_intervals(const FitResult& fit) { return fit.sir && fit.sir->settled && fit.sir->wide_enough; }

const Profile* profile_for(const FitResult& fit, std::size_t estimate) {
  const auto is_it = [&](const Profile& profile) { return profile.estimate == estimate; };
  const auto found = std::find_if(fit.profiles.begin(), fit.profiles.end(), is_it);
  return found == fit.profiles.end() ? nullptr : &*found;
}

/// Where the subjects were fitted alone and there is only one, its own solution has the standard errors.
const Solution* sole_solution(const FitResult& fit) {
  if (!method_entry(fit.summary.method).each_subject_alone) return &fit.summary;
  const std::vector<std::size_t> fitted = fitted_subjects(fit);
  return fitted.size() == 1 ? &fit.summary.subjects[fitted[0]].own.value() : nullptr;
}

/// Turns a variance into an SD or a CV, and a covariance into a correlation.
void standardise(KeyEstimate& key, const FitSummary& fit, const Estimate& estimate) {
  const bool is_omega = estimate.kind == Estimate::Kind::omega;
  key.kind = is_omega ? KeyEstimate::Kind::variability : KeyEstimate::Kind::residual;
  key.unit.clear();
  if (estimate.row != estimate.column) {
    key.name = "Correlation of " + estimate.name;
    key.value = estimate.standardised;
    key.basis = Basis::none;
    return;
  }
  const Variability type = is_omega                                   ? fit.etas.at(estimate.row).type
                           : estimate.name.ends_with(".proportional") ? Variability::proportional
                                                                      : Variability::additive;
  key.name = (is_omega ? "Variability of " + estimate.name
                       : "Error of " + estimate.name.substr(0, estimate.name.rfind('.')));
  if (!is_omega && estimate.name.find('.') == std::string::npos) key.name = "Error " + estimate.name;
  key.unit = type == Variability::additive ? "SD" : "CV, %";
  for (double* value : {&key.value, &key.lower, &key.upper}) {
    *value = std::sqrt(type == Variability::exponential ? std::expm1(*value) : *value) *
             (type == Variability::additive ? 1 : 100);
  }
}

KeyEstimate key_of(const FitResult& fit, std::size_t k) {
  const Solution* solution = sole_solution(fit);
  const Estimate& estimate = (solution != nullptr ? *solution : fit.summary).estimates.at(k);
  KeyEstimate key{.name = estimate.name, .unit = estimate.unit, .estimate = k, .value = estimate.value};
  key.fixed = estimate.fixed || fit.options.iterations == 0;
  key.undetermined = estimate.undetermined;
  key.on_bound = estimate.on_bound;
  const bool is_theta = estimate.kind == Estimate::Kind::theta;
  if (key.fixed || key.undetermined) {
    key.basis = Basis::none;
  } else if (solution == nullptr) {
    set_quartiles(key, determined_values(fit.summary, k));
  } else if (fit.bootstrap && !is_missing(fit.bootstrap->estimates.at(k).lower)) {
    set_interval(key, Basis::bootstrap, fit.bootstrap->estimates[k].lower, fit.bootstrap->estimates[k].upper);
  } else if (has_sir_intervals(fit) && !is_missing(fit.sir->estimates.at(k).lower)) {
    set_interval(key, Basis::sir, fit.sir->estimates[k].lower, fit.sir->estimates[k].upper);
  } else if (const Profile* profile = profile_for(fit, k)) {
    set_interval(key, Basis::profile, profile->lower, profile->upper);
  } else {
    const bool scales = is_theta && k < fit.model.parameters.size() && fit.model.parameters[k].iiv &&
                        fit.model.parameters[k].iiv->type != Variability::additive;
    set_from_error(key, estimate.se, !is_theta || scales || estimate.lower >= 0, estimate.lower, estimate.upper);
  }
  if (!is_theta) standardise(key, fit.summary, estimate);
  for (const Observation& observation : fit.model.observations) {
    if (is_theta && observation.ar1 == estimate.name) key.kind = KeyEstimate::Kind::residual;
    if (estimate.kind != Estimate::Kind::sigma || !estimate.name.starts_with(observation.variable + ".")) continue;
    if (observation.df) key.unit = key.unit == "SD" ? "scale of t" : "scale of t, %";
    if (observation.log_transform) key.unit += ", in ln DV";
  }
  return key;
}

/// The interval of a function of these free estimates.
template <class Function>
void set_derived_interval(KeyEstimate& key, const FitResult& fit, const Solution& solution,
                          const std::vector<std::size_t>& free, const Setting& typical, const Function& of) {
  const auto moved = [&](std::size_t k, double value) {
    Setting setting = typical;
    setting.values[k] = value;
    return of(setting);
  };
  std::vector<double> drawn;
  for (std::size_t r = 0; fit.bootstrap && r < fit.bootstrap->replicates.size(); ++r) {
    const Replicate& replicate = fit.bootstrap->replicates[r];
    if (replicate.converged) drawn.push_back(of({replicate.values, typical.columns, {}}));
  }
  if (drawn.size() > 1) return set_interval(key, Basis::bootstrap, quantile(drawn, 0.025), quantile(drawn, 0.975));
  if (has_sir_intervals(fit)) {
    drawn.clear();
    for (const Sir::Resample& resample : fit.sir->resamples)
      drawn.push_back(of({resample.values, typical.columns, {}}));
    return set_interval(key, Basis::sir, quantile(drawn, 0.025), quantile(drawn, 0.975));
  }
  std::vector<double> slopes;
  for (const std::size_t k : free) {
    const double value = typical.values[k];
    const double step = 1e-6 * (value == 0 ? 1 : std::abs(value));
    slopes.push_back((moved(k, value + step) - moved(k, value - step)) / (2 * step));
  }
  if (const Profile* profile = free.size() == 1 ? profile_for(fit, free[0]) : nullptr) {
    const std::array ends{moved(free[0], profile->lower), moved(free[0], profile->upper)};
    return set_interval(key, Basis::profile, ends[slopes[0] < 0 ? 1 : 0], ends[slopes[0] < 0 ? 0 : 1]);
  }
  double variance = 0;
  for (std::size_t a = 0; a < free.size(); ++a) {
    for (std::size_t b = 0; b < free.size(); ++b) {
      variance += slopes[a] * slopes[b] * solution.estimates[free[a]].se * solution.estimates[free[b]].se *
                  (a == b ? 1 : solution.correlation(free[a], free[b]));
    }
  }
  set_from_error(key, std::sqrt(variance), true, 0, kInfinity);
}

/// The unit of TIME, from the data, the model, or the label of a rate constant.
std::string unit_of_half_time(const Results& results, const EffectModel& model, const Formula& ke0) {
  if (const std::string& unit = model.bound().value().time_unit(); !unit.empty()) return unit;
  if (!results.study.data.time_unit.empty()) return results.study.data.time_unit;
  const std::vector<std::size_t> read = ke0.reads(Symbol::Kind::value);
  const std::string label = read.empty() ? "" : model.fit().summary.estimates[read[0]].unit;
  return label.starts_with("1/") ? label.substr(2) : "units of TIME";
}

/// Completes a key whose value is a function of the formula's.
template <class Function>
KeyEstimate derived_key(KeyEstimate key, const EffectModel& model, const Formula& formula, const Function& of) {
  const FitResult& fit = model.fit();
  std::vector<std::size_t> free = formula.reads(Symbol::Kind::value);
  std::erase_if(free, [&](std::size_t k) { return fit.summary.estimates[k].fixed || fit.options.iterations == 0; });
  const auto any = [&](const Solution& solution, bool Estimate::*flag) {
    return std::any_of(free.begin(), free.end(), [&](std::size_t k) { return solution.estimates[k].*flag; });
  };
  key.fixed = free.empty();
  const Solution* solution = sole_solution(fit);
  if (solution == nullptr && !key.fixed) {
    std::vector<double> values;
    for (const std::size_t i : fitted_subjects(fit)) {
      const Solution& own = fit.summary.subjects[i].own.value();
      if (!any(own, &Estimate::undetermined) && !own.no_better_than_constant) values.push_back(of(model.own(i)));
    }
    set_quartiles(key, values);
    return key;
  }
  key.value = of(model.typical());
  key.covariates = model.covariates_text(formula);
  if (key.fixed) return key;
  key.undetermined = any(*solution, &Estimate::undetermined);
  key.on_bound = any(*solution, &Estimate::on_bound);
  if (!key.undetermined) set_derived_interval(key, fit, *solution, free, model.typical(), of);
  return key;
}

KeyEstimate half_time_of(const Results& results, const EffectModel& model, const EffectSite& site) {
  const Formula ke0 = model.formula(site.ke0);
  KeyEstimate key{.kind = KeyEstimate::Kind::half_time,
                  .name = site.name == "ce" ? "t½ke0" : "t½ke0 of " + site.name,
                  .unit = unit_of_half_time(results, model, ke0)};
  const double factor = std::numbers::ln2 * (key.unit == "s" ? time_ratio("s", "min") : 1);
  if (key.unit == "s") key.unit = "min";
  return derived_key(key, model, ke0, [&](const Setting& setting) { return factor / ke0(setting); });
}

/// Puts each variable such as c95 or c95_score after the estimate whose name has 50 in place of its 95.
void add_c95s(const EffectModel& model, std::vector<KeyEstimate>& keys) {
  if (!model.bound()) return;
  const Binding& binding = binding_of(*model.bound());
  for (const std::string& name : binding.equations.variables) {
    const std::size_t at = to_lower(name).find("c95");
    if (at == std::string::npos) continue;
    const auto c50 = std::ranges::find(keys, std::string(name).replace(at + 1, 2, "50"), &KeyEstimate::name);
    const Formula formula = model.formula(binding.equations.scope.names.at(name));
    if (c50 == keys.end() || !formula.reads(Symbol::Kind::state).empty()) continue;
    keys.insert(c50 + 1, derived_key({.name = name, .unit = c50->unit}, model, formula, formula));
  }
}

}  // namespace

std::string KeyEstimate::interval() const {
  if (basis == Basis::none) return "";
  if (is_missing(lower) && is_missing(upper)) return "no limit found";
  if (is_missing(lower) || is_missing(upper))
    return is_missing(upper) ? "above " + significant(lower) : "below " + significant(upper);
  return significant(lower) + " to " + significant(upper);
}

std::vector<KeyEstimate> key_estimates(const Results& results, const EffectModel& model) {
  std::vector<KeyEstimate> keys;
  if (fitted_subjects(model.fit()).empty()) return keys;
  for (const Effect& effect : model.effects()) {
    for (const EffectSite& site : effect.sites) {
      KeyEstimate key = half_time_of(results, model, site);
      if (std::none_of(keys.begin(), keys.end(), [&](const KeyEstimate& other) { return other.name == key.name; }))
        keys.push_back(std::move(key));
    }
  }
  for (std::size_t k = 0; k < model.fit().summary.estimates.size(); ++k) {
    if (model.fit().summary.estimates[k].declared) keys.push_back(key_of(model.fit(), k));
  }
  add_c95s(model, keys);
  return keys;
}

}  // namespace biophase::html
