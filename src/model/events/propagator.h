#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "model/events/binding.h"
#include "model/events/step_log.h"

namespace biophase {

/// The time from one row to the next. Each of the equations' columns goes linearly from its start to its end.
struct Interval {
  std::vector<double> start;
  std::vector<double> end;
  double length = 0;
};

/// Carries one subject's states through time, between events. An array of "states" holds every state, and then
/// every state's derivative by each value in turn; the infusions' rates are laid out alike. A system that is not
/// linear also takes further columns, of derivatives by anything that its equations do not read.
class Propagator {
 public:
  virtual ~Propagator() = default;

  /// The interval must outlive its use.
  virtual void enter(const Interval& interval) = 0;
  /// Times count from the interval's start. If there is no solution, the states become NaN.
  virtual void advance(double from, double to, std::span<const double> rates, std::span<double> states) = 0;
  /// d/dt of the states themselves, without infusions.
  virtual void slopes(double at, std::span<const double> states, std::span<double> out) = 0;
};

/// A system's equations, compiled. It makes a Propagator for an individual's values. They and the track must
/// outlive that.
struct Dynamics {
  std::string description;
  bool linear = false;
  std::function<std::unique_ptr<Propagator>(std::span<const double> values, StepTrack& track)> start;
};

}  // namespace biophase
