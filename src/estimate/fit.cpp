#include "biophase/estimate/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <numeric>

#include "biophase/model/predictor.h"
#include "core/parallel.h"
#include "core/text.h"
#include "estimate/diagnostics/diagnostics.h"
#include "estimate/methods.h"
#include "estimate/search/scale.h"
#include "model/structure.h"
#include "warnings/fits.h"

namespace biophase {
namespace {

/// The initial values, with each positive estimated theta, other than a lag, at its natural size.
std::vector<double> with_natural_thetas(const BoundModel& model, std::size_t subject) {
  const std::vector<Parameter>& parameters = model.model().parameters;
  const std::vector<Scale> scales = scales_of(model, std::array{subject});
  std::vector<double> values = initial_values(model.model());
  std::vector<std::size_t> all(parameters.size());
  std::iota(all.begin(), all.end(), 0);
  const Predictor slopes(model, {all, {}});
  for (const std::size_t k : all) {
    const double natural = scales[k].value_for(scales[k].size);
    const bool may_move = !parameters[k].fixed && scales[k].meaning(values[k]) > 0 &&
                          natural > parameters[k].lower && natural < parameters[k].upper;
    if (may_move && !slopes.moves_events(k)) values[k] = natural;
  }
  return values;
}

/// A prediction that is zero only because the initial values are far off, so that it underflows, is left to the
/// search.
void check_variances(const BoundModel& model, const FitOptions& options) {
  const Predictor predictor(model, {});
  const std::vector<double> values = initial_values(model.model());
  parallel_for(model.subjects().size(), [&](std::size_t i) {
    const Subject& subject = model.subjects()[i];
    Prediction prediction;
    Prediction at_natural_sizes;
    predictor.predict(i, values, prediction);
    for (std::size_t k = 0; k < prediction.rows; ++k) {
      if (model.model().observations[subject.endpoint[k]].distribution) continue;
      if (prediction.variance[k] != 0 || (prediction.mean[k] != 0 && std::abs(prediction.mean[k]) < 1e-100))
        continue;
      if (at_natural_sizes.rows == 0 && options.iterations > 0)
        predictor.predict(i, with_natural_thetas(model, i), at_natural_sizes);
      if (at_natural_sizes.rows > 0 && at_natural_sizes.variance[k] > 0) continue;
      throw InputError(
          fmt::format("{}: the residual variance is zero here, where the prediction is {:.4g}; add an additive "
                      "error, or leave the row out with MDV 1 or data.keep",
                      subject.describe(subject.observed[k]), prediction.mean[k]));
    }
  });
}

void check_likelihoods(const BoundModel& model, const MethodEntry& method) {
  if (method.likelihoods == MethodEntry::Likelihoods::any) return;
  std::vector<std::string> others;
  for (const MethodEntry& other : all_methods()) {
    if (other.has_etas() && other.likelihoods == MethodEntry::Likelihoods::any) others.push_back(other.word);
  }
  const std::string last = others.back();
  others.pop_back();
  const ObservationLikelihood observations(model.model().observations);
  for (const Subject& subject : model.subjects()) {
    for (std::size_t k = 0; k < subject.dv.size(); ++k) {
      const Distribution* distribution = observations.distribution_of(subject, k);
      if (distribution == nullptr) continue;
      throw InputError(fmt::format("{}: this observation is {}, which {} cannot take; use method: {} or {}",
                                   subject.describe(subject.observed[k]), distribution->description(), method.word,
                                   join(others), last));
    }
  }
}

}  // namespace

std::vector<Estimate> planned_estimates(const BoundModel& model, const FitOptions& options) {
  return Layout(model.model(), method_entry(options.method).has_etas()).estimates;
}

void check_fit(const BoundModel& model, const FitOptions& options) {
  const MethodEntry& method = method_entry(options.method);
  check_likelihoods(model, method);
  check_variances(model, options);
  if (method.check != nullptr) method.check(model, options);
}

std::vector<Warning> fit_warnings(const BoundModel& model) {
  std::vector<Warning> known = model.warning_values();
  const std::vector<Observation>& endpoints = model.model().observations;
  for (std::size_t e = 0; e < endpoints.size(); ++e) {
    if (!variance_vanishes_at_zero(model, e)) continue;
    std::size_t zeros = 0;
    SourceLocation first;
    for (const Subject& subject : model.subjects()) {
      for (std::size_t k = 0; k < subject.dv.size(); ++k) {
        if (subject.endpoint[k] != e || subject.dv[k] != 0) continue;
        if (zeros++ == 0) first = subject.location(subject.observed[k]);
      }
    }
    if (zeros == 0) continue;
    known.push_back(
        warning<warn::kZerosUnderProportionalError>(
            endpoints[e].variable, zeros > 1 ? "this row and " + counted(zeros - 1, "other") : "this row")
            .at(first));
  }
  return known;
}

FitSummary fit(const BoundModel& model, const FitOptions& options, Monitor& monitor,
               const EstimatesHandler& on_estimates) {
  const std::clock_t started = std::clock();
  check_fit(model, options);
  Warnings known;
  for (Warning& doubt : fit_warnings(model)) known.add(std::move(doubt));
  for (const std::string& text : known) monitor.warn(text);
  const FitProblem problem(model, options);
  FitSummary summary;
  summary.method = options.method;
  summary.covariance_method = options.covariance;
  summary.estimates = problem.layout.estimates;
  summary.n_observations = model.observation_count();
  summary.variables = model.variables();
  for (const Subject& subject : model.subjects()) {
    SubjectFit& own = summary.subjects.emplace_back();
    own.id = subject.id;
    own.n_observations = subject.observed.size();
    summary.n_subjects += subject.observed.empty() ? 0 : 1;
  }
  problem.method.fit(problem, monitor, on_estimates, summary);
  summary.solver = model.solver();
  if (!is_missing(summary.ofv)) add_diagnostics(problem, summary);
  if (problem.method.has_etas() && problem.layout.etas.empty()) {
    add_warning(summary, warning<warn::kNoEtas>());
  }

  known.add_all(warnings_of(summary));
  set_warnings(summary, known);
  summary.processor_seconds = static_cast<double>(std::clock() - started) / CLOCKS_PER_SEC;
  return summary;
}

FitSummary fit(const BoundModel& model, const FitOptions& options) {
  Monitor silent;
  return fit(model, options, silent);
}

}  // namespace biophase
