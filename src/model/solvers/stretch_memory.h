#pragma once

// A change on one occasion leaves those before it as they were, and often those long after it too. A solution that
// follows a guide takes such a stretch from the guide's log, so a difference along one occasion's ETA costs about
// as much integration however many occasions there are.

#include <cstdint>
#include <span>

#include "model/events/step_log.h"
#include "model/solvers/lanes.h"

namespace biophase {

/// Changes with every bit of the numbers, and of the fingerprint so far.
std::uint64_t fingerprint_of(std::span<const double> numbers, std::uint64_t so_far);

/// Logs x at the start of a stretch. `equations` is the fingerprint of the lanes' constants.
void log_start(const Lanes& lanes, std::uint64_t equations, double from, double to, StepLog& log);
/// Completes that entry.
void log_end(const Lanes& lanes, std::span<const double> state_peaks, StepLog& log);

/// Takes the end of the guide's next stretch as its own, if that was logged, has the same equations, and starts
/// from what differs far less than the values do.
bool recall(Lanes& lanes, std::uint64_t equations, double from, double to, std::span<double> state_peaks,
            StepTrack& track);

}  // namespace biophase
