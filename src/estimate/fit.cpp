#include "biophase/estimate/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "biophase/model/predictor.h"
#include "estimate/methods.h"

namespace biophase {
namespace {

void check_variances(const BoundModel& model) {
  const Predictor predictor(model, {});
  const std::vector<double> values = initial_values(model.model());
  Prediction prediction;
  for (std::size_t i = 0; i < model.subjects().size(); ++i) {
    const Subject& subject = model.subjects()[i];
    predictor.predict(i, values, prediction);
    for (std::size_t k = 0; k < prediction.rows; ++k) {
      const bool underflow =
          prediction.mean[k] != 0 && std::abs(prediction.mean[k]) < 1e-100;  // the search can mend that
      if (prediction.variance[k] != 0 || underflow) continue;
      throw InputError(
          fmt::format("{}: the residual variance is zero here, where the prediction is {:.4g}; add an additive "
                      "error, or leave the row out with MDV 1 or data.keep",
                      subject.describe(subject.observed[k]), prediction.mean[k]));
    }
  }
}

}  // namespace

std::vector<Estimate> planned_estimates(const BoundModel& model, const FitOptions& options) {
  return Layout(model.model(), is_mixed_effects(options.method)).estimates;
}

void check_fit(const BoundModel& model, const FitOptions& options) {
  for (const Subject& subject : model.subjects()) {
    if (subject.censored.empty() || !is_mixed_effects(options.method) || options.method == Method::laplace)
      continue;
    const auto first =
        std::find_if(subject.censored.begin(), subject.censored.end(), [](int side) { return side != 0; });
    throw InputError(fmt::format(
        "{}: this observation is censored (CENS), which {} cannot take; use method: laplace",
        subject.describe(subject.observed[first - subject.censored.begin()]), to_string(options.method)));
  }
  check_variances(model);
}

FitSummary fit(const BoundModel& model, const FitOptions& options, Monitor& monitor,
               const EstimatesHandler& on_estimates) {
  const std::clock_t started = std::clock();
  check_fit(model, options);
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
  options.method == Method::individual ? fit_individuals(problem, monitor, summary)
                                       : fit_population(problem, monitor, on_estimates, summary);
  summary.solver = model.solver();
  if (!is_missing(summary.ofv)) add_diagnostics(problem, summary);
  if (is_mixed_effects(options.method) && problem.layout.etas.empty()) {
    summary.warnings.emplace_back("no parameter has iiv, so this is a naive pooled fit");
  }
  summary.warnings.insert(summary.warnings.begin(), model.warnings().begin(), model.warnings().end());
  summary.processor_seconds = static_cast<double>(std::clock() - started) / CLOCKS_PER_SEC;
  return summary;
}

FitSummary fit(const BoundModel& model, const FitOptions& options) {
  Monitor silent;
  return fit(model, options, silent);
}

}  // namespace biophase
