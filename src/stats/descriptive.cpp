#include "stats/descriptive.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "biophase/core/numbers.h"

namespace biophase {
namespace {

/// The sum of a term over the values that are present, and their number.
template <class Term>
std::pair<double, double> sum_present(std::span<const double> values, Term term) {
  double sum = 0;
  double count = 0;
  for (const double value : values) {
    if (is_missing(value)) continue;
    sum += term(value);
    ++count;
  }
  return {sum, count};
}

}  // namespace

std::vector<double> present_values(std::span<const double> values) {
  std::vector<double> present;
  present.reserve(values.size());
  std::remove_copy_if(values.begin(), values.end(), std::back_inserter(present), is_missing);
  return present;
}

double mean(std::span<const double> values) {
  const auto [sum, count] = sum_present(values, [](double value) { return value; });
  return count > 0 ? sum / count : kMissing;
}

double standard_deviation(std::span<const double> values) {
  const double centre = mean(values);
  const auto [squares, count] =
      sum_present(values, [&](double value) { return (value - centre) * (value - centre); });
  return count > 1 ? std::sqrt(squares / (count - 1)) : kMissing;
}

double quantile(std::span<const double> values, double probability) {
  std::vector<double> present = present_values(values);
  if (present.empty()) return kMissing;
  const double position = std::clamp(probability, 0.0, 1.0) * static_cast<double>(present.size() - 1);
  const auto below = present.begin() + static_cast<std::ptrdiff_t>(position);
  std::nth_element(present.begin(), below, present.end());
  const double above = below + 1 == present.end() ? *below : *std::min_element(below + 1, present.end());
  return std::lerp(*below, above, position - std::floor(position));
}

bool is_constant(std::span<const double> values) {
  const std::vector<double> present = present_values(values);
  if (present.empty()) return true;
  const auto [least, most] = std::minmax_element(present.begin(), present.end());
  return *most - *least <= 1e-12 * std::max(std::abs(*least), std::abs(*most));
}

}  // namespace biophase
