#pragma once

#include <hwy/aligned_allocator.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "model/events/step_log.h"
#include "model/solvers/method_choice.h"
#include "model/solvers/step_kernel.h"

namespace biophase {

/// The share of its own peak to which a state's error is relative, unless less will do.
inline constexpr double kDepth = 1e-4;

/// Adaptive steps, to a relative error of about 1e-9 in the states and 1e-7 in their sensitivities, or 1e-6 and
/// 1e-5 if the track is rough. It logs them in the track, or else takes those of the track's guide.
///
/// An object follows one subject, and remembers its step size and how large the states have been.
class Integrator {
 public:
  /// `depths` has kDepth, or more, for each state. The arguments must outlive it.
  Integrator(const SlopeCode& code, std::span<const double> depths, PlainSlopes& plain, StepTrack& track);

  /// The caller fills in the constants, the ramps, the rates, the directions' sizes and x.
  Lanes& lanes() { return lanes_; }
  /// Makes room for so many directions, and clears every register.
  void set_directions(std::size_t count);

  struct Stretch {
    double from, to;
    bool jolted;              ///< a dose, or a change in the constants, has come since the last one
    std::uint64_t equations;  ///< the fingerprint of the constants in the lanes
    bool worth_keeping;       ///< some values have no part in it, so a follower may well find it the same
  };

  /// Moves x on. False if the solution blows up, has taken too many steps, or cannot follow its guide.
  bool advance(const Stretch& stretch);
  bool went_stiff() const { return choice_.went_stiff(); }

 private:
  bool choose_steps(double from, double to, bool jolted);
  bool take_step(double from, double to, double& time);
  bool follow_steps(double from, double to);
  void raise_state_peaks(const double* states);
  void accept();

  Lanes lanes_;
  std::span<const double> depths_;
  StepTrack& track_;
  MethodChoice choice_;
  SlopeFunction slopes_ = nullptr;
  hwy::AlignedFreeUniquePtr<double[]> memory_;  // NOLINT(modernize-avoid-c-arrays): Highway's type
  std::size_t capacity_ = 0;
  std::vector<double> peaks_;  // of the states
  long steps_left_;
  double step_ = 0;
  double step_after_jolt_ = 0;
  double jump_before_ = 0;  // a step that was rejected saw a test change by this time
};

}  // namespace biophase
