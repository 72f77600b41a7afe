// The root of the rise is close to linear in the value, so steps and interpolation both work on that.
#include <algorithm>
#include <cmath>

#include "biophase/evaluate/uncertainty.h"
#include "evaluate/refits.h"

namespace biophase {
namespace {

constexpr double kRootStep = 0.55;  // so that about four points lie on each side
constexpr int kMostSteps = 16;

double root_of(const Profile::Point& point) { return std::sqrt(std::max(point.rise, 0.0)); }

/// Walks from the estimate to one side, adding points, and returns where the rise crosses the threshold.
double walk(const Refitter& refitter, double direction, Profile& profile) {
  const Estimate& estimate = refitter.original().estimates[profile.estimate];
  const double bound = direction > 0 ? estimate.upper : estimate.lower;
  const double target = std::sqrt(Profile::kThreshold);
  Solution near = refitter.original();
  const auto visit = [&](double value) -> std::optional<Profile::Point> {
    Solution solution = refitter.with_fixed(profile.estimate, value, near);
    if (solution.status == FitStatus::failed) return std::nullopt;
    near = std::move(solution);
    return profile.points.emplace_back(Profile::Point{value, near.ofv - refitter.original().ofv});
  };
  Profile::Point inside{estimate.value, 0};
  std::optional<Profile::Point> outside;
  double step = estimate.se > 0 ? kRootStep * estimate.se
                                : 0.1 * std::max({std::abs(estimate.value), std::abs(estimate.init), 1e-3});
  for (int k = 0; k < kMostSteps && !outside; ++k) {
    const double room = std::abs(bound - inside.value);
    if (room <= 1e-4 * std::abs(bound - estimate.value) && std::isfinite(bound)) break;
    step = std::min(step, 0.8 * room);
    const std::optional<Profile::Point> point = visit(inside.value + direction * step);
    if (!point) {
      step /= 4;
    } else if (point->rise >= Profile::kThreshold) {
      outside = point;
    } else {
      step *= std::clamp(kRootStep / std::max(root_of(*point) - root_of(inside), 1e-9), 0.5, 4.0);
      inside = *point;
    }
  }
  if (!outside) return kMissing;
  const auto crossing = [&] {
    return interpolate(target, root_of(inside), inside.value, root_of(*outside), outside->value);
  };
  for (int k = 0; k < 8; ++k) {
    const std::optional<Profile::Point> point = visit(crossing());
    if (!point) break;
    (point->rise < Profile::kThreshold ? inside : *outside) = *point;
    if (std::abs(point->rise - Profile::kThreshold) < 0.005) break;
  }
  return crossing();
}

}  // namespace

Profile profile_likelihood(const Refitter& refitter, std::size_t estimate) {
  Profile profile{estimate, {{refitter.original().estimates.at(estimate).value, 0}}};
  profile.lower = walk(refitter, -1, profile);
  profile.upper = walk(refitter, 1, profile);
  std::sort(profile.points.begin(), profile.points.end(),
            [](const auto& a, const auto& b) { return a.value < b.value; });
  return profile;
}

}  // namespace biophase
