#pragma once

// Scans of finite samples that compilers leave scalar, each run with the best instruction set that the processor
// has.

#include <cstddef>
#include <span>
#include <utility>

namespace biophase {

/// The lowest sample and the highest, of at least one.
std::pair<double, double> range_of(std::span<const double> x);

/// The least change, other than none, between neighbouring samples; infinity if there is none.
double least_step(std::span<const double> x);

/// The first i, from `first` on, at which x[i + lag] is `size` or more away from x[i]; x.size() if there is none.
std::size_t next_jump(std::span<const double> x, std::size_t first, std::size_t lag, double size);

}  // namespace biophase
