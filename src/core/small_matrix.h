#pragma once

#include <cstddef>
#include <span>

namespace biophase {

/// Inverts an n by n matrix, and returns the logarithm of its determinant, or kMissing if that is not positive. A
/// singular matrix becomes one that is not finite. It is for a few rows, where Eigen's general LU is several times
/// slower.
double invert_in_place(std::span<double> matrix, std::size_t n);

}  // namespace biophase
