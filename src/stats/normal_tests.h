#pragma once

#include <span>

#include "biophase/core/numbers.h"

namespace biophase {

double normal_quantile(double probability);

/// P(chi-squared > statistic)
double chi_squared_p(double statistic, double degrees_of_freedom);

/// Two-sided p values for independent standard normal values; missing for fewer than three.
struct StandardNormalTests {
  double mean = kMissing;          ///< Student's t
  double variance = kMissing;      ///< chi-squared
  double distribution = kMissing;  ///< Kolmogorov-Smirnov, with Stephens's correction for the sample's size
};

StandardNormalTests test_standard_normal(std::span<const double> values);

}  // namespace biophase
