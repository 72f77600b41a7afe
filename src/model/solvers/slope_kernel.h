#pragma once

#include <cstddef>

#include "model/solvers/lanes.h"

namespace biophase {

/// Runs a SlopeCode on the states in its registers. The slopes include the infusions.
using SlopeFunction = void (*)(Lanes& lanes, double time, double* slopes);

/// The numbers in a vector, with the best instruction set that the processor has.
std::size_t lane_count();
/// For that instruction set, and the registers' present stride.
SlopeFunction slope_function(const Lanes& lanes);

}  // namespace biophase
