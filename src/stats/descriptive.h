#pragma once

#include <span>
#include <vector>

namespace biophase {

// These skip missing values, and return kMissing if too few are left.

std::vector<double> present_values(std::span<const double> values);
double mean(std::span<const double> values);
/// With divisor n - 1.
double standard_deviation(std::span<const double> values);
/// Linear between order statistics: R's default, type 7.
double quantile(std::span<const double> values, double probability);
/// Whether the values differ by no more than rounding error. True if there are none.
bool is_constant(std::span<const double> values);

}  // namespace biophase
