#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace biophase {

/// term(0) + ... + term(n - 1), in several running sums so that no addition waits for the one before.
template <class Term>
double sum_of(std::size_t n, Term term) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= n; i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += term(i + k);
  }
  for (; i < n; ++i) sums[0] += term(i);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline double sample_mean(std::span<const double> samples) {
  return sum_of(samples.size(), [&](std::size_t i) { return samples[i]; }) / static_cast<double>(samples.size());
}

/// The middle sample, or the upper of the two middle ones.
inline double upper_median(std::vector<double> samples) {
  const auto middle = samples.begin() + std::ssize(samples) / 2;
  std::nth_element(samples.begin(), middle, samples.end());
  return *middle;
}

/// With divisor N - 1.
inline double sample_sd(std::span<const double> samples) {
  const double mean = sample_mean(samples);
  const double squares =
      sum_of(samples.size(), [&](std::size_t i) { return (samples[i] - mean) * (samples[i] - mean); });
  return std::sqrt(squares / (static_cast<double>(samples.size()) - 1));
}

}  // namespace biophase
