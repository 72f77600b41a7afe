#include "biophase/stats/prediction_probability.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "biophase/core/error.h"
#include "stats/descriptive.h"
#include "stats/pair_counts.h"
#include "stats/wilcoxon.h"

namespace biophase {
namespace {

/// How PK moves when each point is left out. Empty if leaving one out leaves a single state.
std::vector<double> leave_one_out_shifts(PairCounts counts) {
  const double d = counts.s_total / counts.w_total;
  for (std::size_t i = 0; i < counts.s.size(); ++i) {
    const double pairs_left = counts.w_total - 2 * counts.w[i];
    if (pairs_left <= 0) return {};
    counts.s[i] = (d * counts.w[i] - counts.s[i]) / pairs_left;
  }
  return std::move(counts.s);
}

/// The bias-corrected estimate and its standard error.
std::pair<double, double> jackknife(double estimate, const std::vector<double>& shifts) {
  const auto n = static_cast<double>(shifts.size());
  return {estimate - (n - 1) * mean(shifts), standard_deviation(shifts) * (n - 1) / std::sqrt(n)};
}

/// The positions at which every series has a value.
std::vector<std::uint32_t> complete_points(const std::vector<std::span<const double>>& series) {
  for (const auto& values : series) {
    if (values.size() != series[0].size()) throw std::invalid_argument("the series differ in length");
  }
  if (series[0].size() > std::numeric_limits<std::int32_t>::max())
    throw InputError("there are too many points for PK");
  std::vector<std::uint32_t> kept(series[0].size());
  std::iota(kept.begin(), kept.end(), 0);
  for (const auto& values : series) std::erase_if(kept, [&](std::uint32_t i) { return is_missing(values[i]); });
  return kept;
}

void add_difference(const std::vector<double>& differences, IndicatorSummary& summary) {
  summary.p = wilcoxon_signed_rank(differences);
  summary.difference = mean(differences);
  const auto n = static_cast<double>(differences.size());
  if (n < 2) return;
  const double margin =
      boost::math::quantile(boost::math::students_t(n - 1), 0.975) * standard_deviation(differences) / std::sqrt(n);
  summary.difference_lower = summary.difference - margin;
  summary.difference_upper = summary.difference + margin;
}

void adjust_by_holm(std::vector<IndicatorSummary>& summaries) {
  std::vector<IndicatorSummary*> tested;
  for (IndicatorSummary& summary : summaries) {
    if (!is_missing(summary.p)) tested.push_back(&summary);
  }
  std::sort(tested.begin(), tested.end(), [](const auto* a, const auto* b) { return a->p < b->p; });
  double adjusted = 0;
  for (std::size_t k = 0; k < tested.size(); ++k) {
    tested[k]->p_holm = adjusted = std::clamp(static_cast<double>(tested.size() - k) * tested[k]->p, adjusted, 1.0);
  }
}

}  // namespace

std::string to_string(Direction direction) {
  return direction == Direction::increasing ? "increasing" : "decreasing";
}

PredictionProbability prediction_probability(std::span<const double> state, std::span<const double> indicator,
                                             Direction direction) {
  PairCounts counts = count_pairs(state, indicator, complete_points({state, indicator}), direction);
  PredictionProbability result;
  result.n = counts.s.size();
  if (counts.w_total == 0) return result;
  const double d = counts.s_total / counts.w_total;
  double squares0 = 0;
  double squares1 = 0;
  for (std::size_t i = 0; i < result.n; ++i) {
    squares0 += std::pow(counts.s[i] - counts.s_total / static_cast<double>(result.n), 2);
    squares1 += std::pow(counts.s[i] - d * counts.w[i], 2);
  }
  result.pk = (1 + d) / 2;
  result.se0 = std::sqrt(squares0) / counts.w_total;
  result.se1 = std::sqrt(squares1) / counts.w_total;
  std::tie(result.pk_jackknife, result.se_jackknife) =
      jackknife(result.pk, leave_one_out_shifts(std::move(counts)));
  return result;
}

PairedDifference paired_difference(std::span<const double> state, std::span<const double> first,
                                   std::span<const double> second, Direction direction) {
  const auto points = complete_points({state, first, second});
  const PairCounts a = count_pairs(state, first, points, direction);
  const PairCounts b = count_pairs(state, second, points, direction);
  PairedDifference result;
  result.n = a.s.size();
  std::vector<double> shifts = leave_one_out_shifts(a);
  if (shifts.empty()) return result;
  const std::vector<double> other = leave_one_out_shifts(b);
  for (std::size_t i = 0; i < shifts.size(); ++i) shifts[i] -= other[i];
  std::tie(result.difference, result.se) = jackknife((a.s_total - b.s_total) / (2 * a.w_total), shifts);
  if (result.se > 0) {
    const boost::math::students_t distribution(static_cast<double>(result.n - 1));
    result.p = 2 * boost::math::cdf(distribution, -std::abs(result.difference) / result.se);
  } else if (result.difference == 0) {
    result.p = 1;
  }
  return result;
}

std::vector<IndicatorSummary> compare_indicators(const std::vector<std::string>& names,
                                                 const std::vector<std::vector<double>>& pk) {
  std::vector<IndicatorSummary> summaries;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::vector<double>& own = pk.at(k);
    summaries.push_back({names[k], own, present_values(own).size(), mean(own), standard_deviation(own)});
    if (k == 0) continue;
    std::vector<double> differences = pk[0];
    for (std::size_t i = 0; i < differences.size(); ++i) differences[i] -= own.at(i);
    add_difference(present_values(differences), summaries.back());
  }
  adjust_by_holm(summaries);
  return summaries;
}

}  // namespace biophase
