#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/solvers/slope_code.h"

namespace biophase {

/// What the vector kernels leave to plain code.
class PlainSlopes {
 public:
  virtual ~PlainSlopes() = default;

  /// Every state's d/dt with its derivatives, where the kernel's are not finite. Both are laid out as registers.
  virtual void careful_slopes(double time, const double* states, double* slopes) = 0;
  /// Of the states themselves, column by column.
  virtual void jacobian(double time, const double* states, std::span<double> out) = 0;
};

/// A system as the vector kernels see it. A register is one vector with a number in every lane, and then that
/// number's derivatives, one direction to a lane. The pointers are aligned, and each has a register for each state
/// unless it says otherwise.
struct Lanes {
  struct Ramp {
    double start, slope;
  };

  const SlopeCode* code = nullptr;
  PlainSlopes* plain = nullptr;
  std::size_t states = 0;
  std::size_t width = 0;   ///< the numbers in a vector
  std::size_t stride = 0;  ///< and in a register

  double* registers = nullptr;  ///< all of the code's
  double* rates = nullptr;      ///< of infusions
  std::vector<Ramp> ramps;
  double ramp_end = 0;  ///< the time after which they hold

  /// How each of the code's tests came out; NaN until one has not been a tie.
  std::vector<double> outcomes;
  bool flipped = false;  ///< some test has come out otherwise

  double tolerance = 0;  ///< the relative error that a step may make in a state
  double sensitivity_tolerance = 0;

  double* x = nullptr;
  double* next = nullptr;
  double* stages = nullptr;  ///< kMostStages times as many. The first are the slopes at x
  double* peaks = nullptr;   ///< the largest magnitudes so far
  /// One register: for each direction, 1 / the size of a typical move along it.
  double* per_size = nullptr;
  /// For each state, a magnitude below which its error is no longer relative.
  std::vector<double> floors;

  std::size_t size() const { return states * stride; }
};

inline constexpr std::size_t kMostStages = 12;

}  // namespace biophase
