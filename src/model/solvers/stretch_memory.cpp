#include "model/solvers/stretch_memory.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace biophase {
namespace {

// What is left out of a difference between the two solutions, as a share of it.
constexpr double kWashedOut = 1e-6;

std::uint64_t fingerprint_of_stretch(const Lanes& lanes, std::uint64_t equations, double from, double to) {
  std::uint64_t print = fingerprint_of(std::array{from, to, lanes.ramp_end}, equations);
  for (const Lanes::Ramp& ramp : lanes.ramps) print = fingerprint_of(std::array{ramp.start, ramp.slope}, print);
  return fingerprint_of({lanes.rates, lanes.size()}, print);
}

/// On the scales that a step's errors have.
bool starts_alike(const Lanes& lanes, const double* other, double share) {
  for (std::size_t s = 0, first = 0; s < lanes.states; ++s, first += lanes.stride) {
    const double* x = lanes.x + first;
    const double scale = std::max(std::abs(*x), lanes.floors[s]);
    if (!(std::abs(*x - other[first]) <= share * scale)) return false;
    for (std::size_t k = lanes.width; k < lanes.stride; ++k) {
      if (!(std::abs(x[k] - other[first + k]) <= share * std::max(std::abs(x[k]), scale * lanes.per_size[k])))
        return false;
    }
  }
  return true;
}

}  // namespace

std::uint64_t fingerprint_of(std::span<const double> numbers, std::uint64_t so_far) {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  so_far += numbers.size();
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    if (numbers[k] == 0) continue;  // as most are
    so_far = (so_far + k) * kOdd;
    so_far = (so_far ^ so_far >> 32 ^ std::bit_cast<std::uint64_t>(numbers[k])) * kOdd;
    so_far ^= so_far >> 29;
  }
  return so_far;
}

void log_start(const Lanes& lanes, std::uint64_t equations, double from, double to, StepLog& log) {
  log.stretches.push_back({fingerprint_of_stretch(lanes, equations, from, to), log.steps.size(), log.lanes.size()});
  log.lanes.insert(log.lanes.end(), lanes.x, lanes.x + lanes.size());
}

void log_end(const Lanes& lanes, std::span<const double> state_peaks, StepLog& log) {
  log.stretches.back().end_step = log.steps.size();
  log.stretches.back().end_peaks = log.peaks.size();
  log.lanes.insert(log.lanes.end(), lanes.x, lanes.x + lanes.size());
  log.lanes.insert(log.lanes.end(), lanes.peaks, lanes.peaks + lanes.size());
  log.lanes.insert(log.lanes.end(), state_peaks.begin(), state_peaks.end());
}

bool recall(Lanes& lanes, std::uint64_t equations, double from, double to, std::span<double> state_peaks,
            StepTrack& track) {
  const StepLog& guide = *track.guide;
  const auto stretch =
      std::partition_point(guide.stretches.begin(), guide.stretches.end(),
                           [&](const StepLog::Stretch& own) { return own.first_step < track.followed; });
  if (stretch == guide.stretches.end() || stretch->first_step != track.followed ||
      stretch->fingerprint != fingerprint_of_stretch(lanes, equations, from, to))
    return false;
  const double* logged = guide.lanes.data() + stretch->first_number;
  if (!starts_alike(lanes, logged, kWashedOut * track.distance)) return false;
  const std::size_t size = lanes.size();
  std::copy_n(logged + size, size, lanes.x);
  std::copy_n(logged + 2 * size, size, lanes.peaks);
  std::copy_n(logged + 3 * size, state_peaks.size(), state_peaks.begin());
  track.followed = stretch->end_step;
  track.peaks_followed = stretch->end_peaks;
  return true;
}

}  // namespace biophase
