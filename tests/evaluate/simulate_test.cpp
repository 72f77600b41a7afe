#include "evaluate/simulate.h"

#include <cmath>
#include <numbers>

#include "biophase/evaluate/design.h"
#include "core/random.h"
#include "stats/descriptive.h"
#include "support/support.h"

namespace biophase::test {
namespace {

TEST(Simulation, EtasHaveTheModelsCovarianceAndRespectBounds) {
  const Model model = model_of(R"(
parameters:
  a: {init: 2, iiv: {type: exponential, variance: 0.09}}
  b: {init: 5, iiv: {type: additive, variance: 4}}
  c: {init: 1, lower: 0, iiv: {type: proportional, variance: 1}}
covariances: {"a,b": -0.3}
equations: y = a + b + c
observations: {y: {error: {sd: 1}}})");
  RandomStream random(50, {});
  std::vector<double> log_a;
  std::vector<double> products;
  std::vector<double> c;
  for (int i = 0; i < 40000; ++i) {
    const Individual individual = draw_individual(model, random);
    log_a.push_back(std::log(individual.values[0] / 2));
    products.push_back(log_a.back() * (individual.values[1] - 5));
    c.push_back(individual.values[2]);
  }
  EXPECT_NEAR(standard_deviation(log_a), 0.3, 0.005);
  EXPECT_NEAR(mean(products), -0.3, 0.01);
  EXPECT_GT(quantile(c, 0), 0);
  EXPECT_NEAR(mean(c), 1 + 0.24197 / 0.84134, 0.015);  // a normal cut off one SD below its mean
}

TEST(Design, AnInputApproachesEachLevelInTurn) {
  const Dataset data = make_design({2, 20, 0.1, {{"conc", {8, 2}, {10, 10}, 0, 2}}, {{"AGE", {20, 60}}}}, 1);
  const SubjectData& subject = data.subjects[1];
  ASSERT_EQ(subject.rows(), 201);
  EXPECT_EQ(subject.values[0][3], 0.3);
  const double at_turn = 8 * (1 - std::exp(-5));
  EXPECT_NEAR(subject.values[1][100], at_turn, 1e-12);
  EXPECT_NEAR(subject.values[1][120], 2 + (at_turn - 2) / std::numbers::e, 1e-12);
  EXPECT_TRUE(is_constant(subject.values[2]));
  EXPECT_NE(subject.values[2][0], data.subjects[0].values[2][0]);
}

// Two first-order filters with pole p give a correlation of 2p / (1 + p²) between neighbours.
TEST(SyntheticEeg, HasTheSizeAndSpectrumOfItsCorner) {
  for (const double corner : {3.0, 15.0}) {
    RandomStream random(51, {});
    const std::vector<double> x =
        synthesise_eeg({}, std::vector{0.0, 800.0}, std::vector{corner, corner}, 1, random)[0];
    ASSERT_EQ(x.size(), 100000);
    std::vector<double> products;
    for (std::size_t i = 1; i < x.size(); ++i) products.push_back(x[i] * x[i - 1]);
    const double pole = std::exp(-2 * std::numbers::pi * corner / 125);
    EXPECT_NEAR(standard_deviation(x) * std::sqrt(corner), 55, 1.5);
    EXPECT_NEAR(mean(products) / std::pow(standard_deviation(x), 2), 2 * pole / (1 + pole * pole), 0.01);
  }
}

}  // namespace
}  // namespace biophase::test
