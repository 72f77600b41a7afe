#include "run/evaluation.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "biophase/evaluate/response_checks.h"
#include "core/placed_at.h"
#include "core/text.h"
#include "estimate/fit_queries.h"
#include "evaluate/event_sampler.h"
#include "evaluate/observation_sampler.h"
#include "evaluate/refits.h"
#include "evaluate/vpc_panels.h"
#include "model/observation_kinds.h"
#include "run/run_fit.h"
#include "stats/descriptive.h"
#include "warnings/mixtures.h"
#include "warnings/runs.h"
#include "warnings/vpc.h"

namespace biophase {
namespace {

std::vector<std::vector<std::size_t>> strata_of(const FitSection& section, const BoundModel& model,
                                                const Dataset& data) {
  const std::string& name = section.bootstrap->stratify;
  std::map<double, std::vector<std::size_t>> groups;
  for (std::size_t s = 0; s < data.subjects.size(); ++s) {
    if (model.subjects()[s].observed.empty()) continue;
    const std::vector<double> values =
        name.empty() ? std::vector{0.0} : present_values(data.subjects[s].values[data.column(name, section.where)]);
    if (values.empty() || !is_constant(values)) {
      throw InputError(section.where,
                       fmt::format("a bootstrap's strata need one value of {} for subject {}, but there {}", name,
                                   data.subjects[s].id, values.empty() ? "is none" : "are several"));
    }
    groups[values.front()].push_back(s);
  }
  std::vector<std::vector<std::size_t>> strata;
  strata.reserve(groups.size());
  for (auto& [value, subjects] : groups) strata.push_back(std::move(subjects));
  if (std::all_of(strata.begin(), strata.end(), [](const auto& stratum) { return stratum.size() < 2; })) {
    throw InputError(section.where, "a bootstrap draws subjects, so it needs at least two in a stratum");
  }
  return strata;
}

std::vector<std::size_t> profiled(const FitSection& section, const std::vector<Estimate>& estimates) {
  std::vector<std::size_t> free;
  std::vector<std::string> labels;
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    if (estimates[k].fixed) continue;
    free.push_back(k);
    labels.push_back(estimates[k].label());
  }
  if (section.profile->empty()) return free;
  std::vector<std::size_t> chosen;
  for (const Named& name : *section.profile) {
    const std::optional<std::size_t> found = find_name(labels, name.name);
    if (!found)
      throw InputError(name.where,
                       fmt::format("'{}' is not estimated in this fit{}", name.name, suggest(name.name, labels)));
    chosen.push_back(free[*found]);
  }
  return chosen;
}

void warn_of_profiles(FitResult& fit) {
  for (const Profile& profile : fit.profiles) {
    const auto lowest = std::min_element(profile.points.begin(), profile.points.end(),
                                         [](const auto& a, const auto& b) { return a.rise < b.rise; });
    if (lowest->rise > -0.05) continue;
    const std::string label = fit.summary.estimates[profile.estimate].label();
    add_warning(fit.summary, warning<warn::kProfileFindsLower>(label, -lowest->rise, lowest->value).of({label}));
  }
}

/// Whether any row that is fitted has an `error`, or else whether any has a `distribution`.
bool has_rows_that_are(bool continuous, const BoundModel& model) {
  const auto is_such = [&](std::size_t k) { return is_continuous(model.model().observations[k]) == continuous; };
  return std::ranges::any_of(
      model.subjects(), [&](const Subject& subject) { return std::ranges::any_of(subject.endpoint, is_such); });
}

void warn_of_bootstrap(const Bootstrap& bootstrap, FitSummary& summary) {
  constexpr std::size_t kFewestSubjects = 10;
  constexpr std::size_t kFewestReplicates = 40;
  const std::size_t all = bootstrap.replicates.size();
  if (bootstrap.failed > 0) add_warning(summary, warning<warn::kReplicatesFailed>(bootstrap.failed, all));
  if (summary.n_subjects < kFewestSubjects)
    add_warning(summary, warning<warn::kBootstrapOfFewSubjects>(counted(summary.n_subjects, "subject")));
  if (all - bootstrap.failed < kFewestReplicates)
    add_warning(summary, warning<warn::kFewReplicates>(counted(all - bootstrap.failed, "replicate")));
  if (!is_missing(summary.ofv_prior)) add_warning(summary, warning<warn::kBootstrapWithPriors>());
}

}  // namespace

