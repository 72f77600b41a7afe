#include "stats/normal_tests.h"

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "stats/descriptive.h"

namespace biophase {
namespace {

double kolmogorov_p(const std::vector<double>& sorted) {
  const auto n = static_cast<double>(sorted.size());
  double distance = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    const double expected = boost::math::cdf(boost::math::normal(), sorted[i]);
    distance =
        std::max({distance, expected - static_cast<double>(i) / n, static_cast<double>(i + 1) / n - expected});
  }
  const double scaled = distance * (std::sqrt(n) + 0.12 + 0.11 / std::sqrt(n));
  if (scaled < 0.2) return 1;
  double p = 0;
  for (int k = 100; k > 0; --k) p = 2 * std::exp(-2.0 * k * k * scaled * scaled) - p;
  return std::clamp(p, 0.0, 1.0);
}

}  // namespace

double normal_quantile(double probability) { return boost::math::quantile(boost::math::normal(), probability); }

double chi_squared_p(double statistic, double degrees_of_freedom) {
  return boost::math::cdf(
      boost::math::complement(boost::math::chi_squared(degrees_of_freedom), std::max(statistic, 0.0)));
}

StandardNormalTests test_standard_normal(std::span<const double> values) {
  std::vector<double> sorted = present_values(values);
  if (sorted.size() < 3 || is_constant(sorted)) return {};
  std::sort(sorted.begin(), sorted.end());
  const auto n = static_cast<double>(sorted.size());
  const double sd = standard_deviation(sorted);
  const double above = chi_squared_p((n - 1) * sd * sd, n - 1);
  return {2 * boost::math::cdf(boost::math::students_t(n - 1), -std::abs(mean(sorted)) * std::sqrt(n) / sd),
          2 * std::min(above, 1 - above), kolmogorov_p(sorted)};
}

}  // namespace biophase
