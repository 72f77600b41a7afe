#include "run/run_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/text.h"
#include "core/units.h"
#include "estimate/methods.h"
#include "model/language/covariate_terms.h"
#include "model/model_parts.h"
#include "model/variance_matrices.h"
#include "run/inherited_covariates.h"
#include "warnings/runs.h"

namespace biophase {
namespace {

/// Replaces a model's starting values by a parent's estimates.
class Inheritance {
 public:
  Inheritance(const FitSection& section, const FitResult& parent)
      : section_(section), parent_(parent), parent_model_(with_additive_etas_joined(parent.model)) {
    for (const Estimate& estimate : parent.summary.estimates) {
      if (!estimate.declared || is_of_replaced_part(estimate)) continue;
      const bool is_omega = estimate.kind == Estimate::Kind::omega;
      estimates_[is_omega ? "omega " + joined_eta_name(parent.model, estimate.name) : estimate.label()] = &estimate;
    }
    for (const Parameter& parameter : parent.model.parameters) {
      for (const CovariateEffect& effect : parameter.covariates) follow_change_of(parameter.name, effect);
    }
    for (const std::string& label : section.own_starts) {
      own_starts_.insert(label.starts_with("omega ") ? "omega " + joined_eta_name(section.model, label.substr(6))
                                                     : label);
    }
  }

  void apply(Model& model, Warnings& warnings) const {
    model = with_additive_etas_joined(std::move(model));
    take_all(model, warnings);
    model = with_additive_etas_apart(std::move(model));
  }

 private:
  enum class Covariances { as_usual, zero, all };

  void take_all(Model& model, Warnings& warnings) const {
    for (Parameter& parameter : model.parameters) {
      const Estimate* estimate = find(parameter.name);
      if (estimate != nullptr && (estimate->value < parameter.lower || estimate->value > parameter.upper)) {
        warnings.add(
            warning<warn::kStartOutsideBounds>(parameter.name, parameter.init, parent_.name, estimate->value)
                .of({parameter.name}));
      } else {
        take(parameter.name, parameter.fixed, parameter.init);
        if (estimate != nullptr && estimate->undetermined && parameter.fixed && section_.options.iterations > 0)
          warnings.add(warning<warn::kFixedAtUndetermined>(parameter.name, estimate->value, parent_.name)
                           .of({parameter.name}));
      }
    }
    for (Observation& observation : model.observations) {
      for (auto [part, name] :
           {std::pair{&observation.additive, ".additive"}, {&observation.proportional, ".proportional"}}) {
        if (*part) take_variance("sigma " + observation.variable + name, **part);
      }
    }
    take_errors(model);
    // A value that is fixed here must stay the parent's, so the free ones give way first.
    for (const Covariances way : {Covariances::as_usual, Covariances::zero, Covariances::all}) {
      if (way == Covariances::zero && section_.options.iterations == 0) continue;
      Model with_omega = model;
      take_omega(with_omega, way == Covariances::all);
      for (Covariance& covariance : with_omega.covariances) {
        if (way == Covariances::zero && !covariance.fixed) covariance.value = 0;
      }
      try {
        omega_factor(with_omega);
      } catch (const InputError&) {
        continue;
      }
      model = std::move(with_omega);
      return;
    }
    warnings.add(warning<warn::kOmegaNotInherited>(parent_.name));
  }

  /// The parent's covariances may not suit variances that are this fit's own.
  void take_errors(Model& model) const {
    Model taken = model;
    for (RandomError& error : taken.errors) take_variance("sigma " + error.name, error.variance);
    for (Covariance& own : taken.error_covariances)
      take(fmt::format("sigma {},{}", own.first, own.second), own.fixed, own.value);
    try {
      check_error_matrix(taken);
    } catch (const InputError&) {
      return;
    }
    model = std::move(taken);
  }

  bool gives(const std::string& label) const { return find(label) != nullptr; }