void check_evaluation(const FitSection& section, const BoundModel& model, const Dataset& data) {
  if (section.bootstrap) strata_of(section, model, data);
  if (section.profile) profiled(section, planned_estimates(model, section.options));
  if (section.vpc) {
    placed_at(section.vpc_where.file.empty() ? section.where : section.vpc_where,
              [&] { vpc_layout(model, data, *section.vpc); });
    for (const FollowUp& kind : follow_ups(model)) [[maybe_unused]] const EventSampler check(model, data, kind);
  }
  if (section.npde) [[maybe_unused]]
    const ObservationSampler check(model);
  if ((section.npde || section.performance) && !has_rows_that_are(true, model)) {
    throw InputError(section.where,
                     fmt::format("'{}' needs observations with an 'error', but all those of {} have a "
                                 "'distribution'; use 'vpc' to check them",
                                 section.npde ? "npde" : "performance", section.name));
  }
}

void add_uncertainty(const FitSection& section, const Dataset& data, std::uint64_t seed, Tasks& tasks,
                     FitResult& fit) {
  if (!section.bootstrap && !section.profile) return;
  const BoundModel model(fit.model, data, {fit.dv});
  const Refitter refitter(model, fit.options, fit.summary);
  if (section.bootstrap) {
    const auto strata = strata_of(section, model, data);
    const auto task = [&](std::size_t k) { return bootstrap_replicate(refitter, strata, seed, k); };
    if (auto replicates = tasks.run<Replicate>("bootstrap of " + fit.name, section.bootstrap->samples, task)) {
      fit.bootstrap = summarise_bootstrap(fit.summary.estimates, std::move(*replicates));
    }
  }
  if (fit.bootstrap) warn_of_bootstrap(*fit.bootstrap, fit.summary);
  if (!section.profile) return;
  const std::vector<std::size_t> chosen = profiled(section, fit.summary.estimates);
  const auto task = [&](std::size_t k) { return profile_likelihood(refitter, chosen[k]); };
  fit.profiles =
      tasks.run<Profile>("profiles of " + fit.name, chosen.size(), task).value_or(std::vector<Profile>{});
  warn_of_profiles(fit);
}

void add_predictive_checks(const FitSection& section, const Dataset& data, std::uint64_t seed, Monitor& monitor,
                           FitResult& fit) {
  if (!section.vpc && !section.npde) return;
  monitor.begin("predictive checks of " + fit.name, 0);
  try {
    const BoundModel model(model_at_estimates(fit), data, {fit.dv});
    if (section.npde) fit.npde = normalised_prediction_errors(model, *section.npde, seed);
    if (section.vpc && has_rows_that_are(false, model))
      fit.response_checks =
          std::make_shared<const ResponseChecks>(check_responses(model, data, *section.vpc, seed));
    if (section.vpc && has_rows_that_are(true, model))
      fit.vpc = visual_predictive_check(model, data, *section.vpc, seed);
  } catch (const InputError& error) {
    add_warning(fit.summary, warning<warn::kNoPredictiveCheck>(error.what()));
  }
  monitor.end();
  if (fit.vpc && std::any_of(fit.vpc->panels.begin(), fit.vpc->panels.end(),
                             [](const Vpc::Panel& panel) { return panel.mixed_limits; })) {
    add_warning(fit.summary, warning<warn::kMixedLimits>());
  }
  const std::size_t left_out =
      (fit.vpc ? fit.vpc->left_out : 0) + (fit.response_checks ? fit.response_checks->left_out : 0);
  if (left_out > 0) add_warning(fit.summary, warning<warn::kOutsideBins>(counted(left_out, "observation")));
  if (fit.npde && has_censored_rows(fit.summary)) add_warning(fit.summary, warning<warn::kCensoredNpde>());
}

}  // namespace biophase
