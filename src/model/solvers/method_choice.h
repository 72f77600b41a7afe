#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/events/step_log.h"
#include "model/solvers/lanes.h"

namespace biophase {

/// Which method takes each step. It is explicit and of the eighth order, or of the fifth where events keep the
/// steps short anyway. While stability and not accuracy would limit those, it extrapolates the linearly implicit
/// Euler method (Deuflhard 1985). That keeps its order with an inexact Jacobian, so the states' own small one
/// serves the sensitivities too.
class MethodChoice {
 public:
  explicit MethodChoice(std::size_t states) : jacobian_(states * states) {}

  /// Takes the Jacobian at x.
  void measure(const Lanes& lanes, double time);
  /// For a step from x, which it changes to a length that suits the method.
  StepMethod choose(const Lanes& lanes, double time, double remaining, double& step);

  /// As last measured; at x, if the stiff method has just been chosen.
  std::span<const double> jacobian() const { return jacobian_; }
  /// Of the fastest mode.
  double rate() const { return rate_; }
  /// Whether the stiff method has been needed, and was not just a little quicker.
  bool went_stiff() const { return went_stiff_; }

 private:
  std::vector<double> jacobian_;
  double rate_ = 0;
  double measured_step_ = 0;
  int steps_since_measured_ = 0;
  int steps_for_other_ = 0;  // in a row, for which the method not in use looked the better
  int patience_ = 4;         // how many of those it takes to turn stiff
  bool stiff_ = false;
  bool went_stiff_ = false;
};

}  // namespace biophase
