#pragma once

#include "biophase/core/monitor.h"
#include "estimate/objective.h"

namespace biophase {

/// Where a search ended.
struct Minimum {
  Solution solution;
  Evaluation at;  ///< with the information; its value is infinite if not even the start could be evaluated
};

/// Quasi-Newton search from one start, up to the problem's limit of iterations.
Minimum minimise(const Objective& objective, const Vector& start, Monitor& monitor);

/// Levenberg-Marquardt from one start, for a problem without ETAs and with one additive error.
Minimum least_squares(const Objective& objective, const Vector& start);

/// For a problem without ETAs: the best of the searches from the initial values and from a few more starts.
Minimum minimise_from_several_starts(const Objective& objective);

/// For a problem with ETAs: the search from the initial values. If those are hopeless, or the search fails or ends
/// with a theta at either end of its range, it tries again from the naive pooled estimates, and keeps the better.
Minimum minimise_with_second_start(const Objective& objective, Monitor& monitor);

/// Fills the solution's objective and estimates from the evaluation, and warns of those on a bound or undetermined.
void describe_minimum(const Objective& objective, Minimum& minimum);

}  // namespace biophase
