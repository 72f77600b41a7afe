#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "estimate/minimise.h"

namespace biophase {
namespace {

// Where a theta has run off towards infinity, its derivative is rounding error and says nothing. The objective
// itself is asked.
bool ran_away(const Objective& objective, const Evaluation& at, Position i) {
  const Estimate& estimate = objective.problem().layout.estimates[i];
  Vector halved = at.parameters;
  halved[i] /= 2;
  return estimate.kind == Estimate::Kind::theta &&
         std::abs(halved[i]) > 1e6 * std::max(std::abs(estimate.init), 1.0) && halved[i] > estimate.lower &&
         halved[i] < estimate.upper && objective.evaluate(halved, Need::value, &at).value < at.value + 1e-4;
}

// At an inner minimum, Newton's step for any one parameter is next to nothing. One that would cross a bound which
// the search has come towards shows that the bound holds the parameter. One that would double it shows that nothing
// does.
void classify(Estimate& estimate, double step, double curvature, bool flat, std::vector<std::string>& warnings) {
  const double bound = step > 0 ? estimate.upper : estimate.lower;
  const double distance = std::abs(bound - estimate.value);
  const double size = std::max(std::abs(estimate.value), 1.0);
  // A positive theta that is on its way up is judged by its own size, however small its unit makes that.
  const bool rises = estimate.kind == Estimate::Kind::theta && estimate.lower >= 0 && estimate.init > 0 && step > 0;
  const double reach = rises ? std::max(estimate.value, estimate.init) : size;
  const bool is_variance = estimate.kind != Estimate::Kind::theta;
  if (!flat && std::isfinite(bound) && std::abs(step) >= distance &&
      distance <= std::max(std::abs(bound - estimate.init), 1e-3 * size)) {
    estimate.on_bound = true;
    warnings.push_back(
        is_variance
            ? fmt::format("{} went to zero: the data show no such variability", estimate.label())
            : fmt::format("{} ended on its {} bound, {}", estimate.label(), step > 0 ? "upper" : "lower", bound));
  } else if (flat || !(std::abs(step) < reach && curvature * size * size > 1e-8)) {
    estimate.undetermined = true;
    warnings.push_back(fmt::format("{} is not determined by the data: the fit is as good at values far from {:.4g}",
                                   estimate.label(), estimate.value));
  }
}

/// The objective's slope in an estimate. A variance takes its covariances along, since it cannot always fall
/// without them.
double free_slope(const Solution& solution, const Estimate& estimate) {
  double slope = estimate.gradient;
  if (estimate.kind != Estimate::Kind::omega || estimate.value == 0) return slope;
  for (const Estimate& other : solution.estimates) {
    if (is_covariance_of(estimate, other) && !other.fixed)
      slope += other.gradient * other.value / (2 * estimate.value);
  }
  return slope;
}

/// For each ETA, whether it is among those that make omega singular.
std::vector<bool> dependent_etas(const Layout& layout, const Vector& parameters) {
  std::vector<bool> dependent(layout.etas.size());
  if (layout.eta_count() < 2) return dependent;
  const EigenSystem axes = layout.correlation_axes(parameters);
  const Vector share = axes.vectors.leftCols((axes.values.array() < 1e-4).count()).rowwise().squaredNorm();
  for (Position k = 0; k < share.size(); ++k) dependent[k] = share[k] > 1e-3;
  return dependent;
}

/// Whether a fixed covariance keeps this variance above zero.
bool is_propped_up(const Solution& solution, const Estimate& estimate) {
  return estimate.kind == Estimate::Kind::omega &&
         std::any_of(solution.estimates.begin(), solution.estimates.end(), [&](const Estimate& other) {
           return is_covariance_of(estimate, other) && other.fixed && other.value != 0;
         });
}

/// Where omega has become singular, the estimated covariances among the ETAs concerned are on a bound.
void classify_covariances(const Layout& layout, const std::vector<bool>& dependent, Solution& solution) {
  std::vector<std::string> singular;
  for (Position i = 0; i < layout.eta_count(); ++i) {
    for (Position j = 0; j < i; ++j) {
      Estimate& estimate = solution.estimates[layout.omega_position(i, j)];
      if (estimate.fixed && estimate.value != 0 && dependent[i] && dependent[j])
        singular.push_back(estimate.label());
      if (estimate.fixed) continue;
      estimate.on_bound = solution.estimates[layout.omega_position(i, i)].on_bound ||
                          solution.estimates[layout.omega_position(j, j)].on_bound;
      if (estimate.on_bound || !dependent[i] || !dependent[j]) continue;
      estimate.on_bound = true;
      singular.push_back(estimate.label());
    }
  }
  if (singular.empty()) return;
  solution.warnings.push_back(
      fmt::format("the correlation in {} reached its limit: fewer ETAs would do", join(singular, " and ")));
}

double significant_digits(const Layout& layout, const Evaluation& at, const Solution& solution) {
  std::vector<Position> inner;
  for (Position k = 0; k < at.gradient.size(); ++k) {
    const Estimate& estimate = solution.estimates[layout.free[k]];
    if (!estimate.on_bound && !estimate.undetermined) inner.push_back(k);
  }
  const Vector step = product(invert(at.information(inner, inner)).matrix, Vector(at.gradient(inner)));
  if (inner.empty() || !step.allFinite()) return kMissing;
  double largest = 1e-15;
  for (Position j = 0; j < step.size(); ++j)
    largest = std::max(largest, std::abs(step[j] / at.parameters[layout.free[inner[j]]]));
  return std::max(-std::log10(largest), 0.0);
}

}  // namespace

void describe_minimum(const Objective& objective, Minimum& minimum) {
  const Layout& layout = objective.problem().layout;
  Solution& solution = minimum.solution;
  const Evaluation& at = minimum.at;
  solution.estimates = layout.estimates;
  if (std::isinf(at.value)) return;
  solution.ofv = at.value;
  for (Position i = 0; i < layout.size(); ++i) solution.estimates[i].value = at.parameters[layout.source_of(i)];
  for (Position k = 0; k < at.gradient.size(); ++k) solution.estimates[layout.free[k]].gradient = at.gradient[k];
  if (solution.status != FitStatus::converged) return;
  const std::vector<bool> dependent = dependent_etas(layout, at.parameters);
  for (Position k = 0; k < at.gradient.size(); ++k) {
    Estimate& estimate = solution.estimates[layout.free[k]];
    if (estimate.row != estimate.column || (is_propped_up(solution, estimate) && dependent[estimate.row])) continue;
    const double curvature = at.information(k, k);
    classify(estimate, -free_slope(solution, estimate) / curvature, curvature,
             ran_away(objective, at, layout.free[k]), solution.warnings);
  }
  classify_covariances(layout, dependent, solution);
  solution.significant_digits = significant_digits(layout, at, solution);
}

}  // namespace biophase
