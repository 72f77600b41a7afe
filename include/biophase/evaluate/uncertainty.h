#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "biophase/core/numbers.h"

namespace biophase {

struct BootstrapOptions {
  std::size_t samples = 1000;
  std::string stratify;  ///< a column with one value for each subject; subjects are drawn within its groups
};

struct Replicate {
  bool converged = false;
  std::string reason;  ///< if it did not
  double ofv = kMissing;
  std::vector<double> values;  ///< of the fit's estimates
};

struct Bootstrap {
  /// Over the replicates that converged. Missing for a fixed estimate.
  struct Summary {
    double median = kMissing;
    double se = kMissing;
    double lower = kMissing;  ///< the 2.5th percentile
    double upper = kMissing;  ///< the 97.5th
  };
  std::vector<Replicate> replicates;
  std::size_t failed = 0;
  std::vector<Summary> estimates;  ///< one for each of the fit's
};

/// The objective as one estimate is held at other values, and all the others are estimated again.
struct Profile {
  /// The rise that bounds a 95 % interval: chi-squared on one degree of freedom.
  static constexpr double kThreshold = 3.841458820694124;

  struct Point {
    double value = 0;
    double rise = 0;  ///< over the fit's own objective
  };
  std::size_t estimate = 0;   ///< its place among the fit's
  std::vector<Point> points;  ///< in rising order of value, with the estimate itself
  /// Missing where the rise never reaches the threshold, as when the parameter's bound comes first.
  double lower = kMissing;
  double upper = kMissing;
};

}  // namespace biophase
