#include <fmt/format.h>

#include <cmath>

#include "core/random.h"
#include "stats/normal_tests.h"
#include "support/support.h"

namespace biophase::test {
namespace {

/// Exponential decays from doses of 1 and 3, simulated here and not by the code under test.
Dataset decays(int subjects, int rows, double phi, std::uint64_t seed) {
  RandomStream random(seed, {});
  std::string csv = "ID,TIME,DOSE,DV\n";
  const double gap = 10.0 / rows;
  const double rho = std::pow(phi, gap);
  for (int id = 0; id < subjects; ++id) {
    const double dose = 1 + 2 * (id % 2);
    const double a = 10 * std::exp(0.3 * random.normal());
    const double k = 0.2 * std::exp(0.3 * random.normal());
    double error = random.normal();
    for (int row = 1; row <= rows; ++row) {
      error = rho * error + std::sqrt(1 - rho * rho) * random.normal();
      csv += fmt::format("{},{},{},{}\n", id, row * gap, dose, dose * a * std::exp(-k * row * gap) + 0.5 * error);
    }
  }
  return data_of(csv);
}

BoundModel decay_model(const Dataset& data, double k, const std::string& error = "additive: {variance: 0.25}") {
  return {model_of(fmt::format(R"(parameters:
  a: {{init: 10, iiv: {{type: exponential, variance: 0.09}}}}
  k: {{init: {}, iiv: {{type: exponential, variance: 0.09}}}}
equations: y = DOSE * a * exp(-k * TIME)
observations: {{y: {{error: {{{}}}}}}})",
                               k, error)),
          data};
}

// Under the true model these bounds are over three standard errors wide.
void expect_standard_normal(const Npde& npde) {
  const auto n = static_cast<double>(npde.n);
  EXPECT_NEAR(npde.mean, 0, 3.5 / std::sqrt(n));
  EXPECT_NEAR(npde.variance, 1, 3.5 * std::sqrt(2 / n));
  EXPECT_GT(npde.p, 0.001);
}

TEST(Npde, AreStandardNormalUnderTheTrueModelAndNotUnderAWrongOne) {
  const Dataset data = decays(100, 8, 0, 1);
  expect_standard_normal(normalised_prediction_errors(decay_model(data, 0.2), {}, 2));
  EXPECT_LT(normalised_prediction_errors(decay_model(data, 0.3), {}, 2).p, 1e-4);
}

TEST(Npde, HoldAtAThousandObservationsASubject) {
  const Dataset data = decays(12, 1000, 0, 3);
  const Npde npde = normalised_prediction_errors(decay_model(data, 0.2), {}, 4);
  EXPECT_EQ(npde.n, 12000);
  expect_standard_normal(npde);
  EXPECT_LT(normalised_prediction_errors(decay_model(data, 0.2, "additive: {variance: 0.2}"), {}, 4).p, 1e-4);
}

TEST(Npde, AllowForCorrelatedErrors) {
  const Dataset data = decays(30, 100, 0.2, 5);
  expect_standard_normal(
      normalised_prediction_errors(decay_model(data, 0.2, "additive: {variance: 0.25}, ar1: {init: 0.2}"), {}, 6));
  EXPECT_LT(normalised_prediction_errors(decay_model(data, 0.2), {}, 6).p, 1e-4);
}

TEST(Vpc, BandsCoverAsTheyClaimUnderTheTrueModelAndNotUnderAWrongOne) {
  for (const VpcOptions& options : {VpcOptions{200}, VpcOptions{200, true}, VpcOptions{200, false, "DOSE"}}) {
    double covered = 0;
    double wrongly = 0;
    constexpr int kStudies = 60;
    for (int seed = 0; seed < kStudies; ++seed) {
      const Dataset data = decays(40, 5, 0, 100 + seed);
      covered += visual_predictive_check(decay_model(data, 0.2), data, options, seed).share_inside / kStudies;
      wrongly += visual_predictive_check(decay_model(data, 0.35), data, options, seed).share_inside / kStudies;
    }
    EXPECT_NEAR(covered, 0.95, 0.04);
    EXPECT_LT(wrongly, 0.5);
  }
}

TEST(Vpc, BinsFollowThePlannedTimesInEachStratum) {
  const Dataset data = decays(60, 5, 0, 7);
  const Vpc vpc = visual_predictive_check(decay_model(data, 0.2), data, {20, false, "DOSE"}, 1);
  ASSERT_EQ(vpc.panels.size(), 2);
  EXPECT_EQ(vpc.panels[1].stratum, "DOSE = 3");
  ASSERT_EQ(vpc.panels[1].bins.size(), 5);
  for (const Vpc::Bin& bin : vpc.panels[1].bins) EXPECT_EQ(std::tuple(bin.n, bin.from), std::tuple(30, bin.to));
}

TEST(Vpc, EachStratumIsCensoredAtItsOwnLimit) {
  const Dataset data = data_of("ID,TIME,DOSE,CENS,DV\n1,0,1,0,1\n1,1,1,1,0.1\n2,0,2,0,9\n2,1,2,1,5\n");
  const Vpc apart = visual_predictive_check(decay_model(data, 0.2), data, {20, false, "DOSE"}, 1);
  EXPECT_EQ(apart.panels[0].y, (std::vector{1.0, 0.1}));
  EXPECT_FALSE(apart.panels[0].mixed_limits);
  const Vpc together = visual_predictive_check(decay_model(data, 0.2), data, {20}, 1);
  EXPECT_EQ(together.panels[0].y, (std::vector<double>{5, 5, 9, 5}));
  EXPECT_TRUE(together.panels[0].mixed_limits);
}

TEST(Vpc, PredictionCorrectionTakesOutTheDose) {
  const Dataset data = data_of("ID,TIME,DOSE,DV\n1,0,1,10\n2,0,2,20\n3,0,4,40\n");
  const Vpc vpc = visual_predictive_check(decay_model(data, 0.2), data, {20, true}, 1);
  EXPECT_EQ(vpc.panels[0].y, (std::vector<double>{20, 20, 20}));
}

// From R: t.test(x), 2 * pchisq(4 * var(x), 4, lower.tail = FALSE)
TEST(StandardNormalTests, GiveRsValues) {
  const StandardNormalTests tests = test_standard_normal(std::vector<double>{-1, 0, 1, 2, 3});
  EXPECT_NEAR(tests.mean, 0.2301996411, 1e-9);
  EXPECT_NEAR(tests.variance, 0.0808553640, 1e-9);
}

}  // namespace
}  // namespace biophase::test