  /// A coefficient means something else in another shape, or against another level. But a line can start a hockey
  /// stick.
  void follow_change_of(const std::string& parameter, const CovariateEffect& before) {
    const CovariateEffect* now = effect_on(section_.model, parameter, before.column);
    if (now == nullptr || (now->shape == before.shape && now->reference == before.reference &&
                           (now->levels == before.levels || before.levels.size() > 1)))
      return;
    const bool bends =
        before.shape == CovariateEffect::Shape::linear && now->shape == CovariateEffect::Shape::hockey_stick;
    for (const std::string& old : coefficient_names(parameter, before)) {
      const auto slope = estimates_.extract(old);
      if (!slope || !bends) continue;
      for (const std::string& name : coefficient_names(parameter, *now)) estimates_[name] = slope.mapped();
    }
  }

  /// Two published models may share a name, such as v2_ref, that means something else in each.
  bool is_of_replaced_part(const Estimate& estimate) const {
    const Part* before = part_of(parent_.model, estimate.name);
    const Part* now = part_of(section_.model, estimate.name);
    return estimate.kind != Estimate::Kind::sigma && before != nullptr && now != nullptr &&
           before->equations.text != now->equations.text;
  }

  const Estimate* find(const std::string& label) const {
    const auto found = estimates_.find(label);
    return found == estimates_.end() || own_starts_.contains(label) ? nullptr : found->second;
  }

  /// A value that ended on a bound, or ran off, would be a poor start, so it is taken only to be held fixed.
  void take(const std::string& label, bool fixed, double& value) const {
    const Estimate* estimate = find(label);
    if (estimate != nullptr &&
        (fixed || section_.options.iterations == 0 || !(estimate->on_bound || estimate->undetermined))) {
      value = estimate->value;
    }
  }

  void take_variance(const std::string& label, Variance& variance, bool always = false) const {
    double value = variance.value;
    take(label, variance.fixed || always, value);
    if (value > 0 || variance.fixed) variance.value = value;
  }

  /// With `always`, those on a bound too.
  void take_omega(Model& model, bool always) const {
    for (Parameter& parameter : model.parameters) {
      const auto same_eta = [&](const Parameter& other) {
        return other.name == parameter.name && other.iiv && other.iiv->type == parameter.iiv->type;
      };
      if (parameter.iiv &&
          std::any_of(parent_model_.parameters.begin(), parent_model_.parameters.end(), same_eta)) {
        take_variance("omega " + parameter.name, parameter.iiv->variance, always);
      }
      if (parameter.iov) take_variance("omega " + parameter.name + ".iov", parameter.iov->variance);
    }
    for (Covariance& covariance : model.covariances) {
      const std::string label = fmt::format("omega {},{}", covariance.first, covariance.second);
      const std::string reversed = fmt::format("omega {},{}", covariance.second, covariance.first);
      if (own_starts_.contains(label) || own_starts_.contains(reversed)) continue;
      take(gives(label) ? label : reversed, covariance.fixed || always, covariance.value);
    }
  }

