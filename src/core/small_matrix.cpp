#include "core/small_matrix.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "biophase/core/numbers.h"

namespace biophase {

// Gauss-Jordan elimination with partial pivoting. Each line of n numbers is taken as a row, which serves either
// layout, since the inverse of the transpose is the transpose of the inverse.
double invert_in_place(std::span<double> matrix, std::size_t n) {
  thread_local std::vector<std::size_t> swapped;
  swapped.resize(n);
  const auto row = [&](std::size_t i) { return matrix.data() + i * n; };
  double fraction = 1;  // the determinant is fraction * e^logarithm
  double logarithm = 0;
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t best = k;
    for (std::size_t i = k + 1; i < n; ++i) best = std::abs(row(i)[k]) > std::abs(row(best)[k]) ? i : best;
    if ((swapped[k] = best) != k) {
      std::swap_ranges(row(k), row(k + 1), row(best));
      fraction = -fraction;
    }
    const double pivot = std::exchange(row(k)[k], 1);
    fraction *= pivot;
    if (!(std::abs(fraction) > 1e-50 && std::abs(fraction) < 1e50)) {
      logarithm += std::log(std::abs(fraction));
      fraction = std::copysign(1, fraction);
    }
    for (std::size_t j = 0; j < n; ++j) row(k)[j] /= pivot;
    for (std::size_t i = 0; i < n; ++i) {
      if (i == k) continue;
      const double factor = std::exchange(row(i)[k], 0);
      for (std::size_t j = 0; j < n; ++j) row(i)[j] -= factor * row(k)[j];
    }
  }
  for (std::size_t k = n; k-- > 0;) {
    for (std::size_t i = 0; i < n && swapped[k] != k; ++i) std::swap(row(i)[k], row(i)[swapped[k]]);
  }
  return fraction > 0 && std::isfinite(logarithm) ? logarithm + std::log(fraction) : kMissing;
}

}  // namespace biophase
