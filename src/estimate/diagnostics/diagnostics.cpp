#include "estimate/diagnostics/diagnostics.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "model/observation_kinds.h"
#include "stats/descriptive.h"
#include "warnings/fits.h"

namespace biophase {
namespace {

/// With standard errors by the delta method.
void standardise(const Layout& layout, Solution& solution) {
  for (Position i = 0; i < layout.size(); ++i) {
    Estimate& estimate = solution.estimates[i];
    if (estimate.kind == Estimate::Kind::theta) continue;
    estimate.se = solution.estimates[layout.source_of(i)].se;
    if (estimate.row == estimate.column) {
      estimate.standardised = std::sqrt(estimate.value);
      estimate.standardised_se = estimate.se / (2 * estimate.standardised);
      continue;
    }
    const Position a = layout.source_of(layout.variance_position(estimate, estimate.row));
    const Position b = layout.source_of(layout.variance_position(estimate, estimate.column));
    const double scale = std::sqrt(solution.estimates[a].value * solution.estimates[b].value);
    estimate.standardised = scale > 0 ? estimate.value / scale : 0;
    if (is_missing(estimate.se)) continue;
    Vector slope = Vector::Zero(layout.size());
    slope[layout.source_of(i)] = 1 / scale;
    for (const Position variance : {a, b})
      slope[variance] = -0.5 * estimate.standardised / solution.estimates[variance].value;
    const Matrix covariance = as_vector(solution.covariance).reshaped(layout.size(), layout.size());
    estimate.standardised_se = std::sqrt(slope.dot(product(covariance, slope)));
  }
}

/// For each subject and ETA, whether the ETA applies. Under a mixture, one may have no part in the subject's class.
std::vector<std::vector<bool>> etas_that_apply(const FitProblem& problem, const FitSummary& summary) {
  std::vector<std::vector<bool>> apply(summary.subjects.size(), std::vector(problem.layout.etas.size(), true));
  Prediction prediction;
  for (std::size_t i = 0; problem.model.model().mixture && i < apply.size(); ++i) {
    if (summary.subjects[i].n_observations == 0) continue;
    problem.by_etas.predict(i, summary.subjects[i].values, prediction);
    for (std::size_t k = 0; k < apply[i].size(); ++k) {
      const auto moves = [&](std::span<const double> slopes) {
        return !slopes.empty() && !as_vector(slopes.subspan(k * prediction.rows, prediction.rows)).isZero(0);
      };
      apply[i][k] =
          moves(prediction.mean_slopes) || moves(prediction.variance_slopes) || moves(prediction.deviance_slopes);
    }
  }
  return apply;
}

/// Adds the modes to `shared`, among the others of their variance.
EtaSummary summarise_eta(const FitProblem& problem, const FitSummary& summary, Position k,
                         const std::vector<std::vector<bool>>& apply, std::vector<double>& shared) {
  const Layout& layout = problem.layout;
  const std::vector<Parameter>& parameters = problem.model.model().parameters;
  const Parameter& parameter = parameters[layout.etas[k].theta];
  std::vector<double> modes;
  std::vector<double> variances;
  for (std::size_t i = 0; i < summary.subjects.size(); ++i) {
    const SubjectFit& subject = summary.subjects[i];
    if (!apply[i][k]) continue;
    if (subject.n_observations == 0 || (parameter.occasion && subject.eta[k] == 0))
      continue;  // it had no such occasion
    modes.push_back(subject.eta[k]);
    variances.push_back(subject.eta_covariance[k * layout.eta_count() + k]);
  }
  shared.insert(shared.end(), modes.begin(), modes.end());
  const auto n = static_cast<double>(modes.size());
  const Estimate& omega = summary.estimates[layout.omega_position(k, k)];
  EtaSummary eta{parameter.name,
                 parameter.occasion ? parameters[parameter.occasion->owner].iov->type : parameter.iiv->type,
                 mean(modes), standard_deviation(modes) * std::sqrt(n - 1) / n};  // NONMEM's SD here has divisor n
  if (omega.value == 0) return eta;
  eta.p = std::erfc(std::abs(eta.mean / eta.se) / std::numbers::sqrt2);
  eta.shrinkage = 1 - standard_deviation(modes) / std::sqrt(omega.value);
  eta.expected_shrinkage = 1 - std::sqrt(std::max(1 - mean(variances) / omega.value, 0.0));
  return eta;
}

void add_residual_shrinkage(const std::vector<Observation>& endpoints, FitSummary& summary) {
  std::vector<double> all;
  std::vector<std::vector<double>> by_endpoint(endpoints.size());
  for (const SubjectFit& subject : summary.subjects) {
    for (std::size_t k = 0; k < subject.rows.iwres.size(); ++k) {
      if (!is_continuous(endpoints[subject.rows.endpoint[k]])) continue;
      all.push_back(subject.rows.iwres[k]);
      by_endpoint[subject.rows.endpoint[k]].push_back(all.back());
    }
  }
  summary.residual_shrinkage = 1 - standard_deviation(all);
  for (const std::vector<double>& iwres : by_endpoint)
    summary.residual_shrinkages.push_back(1 - standard_deviation(iwres));
}

/// Without ETAs, a pooled fit's residuals differ by subject, so each series is taken about its own mean.
void add_autocorrelation(const std::vector<Observation>& endpoints, FitSummary& summary) {
  constexpr std::size_t kShortest = 20;
  constexpr std::size_t kLags = 30;
  std::vector<double> products(kLags + 1);
  std::size_t longest = 0;
  double count = 0;
  for (const SubjectFit& subject : summary.subjects) {
    if (!(subject.r2 < 1 - 1e-10)) continue;  // rounding is no error
    for (std::size_t endpoint = 0; endpoint < endpoints.size(); ++endpoint) {
      if (!is_continuous(endpoints[endpoint])) continue;
      std::vector<double> series;
      for (std::size_t k = 0; k < subject.rows.iwres.size(); ++k) {
        if (subject.rows.endpoint[k] == endpoint && !is_missing(subject.rows.iwres[k]))
          series.push_back(subject.rows.iwres[k]);
      }
      if (series.size() < kShortest) continue;
      const Vector centred = as_vector(series).array() - mean(series);
      for (Position lag = 0; lag < std::min<Position>(kLags + 1, centred.size()); ++lag) {
        products[lag] += centred.head(centred.size() - lag).dot(centred.tail(centred.size() - lag));
      }
      longest = std::max(longest, series.size());
      count += static_cast<double>(series.size());
    }
  }
  for (std::size_t lag = 1; lag <= std::min(kLags, longest / 4); ++lag)
    summary.autocorrelation.push_back(products[lag] / products[0]);
  summary.correlated_residuals = longest > 0 && summary.autocorrelation[0] > std::max(0.25, 3 / std::sqrt(count));
  if (!summary.correlated_residuals) return;
  const bool modelled = std::all_of(endpoints.begin(), endpoints.end(),
                                    [](const Observation& o) { return o.ar1 || !is_continuous(o); });
  add_warning(summary, (modelled ? warning<warn::kCorrelatedBeyondAr1>() : warning<warn::kCorrelatedResiduals>())
                           .with(fmt::format("{:.2f}", summary.autocorrelation[0])));
}

}  // namespace

void add_diagnostics(const FitProblem& problem, FitSummary& summary) {
  const Layout& layout = problem.layout;
  double observations = 0;
  double normal = 0;
  double fitted_subjects = 0;
  for (std::size_t i = 0; i < summary.subjects.size(); ++i) {
    if (is_missing(summary.subjects[i].ofv)) continue;
    observations += static_cast<double>(summary.subjects[i].n_observations);
    normal += static_cast<double>(problem.observations.normal_rows(problem.model.subjects()[i]).size());
    ++fitted_subjects;
  }
  const double estimated =
      static_cast<double>(layout.free.size()) * (problem.method.each_subject_alone ? fitted_subjects : 1);
  summary.ofv_constant = normal * std::log(2 * std::numbers::pi);
  // A prior's share has an arbitrary constant, which even depends on the units.
  const double of_data = summary.ofv - (is_missing(summary.ofv_prior) ? 0 : summary.ofv_prior);
  summary.aic = of_data + 2 * estimated;
  summary.bic = of_data + std::log(observations) * estimated;
  standardise(layout, summary);
  if (problem.options.autocorrelation) add_autocorrelation(problem.model.model().observations, summary);
  if (layout.etas.empty()) return;
  const std::vector<std::vector<bool>> apply = etas_that_apply(problem, summary);
  std::map<Position, std::vector<double>> modes;  // by their variance
  for (Position k = 0; k < layout.eta_count(); ++k)
    summary.etas.push_back(
        summarise_eta(problem, summary, k, apply, modes[layout.source_of(layout.omega_position(k, k))]));
  for (const auto& [position, shared] : modes) {
    Estimate& omega = summary.estimates[position];
    if (omega.value > 0) omega.shrinkage = 1 - standard_deviation(shared) / std::sqrt(omega.value);
  }
  add_residual_shrinkage(problem.model.model().observations, summary);
}

}  // namespace biophase
