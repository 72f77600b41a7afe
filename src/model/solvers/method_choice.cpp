#include "model/solvers/method_choice.h"

#include <algorithm>
#include <cmath>

namespace biophase {
namespace {

// These are lengths of time, multiplied by the rate of the fastest mode.
constexpr double kStableStep = 5;       // beyond 6.4, rounding errors would grow until the error estimate saw them
constexpr double kLimitedStep = 2.5;    // accuracy alone allows this only once that mode has died away
constexpr double kWorthStiffStep = 12;  // a stiff step costs about four explicit ones
constexpr double kWorthStiffStretch = 40;
constexpr double kTrulyStiffStep = 100;

constexpr double kShortStretch = 0.1;  // of a step of the eighth order

}  // namespace

// The diagonal, and pairs of opposite elements, estimate the largest eigenvalue whatever the states' units.
void MethodChoice::measure(const Lanes& lanes, double time) {
  const std::size_t n = lanes.states;
  lanes.plain->jacobian(time, lanes.x, jacobian_);
  double fastest = 0;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      fastest = std::max(fastest, std::abs(jacobian_[i * n + j] * jacobian_[j * n + i]));
  }
  rate_ = std::sqrt(fastest);
  steps_since_measured_ = 0;
}

StepMethod MethodChoice::choose(const Lanes& lanes, double time, double remaining, double& step) {
  const double wanted = std::min(step, remaining);
  if (stiff_ || ++steps_since_measured_ > (wanted * rate_ > kLimitedStep ? 3 : 15) || wanted > 3 * measured_step_) {
    measure(lanes, time);
    measured_step_ = wanted;
  }
  const bool other_is_better = stiff_ ? step * rate_ < kWorthStiffStep : step * rate_ > kLimitedStep;
  steps_for_other_ = other_is_better ? steps_for_other_ + 1 : 0;
  if (stiff_ && steps_for_other_ > 3) {
    stiff_ = false;
    steps_for_other_ = 0;
    patience_ = std::min(2 * patience_, 64);
  } else if (!stiff_ && steps_for_other_ > patience_ && remaining * rate_ > kWorthStiffStretch) {
    step = std::max(step, kWorthStiffStep / rate_);
    measure(lanes, time);
    stiff_ = true;
    steps_for_other_ = 0;
  }
  went_stiff_ = went_stiff_ || (stiff_ && std::min(step, remaining) * rate_ > kTrulyStiffStep);
  if (stiff_) return remaining * rate_ > kLimitedStep ? StepMethod::stiff : StepMethod::eighth_order;
  if (step * rate_ > kStableStep) step = kStableStep / rate_;
  return remaining < kShortStretch * step ? StepMethod::fifth_order : StepMethod::eighth_order;
}

}  // namespace biophase
