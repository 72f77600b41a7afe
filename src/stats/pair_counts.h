#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "biophase/stats/prediction_probability.h"

namespace biophase {

/// Each point's concordant minus discordant pairs (s), and all its pairs that differ in state (w).
struct PairCounts {
  std::vector<double> s;
  std::vector<double> w;
  double s_total = 0;
  double w_total = 0;
};

/// For the values at the positions in `points`, none of which is missing. O(n log n).
PairCounts count_pairs(std::span<const double> state, std::span<const double> indicator,
                       std::span<const std::uint32_t> points, Direction direction);

}  // namespace biophase
