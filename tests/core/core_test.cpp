#include <Eigen/LU>
#include <numeric>

#include "biophase/core/thread_limit.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/small_matrix.h"
#include "core/text.h"
#include "stats/descriptive.h"
#include "support/support.h"

namespace biophase::test {
namespace {

TEST(Text, NumbersRoundTrip) {
  RandomStream random(1, {});
  for (int i = 0; i < 2000; ++i) {
    const double value = random.normal() * std::pow(10, random.uniform(-300, 300));
    EXPECT_EQ(parse_number(format_number(value)), value);
  }
}

TEST(Text, OnlyAWholeFiniteNumberParses) {
  EXPECT_EQ(parse_number(" +1.5E+02 "), 150);
  EXPECT_EQ(parse_number("0."), 0);
  EXPECT_EQ(parse_number("−.5"), -0.5);
  for (const char* text : {"", "6.4x", "1,5", "--1", "+-1", "nan", "inf", "1e999", "0x10", "1 2"})
    EXPECT_FALSE(parse_number(text)) << text;
}

TEST(Text, SuggestsTheNearestNameOrListsThem) {
  EXPECT_EQ(suggest("iteratons", {"method", "iterations"}), "; did you mean 'iterations'?");
  EXPECT_EQ(suggest("initial", {"init", "lower"}), "; did you mean 'init'?");
  EXPECT_EQ(suggest("zzz", {"init", "lower"}), "; the choices are: init, lower");
}

TEST(Random, AStreamDependsOnItsSeedAndIndicesAlone) {
  EXPECT_EQ(RandomStream(5, {1, 2}).uniform(), RandomStream(5, {1, 2}).uniform());
  EXPECT_NE(RandomStream(5, {1, 2}).uniform(), RandomStream(5, {2, 1}).uniform());
  EXPECT_NE(RandomStream(5, {1, 2}).uniform(), RandomStream(6, {1, 2}).uniform());
}

TEST(Random, NormalsHaveTheNormalMomentsAndQuantiles) {
  RandomStream random(2, {});
  std::vector<double> draws(100000);
  for (double& draw : draws) draw = random.normal();
  EXPECT_NEAR(mean(draws), 0, 0.01);
  EXPECT_NEAR(standard_deviation(draws), 1, 0.01);
  EXPECT_NEAR(quantile(draws, 0.975), 1.96, 0.03);
}

TEST(Parallel, RethrowsTheErrorOfTheLowestIndex) {
  const auto body = [](std::size_t i) {
    if (i % 100 == 37) throw InputError("at " + std::to_string(i) + ".");
  };
  EXPECT_TRUE(refuses([&] { parallel_for(1000, body); }, {"at 37."}));
  std::vector<double> costs(1000);
  std::iota(costs.begin(), costs.end(), 0);
  EXPECT_TRUE(refuses([&] { parallel_by_cost(costs, body); }, {"at 37."}));
}

TEST(Parallel, TakesTheDearestFirst) {
  const ThreadLimit one(1);  // before any parallel work, whose threads might linger
  std::vector<std::size_t> order;
  parallel_by_cost(std::vector<double>{2, 9, 0, 5}, [&](std::size_t i) { order.push_back(i); });
  EXPECT_EQ(order, (std::vector<std::size_t>{1, 3, 0, 2}));
}

TEST(Parallel, TakesEachCostOnce) {
  const std::vector<double> costs{2, 9, 0, 5};
  std::vector<int> calls(costs.size());
  parallel_by_cost(costs, [&](std::size_t i) { ++calls[i]; });
  EXPECT_EQ(calls, std::vector(costs.size(), 1));
  parallel_by_cost({}, [](std::size_t) { ADD_FAILURE(); });
}

TEST(SmallMatrix, HasEigensInverseAndDeterminant) {
  RandomStream random(3, {});
  for (int trial = 0; trial < 200; ++trial) {
    const Eigen::Index n = 1 + trial % 9;
    const double scale = trial % 4 == 0 ? 1e30 : 1;
    Eigen::MatrixXd matrix = Eigen::MatrixXd::NullaryExpr(n, n, [&] { return scale * random.normal(); });
    if (n > 1) matrix(0, 0) = 0;  // needs a pivot
    const Eigen::PartialPivLU<Eigen::MatrixXd> lu(matrix);
    const double logarithm = invert_in_place({matrix.data(), static_cast<std::size_t>(n * n)}, n);
    EXPECT_TRUE(matrix.isApprox(lu.inverse(), 1e-10));
    if (lu.determinant() > 0) {
      EXPECT_NEAR(logarithm, std::log(lu.determinant()), 1e-10);
    } else {
      EXPECT_TRUE(is_missing(logarithm));
    }
  }
  std::vector<double> singular{1, 2, 2, 4};
  EXPECT_TRUE(is_missing(invert_in_place(singular, 2)));
  EXPECT_FALSE(std::isfinite(singular[0]));
}

}  // namespace
}  // namespace biophase::test
