#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "estimate/minimise.h"
#include "estimate/transform.h"

namespace biophase {
namespace {

constexpr std::size_t kMoreStarts = 3;
constexpr Position kTrialsPerTheta = 12;
constexpr double kWidestFactor = 100;

/// The best of some points scattered about the initial values, at up to a hundred times more or less. The points
/// are the same in every fit, so a fit does not depend on the study's seed.
std::vector<Vector> promising_starts(const Objective& objective, Position thetas) {
  const Layout& layout = objective.problem().layout;
  const Transform transform(layout, layout.initial());
  RandomStream random(0, {});
  std::vector<std::pair<double, Vector>> trials;
  for (Position trial = 1; trial <= kTrialsPerTheta * thetas; ++trial) {
    const double reach = std::log(kWidestFactor) * static_cast<double>(trial % 3 + 1) / 3;
    Vector coordinates = Vector::Zero(transform.size());
    for (Position k = 0; k < thetas; ++k) coordinates[k] = random.uniform(-reach, reach);
    const std::optional<Transform::Point> point = transform.at(coordinates);
    if (!point) continue;
    const double value = objective.evaluate(point->parameters, Need::value).value;
    if (std::isfinite(value)) trials.emplace_back(value, point->parameters);
  }
  std::stable_sort(trials.begin(), trials.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<Vector> starts;
  for (std::size_t i = 0; i < std::min(kMoreStarts, trials.size()); ++i) starts.push_back(trials[i].second);
  return starts;
}

Position estimated_thetas(const Layout& layout) {
  return std::count_if(layout.free.begin(), layout.free.end(),
                       [&](Position i) { return layout.estimates[i].kind == Estimate::Kind::theta; });
}

/// Whether the initial values miss the data by a thousand SDs, as when a prediction has all but underflowed under
/// proportional error. From there a search would crawl.
bool starts_hopelessly(const Objective& objective) {
  const FitProblem& problem = objective.problem();
  double observations = 0;
  for (const std::size_t i : objective.subjects())
    observations += static_cast<double>(problem.model.subjects()[i].dv.size());
  return !(objective.evaluate(problem.layout.initial(), Need::value).value < 1e6 * observations);
}

/// Whether a theta has gone to its bound, or from there to infinity: the mark of most false minima.
bool ran_to_an_end(const Estimate& estimate) {
  return estimate.kind == Estimate::Kind::theta &&
         (estimate.on_bound || (estimate.undetermined && std::isfinite(estimate.lower)));
}

/// Between searches that reach the same depth, one that converged is preferred, and then the earlier.
bool is_better(const Minimum& later, const Minimum& earlier) {
  const auto converged = [](const Minimum& minimum) {
    return minimum.solution.status == FitStatus::converged ? 1 : 0;
  };
  const int gain = converged(later) - converged(earlier);
  return later.at.value < earlier.at.value - (gain == 0 ? 1e-6 : -0.01 * gain);
}

/// The initial values, with the thetas that a naive pooled fit determines replaced by its estimates.
std::optional<Vector> pooled_start(const Objective& objective) {
  const FitProblem pooled(objective.problem().model, {Method::npd, 100});
  const Minimum minimum = minimise_from_several_starts(Objective(pooled, objective.subjects()));
  if (std::isinf(minimum.at.value)) return std::nullopt;
  Vector start = objective.problem().layout.initial();
  for (const Estimate& estimate : minimum.solution.estimates) {
    if (estimate.kind == Estimate::Kind::theta && !estimate.on_bound && !estimate.undetermined)
      start[static_cast<Position>(estimate.row)] = estimate.value;
  }
  return start;
}

}  // namespace

Minimum minimise_from_several_starts(const Objective& objective) {
  const FitProblem& problem = objective.problem();
  const Layout& layout = problem.layout;
  const Position thetas = estimated_thetas(layout);
  Monitor silent;
  if (problem.options.iterations == 0 || thetas == 0) return minimise(objective, layout.initial(), silent);

  const std::vector<Observation>& observations = problem.model.model().observations;
  const bool additive = observations.size() == 1 && observations[0].additive && !observations[0].proportional &&
                        !observations[0].ar1 && !problem.has_censoring;
  std::vector<Vector> starts = promising_starts(objective, thetas);
  if (additive || starts.empty() || !starts_hopelessly(objective)) starts.insert(starts.begin(), layout.initial());
  std::optional<Minimum> best;
  for (const Vector& start : starts) {
    Minimum found = additive ? least_squares(objective, start) : minimise(objective, start, silent);
    if (!best || is_better(found, *best)) best = std::move(found);
  }
  return *best;
}

Minimum minimise_with_second_start(const Objective& objective, Monitor& monitor) {
  const FitProblem& problem = objective.problem();
  const Vector initial = problem.layout.initial();
  if (problem.options.iterations == 0 || estimated_thetas(problem.layout) == 0)
    return minimise(objective, initial, monitor);

  std::optional<Minimum> first;
  if (!starts_hopelessly(objective)) {
    const Solution& solution = first.emplace(minimise(objective, initial, monitor)).solution;
    const bool held = std::any_of(solution.estimates.begin(), solution.estimates.end(), ran_to_an_end);
    if (solution.iterations.size() > problem.options.iterations ||
        (solution.status == FitStatus::converged && !held))
      return *first;
  }
  const std::optional<Vector> start = pooled_start(objective);
  Minimum second = start ? minimise(objective, *start, monitor) : Minimum{};
  if (!first && second.solution.status == FitStatus::failed) first = minimise(objective, initial, monitor);
  if (first && !is_better(second, *first)) return *first;
  second.solution.reason += ", after a second start from the naive pooled estimates";
  return second;
}

}  // namespace biophase
