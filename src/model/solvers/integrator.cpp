#include "model/solvers/integrator.h"

#include <algorithm>
#include <cmath>

#include "biophase/core/numbers.h"
#include "model/solvers/stretch_memory.h"

namespace biophase {
namespace {

constexpr long kSpareSteps = 100000;     // for a subject
constexpr long kStepsPerInterval = 200;  // and more for each stretch between events

// A step that is rejected, but is as good as this, shows how large the states are about to be. Without that, one
// that leaves zero as a fractional power of time would be followed through many orders of magnitude that do not
// matter.
constexpr double kTellingError = 1e-2;

// The stiff method's rounding errors are about this, times the step's length and the fastest rate.
constexpr double kStiffRounding = 1e-14;
// The share of a difference between two solutions that they may make up.
constexpr double kMostNoise = 3e-5;

/// By how much a step of the eighth order can grow, given its error.
double growth_for(double ratio) { return std::clamp(0.88 / std::sqrt(std::sqrt(std::sqrt(ratio))), 0.1, 6.0); }

/// Whether a step's errors differ from its guide's by no more than the values do, and rounding. More would spoil a
/// difference of the two solutions.
bool is_alike(const StepError& error, const StepLog::Step& guide, double distance, double tolerance) {
  const double rounding = (guide.method == StepMethod::stiff ? kMostNoise : 1e-6) / tolerance;
  return error.ratio < 4 &&
         std::abs(error.checksum - guide.checksum) <= distance * (rounding + 3e2 * error.largest);
}

}  // namespace

Integrator::Integrator(const SlopeCode& code, std::span<const double> depths, PlainSlopes& plain, StepTrack& track)
    : depths_(depths), track_(track), choice_(depths.size()), peaks_(depths.size()), steps_left_(kSpareSteps) {
  lanes_.code = &code;
  lanes_.plain = &plain;
  lanes_.states = depths.size();
  lanes_.width = lane_count();
  lanes_.ramps.resize(code.ramp_columns.size());
  lanes_.outcomes.resize(code.tests);
  lanes_.floors.resize(lanes_.states);
  lanes_.tolerance = track.rough ? 1e-6 : 1e-9;
  lanes_.sensitivity_tolerance = track.rough ? 1e-5 : 1e-7;
}

void Integrator::set_directions(std::size_t count) {
  lanes_.stride = lanes_.width * (1 + (count + lanes_.width - 1) / lanes_.width);
  const std::size_t size = lanes_.size();
  const std::size_t cleared = (lanes_.code->registers + 1) * lanes_.stride + 3 * size;
  const std::size_t total = cleared + (1 + kMostStages) * size;
  if (total > capacity_) memory_ = hwy::AllocateAligned<double>(capacity_ = total);
  std::fill_n(memory_.get(), cleared, 0);
  lanes_.per_size = memory_.get();
  lanes_.registers = lanes_.per_size + lanes_.stride;
  lanes_.rates = lanes_.registers + lanes_.code->registers * lanes_.stride;
  lanes_.peaks = lanes_.rates + size;
  lanes_.x = lanes_.peaks + size;
  lanes_.next = lanes_.x + size;
  lanes_.stages = lanes_.next + size;
  slopes_ = slope_function(lanes_);
}

// A state far below its own peak, or the others', is held only to a share of that.
void Integrator::raise_state_peaks(const double* states) {
  double highest = 1e-191;
  for (std::size_t s = 0; s < peaks_.size(); ++s) {
    peaks_[s] = std::max(peaks_[s], std::abs(states[s * lanes_.stride]));
    highest = std::max(highest, peaks_[s]);
  }
  for (std::size_t s = 0; s < peaks_.size(); ++s)
    lanes_.floors[s] = std::max(depths_[s] * peaks_[s], 1e-9 * highest);
}

void Integrator::accept() {
  raise_peaks(lanes_);
  raise_state_peaks(lanes_.x);
}

/// Tries until a step is good enough, and logs that one.
bool Integrator::take_step(double from, double to, double& time) {
  const double shortest = 1e-13 * to;
  begin_step(lanes_, slopes_, time);
  StepMethod method = choice_.choose(lanes_, time, to - time, step_);
  bool foresaw = false;
  for (bool rejected = false; --steps_left_ >= 0; rejected = true) {
    step_ = std::max(step_, shortest);
    const bool last = time + 1.01 * step_ >= to;
    const double h = last ? to - time : step_;
    lanes_.flipped = false;
    StepError error = try_step(lanes_, slopes_, method, time, h, choice_.jacobian());
    const bool crosses_jump = lanes_.flipped && time < jump_before_;
    // The usual estimate assumes smooth slopes, and makes too little of a jump.
    if (crosses_jump) error.ratio = error.largest;
    const double proposed = h * (rejected ? std::min(growth_for(error.ratio), 1.0) : growth_for(error.ratio));
    // No step is short enough for a jump in a slope, so the shortest is taken on trust.
    if (error.ratio > 1 && (h > 2 * shortest || std::isinf(error.ratio))) {
      if (h <= 2 * shortest) return false;
      if (lanes_.flipped) jump_before_ = std::max(jump_before_, time + h);
      if (error.states * lanes_.tolerance < kTellingError) {
        raise_state_peaks(lanes_.next);
        foresaw = true;
      }
      step_ = method == StepMethod::fifth_order ? h : proposed;
      if (method == StepMethod::fifth_order) method = StepMethod::eighth_order;
      continue;
    }
    if (lanes_.flipped) {
      // The steps have closed in on a jump, which other values would move.
      track_.lost = track_.lost || crosses_jump;
      std::fill(lanes_.outcomes.begin(), lanes_.outcomes.end(), kMissing);
    }
    step_ = last ? std::max(step_, proposed) : proposed;
    time = last ? to : time + h;
    StepLog& log = track_.taken;
    log.steps.push_back({last ? 1 : (time - from) / (to - from), h, error.checksum, method, foresaw});
    if (foresaw) log.peaks.insert(log.peaks.end(), peaks_.begin(), peaks_.end());
    std::swap(lanes_.x, lanes_.next);
    accept();
    return true;
  }
  return false;
}

// An input that depends on time may be a pulse that a long first step would pass over. So that step is short, and
// stays so from one dose to the next.
bool Integrator::choose_steps(double from, double to, bool jolted) {
  steps_left_ += kStepsPerInterval;
  const bool has_input = !lanes_.ramps.empty();
  if (step_ == 0) {
    choice_.measure(lanes_, from);
    step_ = std::min((has_input ? 1e-3 : 1) * (to - from), 0.3 / choice_.rate());
  }
  if (jolted && step_after_jolt_ > 0) step_ = std::min(step_, step_after_jolt_);
  std::fill(lanes_.outcomes.begin(), lanes_.outcomes.end(), kMissing);
  jump_before_ = from;
  for (double time = from; time < to; jolted = false) {
    if (!take_step(from, to, time)) return false;
    if (jolted)
      step_after_jolt_ = has_input && step_after_jolt_ > 0 ? std::min(step_, 1.5 * step_after_jolt_) : step_;
  }
  return true;
}

bool Integrator::follow_steps(double from, double to) {
  const StepLog& guide = *track_.guide;
  for (double time = from, done = 0; done < 1;) {
    if (track_.followed == guide.steps.size()) return false;
    const StepLog::Step& step = guide.steps[track_.followed++];
    done = step.end;
    const double end = done < 1 ? from + done * (to - from) : to;
    const double h = end - time;
    if (!(std::abs(h - step.length) <= 0.1 * step.length + 1e-15 * to)) return false;
    if (step.foresaw) {
      for (double& peak : peaks_) peak = guide.peaks[track_.peaks_followed++];
      raise_state_peaks(lanes_.x);
    }
    begin_step(lanes_, slopes_, time);
    if (step.method == StepMethod::stiff) {
      choice_.measure(lanes_, time);
      if (kStiffRounding * h * choice_.rate() > kMostNoise * track_.distance) return false;
    }
    const StepError error = try_step(lanes_, slopes_, step.method, time, h, choice_.jacobian());
    if (!is_alike(error, step, track_.distance, lanes_.tolerance)) return false;
    time = end;
    std::swap(lanes_.x, lanes_.next);
    accept();
  }
  return true;
}

bool Integrator::advance(const Stretch& stretch) {
  const auto [from, to, jolted, equations, worth_keeping] = stretch;
  accept();
  bool sound = false;
  if (track_.guide != nullptr) {
    sound = !track_.lost && (recall(lanes_, equations, from, to, peaks_, track_) || follow_steps(from, to));
  } else {
    if (worth_keeping) log_start(lanes_, equations, from, to, track_.taken);
    sound = choose_steps(from, to, jolted);
    if (worth_keeping) log_end(lanes_, peaks_, track_.taken);
  }
  track_.lost = track_.lost || !sound;
  if (!sound) return false;
  // A state that has decayed to nothing may end just below zero, where a power of it would be NaN. One that is held
  // less tightly is linear, and its sign does not matter.
  for (std::size_t s = 0; s < lanes_.states; ++s) {
    double* state = lanes_.x + s * lanes_.stride;
    if (depths_[s] <= kDepth && *state < 0 && *state > -100 * lanes_.tolerance * lanes_.floors[s])
      std::fill_n(state, lanes_.width, 0);
  }
  return true;
}

}  // namespace biophase
