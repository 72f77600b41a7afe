#pragma once

#include <map>

#include "biophase/core/monitor.h"
#include "estimate/search/objective.h"

namespace biophase {

/// With the leaders of its ridges held, an objective has a proper minimum in the other estimates.
enum class RidgeRole {
  level_leader,  ///< its ridge is so level that not even a large standard error exists
  leader,
  follower,
};

/// Where a search ended.
struct Minimum {
  Solution solution;
  Evaluation at;  ///< with the information; its value is infinite if not even the start could be evaluated
  /// The estimates that lie on a ridge, by their places in the layout.
  std::map<Position, RidgeRole> ridges;
};

/// Quasi-Newton search from one start, up to the problem's limit of iterations. The problem's `resume` takes the
/// place of the initial values, and of any other start that is worse. `at_start` spares finding the modes there
/// again.
Minimum minimise(const Objective& objective, const Vector& start, Monitor& monitor,
                 const Evaluation* at_start = nullptr);

/// The same to within about 0.01, with the subjects' modes taken on from `near`. It stops once it is below
/// `enough`.
Evaluation minimise_roughly(const Objective& objective, const Vector& start, const Evaluation& near, double enough);

/// Fills the solution's objective and estimates from the evaluation, and warns of those that are on a bound, or
/// that have no effect even by themselves, or that the search has seen run away.
void describe_minimum(const Objective& objective, Minimum& minimum, const std::vector<Position>& run_away = {});

}  // namespace biophase
