#include <numeric>

#include "biophase/stats/prediction_probability.h"
#include "core/random.h"
#include "stats/descriptive.h"
#include "stats/wilcoxon.h"
#include "support/support.h"

namespace biophase::test {
namespace {

using Values = std::vector<double>;

double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : 0; }

/// Over all pairs, without the point `skipped`.
double plain_pk(const Values& state, const Values& indicator, std::size_t skipped = -1) {
  double score = 0;
  double pairs = 0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (i == skipped || j == skipped || state[i] == state[j]) continue;
      score += (1 + sign(state[i] - state[j]) * sign(indicator[i] - indicator[j])) / 2;
      ++pairs;
    }
  }
  return score / pairs;
}

Values pseudovalues(const Values& state, const Values& indicator) {
  const auto n = static_cast<double>(state.size());
  Values values;
  for (std::size_t i = 0; i < state.size(); ++i)
    values.push_back(n * plain_pk(state, indicator) - (n - 1) * plain_pk(state, indicator, i));
  return values;
}

double standard_error(const Values& values) {
  return standard_deviation(values) / std::sqrt(static_cast<double>(values.size()));
}

TEST(PredictionProbability, EqualsAllPairsAndThePlainJackknife) {
  RandomStream random(20, {});
  for (int trial = 0; trial < 40; ++trial) {
    const double fineness = trial % 2 == 0 ? 1.5 : 1000;  // with and without ties
    Values state{0, 0, 1, 1};
    Values a{0, 1, 0, 2};
    Values b{1, 0, 1, 3};
    for (int i = 0; i < trial; ++i) {
      state.push_back(std::round(fineness * random.normal()));
      a.push_back(std::round(state.back() + fineness * random.normal()));
      b.push_back(std::round(2 * random.normal()));
    }
    const PredictionProbability result = prediction_probability(state, a);
    Values pseudo = pseudovalues(state, a);
    EXPECT_NEAR(result.pk, plain_pk(state, a), 1e-14);
    EXPECT_NEAR(result.pk_jackknife, mean(pseudo), 1e-12);
    EXPECT_NEAR(result.se_jackknife, standard_error(pseudo), 1e-12);
    EXPECT_NEAR(prediction_probability(state, a, Direction::decreasing).pk, 1 - result.pk, 1e-14);
    const Values other = pseudovalues(state, b);
    for (std::size_t i = 0; i < pseudo.size(); ++i) pseudo[i] -= other[i];
    const PairedDifference paired = paired_difference(state, a, b);
    EXPECT_NEAR(paired.difference, mean(pseudo), 1e-12);
    EXPECT_NEAR(paired.se, standard_error(pseudo), 1e-12);
  }
}

TEST(PredictionProbability, TellsApartValuesThatDifferInTheirLastBitsWithEveryInstructionSet) {
  RandomStream random(21, {});
  for (const std::size_t n : {17, 256, 257, 4500}) {
    Values state(n);
    Values indicator(n);
    for (std::size_t i = 0; i < n; ++i) {
      state[i] = std::round(random.normal()) * (1 + std::round(300 * random.normal()) * 0x1p-52);
      indicator[i] = state[i] + (i % 9 == 0 ? 0 : random.normal());
    }
    const double expected = plain_pk(state, indicator);
    for_each_instruction_set(
        [&] { EXPECT_NEAR(prediction_probability(state, indicator).pk, expected, 1e-14) << n; });
  }
}

TEST(PredictionProbability, HasTheStandardErrorsWorkedByHand) {
  const PredictionProbability result = prediction_probability(Values{0, 0, 1, 1, 2}, Values{1, 3, 2, 4, 5});
  // s = (3, 1, 1, 3, 4) and w = (3, 3, 3, 3, 4), so S = 12, Q = 16 and d = 3/4.
  EXPECT_EQ(result.pk, 0.875);
  EXPECT_NEAR(result.se1, std::sqrt(2 * 0.75 * 0.75 + 2 * 1.25 * 1.25 + 1) / 16, 1e-15);
  EXPECT_NEAR(result.se0, std::sqrt(2 * 0.6 * 0.6 + 2 * 1.4 * 1.4 + 1.6 * 1.6) / 16, 1e-15);
}

