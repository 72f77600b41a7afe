#pragma once

#include <cstddef>
#include <span>

#include "model/events/step_log.h"
#include "model/solvers/slope_kernel.h"

namespace biophase {

inline constexpr std::size_t kStiffOrder = 8;

/// In units of the states' tolerance.
struct StepError {
  double ratio;     ///< to what is allowed; infinite if anything is not finite
  double states;    ///< a cautious estimate, for the states alone
  double largest;   ///< and for their sensitivities too
  double checksum;  ///< the sum of the estimates, with their signs
};

/// Fills the first stage with the slopes at x.
void begin_step(Lanes& lanes, SlopeFunction slopes, double time);
/// Steps from x to `next`, after begin_step(). Only the stiff method reads the states' `jacobian` at x.
StepError try_step(Lanes& lanes, SlopeFunction slopes, StepMethod method, double time, double h,
                   std::span<const double> jacobian);
/// Raises the peaks to x.
void raise_peaks(Lanes& lanes);

}  // namespace biophase
