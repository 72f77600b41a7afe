#include "stats/wilcoxon.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "biophase/core/numbers.h"
#include "stats/descriptive.h"

namespace biophase {
namespace {

constexpr std::size_t kMostExact = 1000;

/// P(sum <= limit) when each rank is in the sum with probability 1/2.
double exact_tail(const std::vector<std::size_t>& ranks, std::size_t limit) {
  std::vector<double> probability(limit + 1);
  probability[0] = 1;
  for (const std::size_t rank : ranks) {
    for (std::size_t sum = limit + 1; sum-- > 0;) {
      probability[sum] = 0.5 * (probability[sum] + (sum >= rank ? probability[sum - rank] : 0));
    }
  }
  return std::accumulate(probability.begin(), probability.end(), 0.0);
}

double normal_tail(const std::vector<std::size_t>& ranks, std::size_t limit) {
  double centre = 0;
  double variance = 0;
  for (const std::size_t rank : ranks) {
    centre += 0.5 * static_cast<double>(rank);
    variance += 0.25 * static_cast<double>(rank * rank);
  }
  return 0.5 * std::erfc((centre - static_cast<double>(limit) - 1) / std::sqrt(2 * variance));
}

}  // namespace

double wilcoxon_signed_rank(std::span<const double> differences) {
  std::vector<double> sorted = present_values(differences);
  if (sorted.empty()) return kMissing;
  std::sort(sorted.begin(), sorted.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
  // 0.9 - 0.8 and 0.8 - 0.7 are a tie, though they differ in their last bits.
  const double rounding = 1e-12 * std::abs(sorted.back());
  std::erase_if(sorted, [&](double difference) { return std::abs(difference) <= rounding; });

  std::vector<std::size_t> ranks;  // doubled, so that mid-ranks are whole
  std::size_t positive = 0;
  std::size_t negative = 0;
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    while (end < sorted.size() && std::abs(sorted[end]) - std::abs(sorted[first]) <= rounding) ++end;
    for (std::size_t i = first; i < end; ++i) {
      ranks.push_back(first + end + 1);
      (sorted[i] > 0 ? positive : negative) += ranks.back();
    }
  }
  const auto tail = ranks.size() <= kMostExact ? exact_tail : normal_tail;
  return std::min(1.0, 2 * tail(ranks, std::min(positive, negative)));
}

}  // namespace biophase