TEST(PredictionProbability, IsUndefinedForOneStateAndSkipsMissingValues) {
  EXPECT_TRUE(is_missing(prediction_probability(Values{1, 1, 1}, Values{1, 2, 3}).pk));
  EXPECT_TRUE(is_missing(prediction_probability(Values{}, Values{}).pk));
  const PredictionProbability result = prediction_probability(Values{1, kMissing, 3, 4}, Values{1, 9, 3, kMissing});
  EXPECT_EQ(result.n, 2);
  EXPECT_EQ(result.pk, 1);
  EXPECT_TRUE(is_missing(result.se_jackknife));
}

TEST(Wilcoxon, EqualsTheEnumerationOfAllSigns) {
  RandomStream random(21, {});
  for (int trial = 0; trial < 60; ++trial) {
    Values differences(static_cast<std::size_t>(random.uniform(1, 13)));
    for (double& d : differences) d = std::round(random.uniform(-3, trial % 2 == 0 ? 5 : 500));
    Values ranks;  // signed
    for (const double d : differences) {
      double rank = 0.5;
      for (const double e : differences) rank += e == 0 ? 0 : (1 + sign(std::abs(d) - std::abs(e))) / 2;
      if (d != 0) ranks.push_back(sign(d) * rank);
    }
    const double observed = std::abs(std::accumulate(ranks.begin(), ranks.end(), 0.0));
    double as_extreme = 0;
    for (unsigned signs = 0; signs < 1U << ranks.size(); ++signs) {
      double sum = 0;
      for (std::size_t i = 0; i < ranks.size(); ++i) sum += (signs >> i) % 2 == 0 ? ranks[i] : -ranks[i];
      as_extreme += std::abs(sum) >= observed ? 1 : 0;
    }
    EXPECT_NEAR(wilcoxon_signed_rank(differences), as_extreme / (1U << ranks.size()), 1e-14);
  }
}

TEST(Wilcoxon, TheApproximationCarriesOnFromTheExactTest) {
  RandomStream random(22, {});
  Values differences(1000);
  for (double& d : differences) d = 0.05 + random.normal();
  const double exact = wilcoxon_signed_rank(differences);
  differences.push_back(1e-9);
  EXPECT_NEAR(wilcoxon_signed_rank(differences) / exact, 1, 0.02);
}

// From R: p.adjust() of wilcox.test(paired = TRUE), and t.test(paired = TRUE)$conf.int
TEST(Comparison, GivesHolmsPAndAnIntervalForTheDifference) {
  const auto summaries = compare_indicators({"a", "b", "c", "d"}, {{0.9, 0.8, 0.7, 0.85, 0.75, 0.95},
                                                                   {0.91, 0.78, 0.73, 0.81, 0.7, 0.89},
                                                                   {0.89, 0.78, 0.67, 0.81, 0.7, 0.89},
                                                                   {0.91, 0.78, 0.67, 0.81, 0.7, 0.89}});
  EXPECT_NEAR(summaries[1].p_holm, 0.21875, 1e-12);
  EXPECT_NEAR(summaries[2].p_holm, 0.09375, 1e-12);
  EXPECT_NEAR(summaries[3].p_holm, 0.125, 1e-12);
  EXPECT_NEAR(summaries[2].difference_lower, 0.01536685693, 1e-10);
  EXPECT_NEAR(summaries[2].difference_upper, 0.05463314307, 1e-10);
}

TEST(Comparison, PairsOnlyTheSubjectsThatHaveBoth) {
  const auto summaries = compare_indicators({"a", "b"}, {{0.9, 0.8, 0.7, 0.6}, {0.5, 0.6, 0.6, kMissing}});
  EXPECT_NEAR(summaries[0].pk_mean, 0.75, 1e-15);
  EXPECT_NEAR(summaries[0].pk_sd, std::sqrt(0.05 / 3), 1e-15);
  EXPECT_TRUE(is_missing(summaries[0].p));
  EXPECT_EQ(summaries[1].n_subjects, 3);
  EXPECT_EQ(summaries[1].p, 0.25);
}

TEST(Quantile, InterpolatesBetweenOrderStatistics) {
  EXPECT_EQ(quantile(Values{4, kMissing, 1, 2, 8}, 0.5), 3);
  EXPECT_EQ(quantile(Values{4, 1, 2, 8}, 1), 8);
}

}  // namespace
}  // namespace biophase::test
