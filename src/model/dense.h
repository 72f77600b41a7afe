#pragma once

// The solvers' small square matrices, stored column by column in plain arrays.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace biophase {

/// out += matrix * columns, for an n by n matrix and any number of columns.
inline void add_product(std::span<const double> matrix, std::span<const double> columns, std::size_t n,
                        std::span<double> out) {
  for (std::size_t first = 0; first < columns.size(); first += n) {
    for (std::size_t j = 0; j < n; ++j) {
      const double factor = columns[first + j];
      if (factor == 0) continue;
      for (std::size_t i = 0; i < n; ++i) out[first + i] += matrix[j * n + i] * factor;
    }
  }
}

/// out = matrix * columns
inline void set_product(std::span<const double> matrix, std::span<const double> columns, std::size_t n,
                        std::span<double> out) {
  std::fill(out.begin(), out.end(), 0);
  add_product(matrix, columns, n, out);
}

/// NaN if any is.
inline double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values)
    largest = std::isnan(value) || std::abs(value) > largest ? std::abs(value) : largest;
  return largest;
}

/// False if any eigenvalue is complex.
bool real_eigensystem(std::span<const double> matrix, std::size_t n, std::vector<double>& values,
                      std::vector<double>& vectors);

}  // namespace biophase
