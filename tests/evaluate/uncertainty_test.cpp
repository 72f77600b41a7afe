#include <fmt/format.h>

#include <cmath>

#include "core/text.h"
#include "evaluate/refits.h"
#include "support/support.h"

namespace biophase::test {
namespace {

constexpr int kSubjects = 30;

double value_of(int id) { return 5 + 2 * std::sin(id * id) + 0.05 * id; }

/// One observation for each subject, so that the estimate is their mean.
FitResult mean_fit(const std::string& keys) {
  std::string csv = "ID,TIME,DV,SEX,STEP\n";
  for (int id = 0; id < kSubjects; ++id)
    csv += fmt::format("{},0,{},{},{}\n", id, value_of(id), id < 10 ? "F" : "M", id < 10 ? 1 : 4);
  return run_of(R"(data: {file: data.csv}
model: {parameters: {a: {init: 1}}, equations: y = a, observations: {y: {error: {additive: {variance: 1}}}}}
fits: {f: {method: npd, )" +
                    keys + "}}",
                csv)
      .fits[0];
}

std::pair<double, double> mean_and_variance() {
  double sum = 0;
  double squares = 0;
  for (int id = 0; id < kSubjects; ++id) {
    sum += value_of(id);
    squares += value_of(id) * value_of(id);
  }
  return {sum / kSubjects, (squares - sum * sum / kSubjects) / kSubjects};
}

TEST(Bootstrap, OfAMeanHasItsKnownSpread) {
  const Bootstrap bootstrap = mean_fit("bootstrap: {samples: 2000}").bootstrap.value();
  const auto [mean, variance] = mean_and_variance();
  const double se = std::sqrt(variance / kSubjects);
  EXPECT_EQ(bootstrap.failed, 0);
  EXPECT_NEAR(bootstrap.estimates[0].se, se, 0.05 * se);  // three Monte Carlo errors
  EXPECT_NEAR(bootstrap.estimates[0].lower, mean - 1.96 * se, 0.2 * se);
  EXPECT_NEAR(bootstrap.estimates[0].upper, mean + 1.96 * se, 0.2 * se);
}

TEST(Bootstrap, WarnsOfTooFewSubjectsOrReplicates) {
  EXPECT_TRUE(mean_fit("bootstrap: {samples: 40}").summary.warnings.empty());
  EXPECT_TRUE(contains(join(mean_fit("bootstrap: {samples: 39}").summary.warnings), {"rest on 39 replicates"}));
  const Results few = run_of(R"(data: {file: data.csv}
model: {parameters: {a: {init: 1}}, equations: y = a, observations: {y: {error: {additive: {variance: 1}}}}}
fits: {f: {method: npd, bootstrap: {samples: 50}}})",
                             "ID,DV\n1,1\n1,2\n2,4\n2,6\n3,2\n3,3\n");
  EXPECT_TRUE(contains(join(few.fits[0].summary.warnings), {"too narrow, because they rest on 3 subjects"}));
}

TEST(Bootstrap, KeepsEachStratumsSize) {
  const Bootstrap within = mean_fit("dv: STEP, bootstrap: {samples: 20, stratify: SEX}").bootstrap.value();
  for (const Replicate& replicate : within.replicates) EXPECT_NEAR(replicate.values.at(0), 3, 1e-4);
  EXPECT_GT(mean_fit("dv: STEP, bootstrap: {samples: 20}").bootstrap.value().estimates[0].se, 0.1);
  EXPECT_TRUE(refuses([] { mean_fit("bootstrap: {stratify: SX}"); }, {"study.yaml:3", "did you mean 'SEX'"}));
}

TEST(Bootstrap, CountsFailedReplicatesAndLeavesThemOut) {
  const Bootstrap bootstrap =
      summarise_bootstrap({Estimate{}}, {{true, "", 0, {1}}, {false, "no", 0, {100}}, {true, "", 0, {3}}});
  EXPECT_EQ(bootstrap.failed, 1);
  EXPECT_EQ(bootstrap.estimates[0].median, 2);
}

// With the variance estimated again, the objective rises by n ln(1 + (a - mean)² / variance).
TEST(Profile, OfAMeanFollowsItsClosedForm) {
  const FitResult fit = mean_fit("profile: true");
  const auto [mean, variance] = mean_and_variance();
  for (const auto& [value, rise] : fit.profiles.at(0).points)
    EXPECT_NEAR(rise, kSubjects * std::log1p(std::pow(value - mean, 2) / variance), 1e-5);
  const double reach = std::sqrt(variance * std::expm1(Profile::kThreshold / kSubjects));
  EXPECT_NEAR(fit.profiles[0].lower, mean - reach, 1e-4);
  EXPECT_NEAR(fit.profiles[0].upper, mean + reach, 1e-4);
  for (const double end : {fit.profiles.at(1).lower, fit.profiles.at(1).upper})
    EXPECT_NEAR(kSubjects * (std::log(end / variance) + variance / end - 1), Profile::kThreshold, 1e-3);
}

TEST(Profile, HasNoEndWhereTheBoundComesFirst) {
  const std::string keys = fmt::format("parameters: {{a: {{init: 9, lower: {}}}}}, profile: {{parameters: [a]}}",
                                       mean_and_variance().first - 0.1);
  const Profile profile = mean_fit(keys).profiles.at(0);
  EXPECT_TRUE(is_missing(profile.lower));
  EXPECT_FALSE(is_missing(profile.upper));
}

TEST(Contrast, TestsTheLikelihoodRatioOnlyWhereItIsValid) {
  const Results results = run_of(R"(data: {file: data.csv}
model:
  parameters: {a: {init: 1}, b: {init: 0}}
  equations: y = a + b * TIME
  observations: {y: {error: {additive: {variance: 1}}}}
fits:
  flat: {method: npd, fix: [b]}
  line: {from: flat}
  curve: {from: flat, equations: y = a * exp(b * TIME)}
  other: {from: flat, dv: Z}
  held: {from: line, fix: [b]})",
                                 "ID,TIME,DV,Z\n1,0,1,2\n1,1,3,1\n1,2,2,4\n1,3,6,5\n");
  ASSERT_EQ(results.contrasts.size(), 3);
  EXPECT_TRUE(is_missing(results.contrasts[2].p));
  EXPECT_TRUE(contains(results.contrasts[2].note, {"own estimate"}));
  const double statistic = 4 * std::log(14 / 4.2);  // n ln of the ratio of the sums of squares
  EXPECT_NEAR(results.contrasts[0].ofv_change, -statistic, 1e-6);
  EXPECT_NEAR(results.contrasts[0].p, std::erfc(std::sqrt(statistic / 2)), 1e-6);
  EXPECT_TRUE(is_missing(results.contrasts[1].p));
  EXPECT_TRUE(contains(results.contrasts[1].note, {"not nested"}));
}

}  // namespace
}  // namespace biophase::test