  const FitSection& section_;
  const FitResult& parent_;
  // These name an additive ETA after its parameter, whether or not that has covariates.
  Model parent_model_;
  std::set<std::string> own_starts_;
  std::map<std::string, const Estimate*> estimates_;
};

}  // namespace

Model model_at_estimates(const FitResult& fit) { return model_at_estimates(fit, fit.model, {}); }

Model model_at_estimates(const FitResult& fit, Model model, const std::set<std::string>& own_values) {
  take_resolved_effects(fit, model);
  take_chosen_effects(fit, own_values, model);
  if (fit.summary.etas.empty()) {
    const Model named = model;
    const auto is_own = [&](const std::string& eta) {
      return own_values.contains("omega " + eta) || own_values.contains("omega " + joined_eta_name(named, eta));
    };
    std::erase_if(model.covariances, [&](const Covariance& c) { return !is_own(c.first + "," + c.second); });
    for (Parameter& parameter : model.parameters) {
      if (!is_own(parameter.name)) parameter.iiv.reset();
      if (!is_own(parameter.name + ".iov")) parameter.iov.reset();
    }
  }
  FitSection evaluation;
  evaluation.options.iterations = 0;
  evaluation.model = model;
  evaluation.own_starts = own_values;
  Warnings warnings;
  Inheritance(evaluation, fit).apply(model, warnings);
  if (!warnings.empty()) throw InputError(warnings.values().front().finding);
  return model;
}

Model fitted_model(const Results& results, const FitResult& fit) {
  Model model = model_at_estimates(fit);
  const BoundModel bound(model, results.data, {fit.dv, {}});
  model.time_unit = model.time_unit.empty() ? bound.time_unit() : model.time_unit;
  std::set<std::string> units;  // of the doses that were taken as they came
  const std::vector<std::string> states = bound.states();
  for (std::size_t i = 0; i < bound.subjects().size() && model.dose_unit.empty(); ++i) {
    for (const GivenDose& dose : bound.doses(i)) {
      const Part* part = part_of(model, states[dose.state]);
      if (part == nullptr || part->dose_unit.empty()) units.insert(bound.dose_unit(dose.state));
    }
  }
  if (units.size() == 1 && amount_unit(*units.begin())) model.dose_unit = *units.begin();
  return model;
}

Model started_from(const FitResult& parent, Model model) {
  FitSection section;
  section.model = model;
  Warnings of_no_account;
  Inheritance(section, parent).apply(model, of_no_account);
  return model;
}

FitResult start_of_fit(FitSection section, const FitResult* parent, double baseline) {
  FitResult result{section.name, section.dv.name, section.model, section.options, {}};
  result.smooth = section.smooth;
  result.index = section.index;
  result.summary.method = section.options.method;
  if (parent != nullptr && parent->summary.status == FitStatus::failed) {
    result.summary.reason = fmt::format("it was not run, because its parent {} failed", parent->name);
    return result;
  }
  if (!section.from_baseline.empty() && is_missing(baseline)) {
    result.summary.reason = "it was not run, because no baseline recording has a valid epoch";
    return result;
  }
  if (parent != nullptr) {
    CovariateSearch inherited{.choices = take_chosen_effects(*parent, section.own_starts, section.model)};
    if (!inherited.choices.empty()) result.search = std::make_shared<const CovariateSearch>(std::move(inherited));
    result.model = section.model;
  }
  for (Parameter& parameter : result.model.parameters) {
    if (section.from_baseline.contains(parameter.name)) parameter.init = baseline;
  }
  Warnings warnings;
  if (parent != nullptr && !method_entry(parent->summary.method).each_subject_alone &&
      equal_ignoring_case(parent->measured(), result.measured())) {
    Inheritance(section, *parent).apply(result.model, warnings);
  }
  set_warnings(result.summary, warnings);
  return result;
}

void finish_fit(const Dataset& data, Monitor& monitor, const Checkpoint& checkpoint, FitResult& result) {
  if (!result.summary.reason.empty()) return;
  std::optional<BoundModel> bound;
  try {
    check_fit(bound.emplace(result.model, data, BindOptions{result.dv}), result.options);
  } catch (const InputError& error) {
    result.summary.reason = error.what();  // only the values that it starts from can have caused it
    return;
  }
  const auto save = [&](const FitSummary& estimates) {
    if (checkpoint) checkpoint({result.name, result.dv, result.model, result.options, estimates});
  };
  Warnings warnings = warnings_of(result.summary);
  result.summary = fit(*bound, result.options, monitor, save);
  warnings.add_all(warnings_of(result.summary));
  set_warnings(result.summary, warnings);
}

FitResult run_fit(const FitSection& section, const Dataset& data, const FitResult* parent, double baseline,
                  Monitor& monitor, const Checkpoint& checkpoint) {
  FitResult result = start_of_fit(section, parent, baseline);
  finish_fit(data, monitor, checkpoint, result);
  return result;
}

}  // namespace biophase
