#include "estimate/search/eta_groups.h"

#include <fmt/format.h>

#include <numeric>

#include "core/random.h"
#include "estimate/likelihood/subject_likelihood.h"
#include "support/gradients.h"
#include "support/support.h"

namespace biophase::test {
namespace {

constexpr int kDays = 12;

/// A dose a day, with `per_day` as the rate of elimination.
BoundModel daily_doses(const std::string& elimination, double per_day, const std::string& error) {
  RandomStream random(7, {});
  std::string csv = "ID,TIME,OCC,AMT,DV\n";
  for (int id = 1; id <= 2; ++id) {
    for (int day = 0; day < kDays; ++day) {
      csv += fmt::format("{},{},{},100,\n", id, day, day);
      for (const double time : {0.02, 0.1, 0.3}) {
        csv += fmt::format("{},{},{},,{}\n", id, day + time, day,
                           10 * std::exp(-per_day * time + 0.3 * random.normal()) / (1 - std::exp(-per_day)));
      }
    }
  }
  return {model_of(fmt::format(R"(
parameters:
  k: {{init: {}, lower: 0, iiv: {{type: exponential, variance: 0.05}}, iov: {{occasion: OCC, type: exponential, variance: 0.03}}}}
  v: {{init: 10, lower: 0, iiv: {{type: exponential, variance: 0.05}}}}
equations: |
  d/dt(a) = -{}
  c = a / v
observations: {{c: {{error: {{{}}}}}}})",
                               per_day, elimination, error)),
          data_of(csv)};
}

std::size_t group_count(const BoundModel& model) {
  const FitProblem problem(model, {Method::focei});
  const Vector parameters = problem.layout.initial();
  Linearisation at;
  EXPECT_TRUE(SubjectLikelihood(problem, 0, parameters).linearise(Vector::Zero(kDays + 2), false, at));
  return eta_groups(at, problem.eta_order).size();
}

TEST(EtaGroups, OccasionsShareAPassOnlyOnceTheyHaveWashedOut) {
  // A day leaves 6e-6 of a dose, and two leave 4e-11. So each occasion reaches the next, and no further.
  EXPECT_EQ(group_count(daily_doses("k * a", 12, "proportional: {variance: 0.05}")), 2 + 2);
  EXPECT_EQ(group_count(daily_doses("k * a", 0.5, "proportional: {variance: 0.05}")), 2 + kDays);
}

TEST(EtaGroups, TheGradientStillMatchesDifferences) {
  for (const char* elimination : {"k * a", "k * a / (1 + a / 500)"}) {
    for (const char* error : {"proportional: {variance: 0.05}", "additive: {variance: 1}, ar1: {init: 0.3}"}) {
      const BoundModel model = daily_doses(elimination, 12, error);
      EXPECT_LT(group_count(model), kDays);
      for (const Method method : {Method::foce, Method::focei}) expect_gradient_and_information(model, method);
    }
  }
}

TEST(EtaGroups, EverySlopeLiesInItsOwnRows) {
  RandomStream random(1, {});
  constexpr Position kRows = 40;
  std::vector<Position> order(9);
  std::iota(order.begin(), order.end(), 0);
  for (int trial = 0; trial < 200; ++trial) {
    Linearisation at;
    at.residual.setZero(kRows);
    at.weight.setOnes(kRows);
    at.mean_slopes.setZero(kRows, std::ssize(order));
    for (const Position k : order) {
      const auto first = static_cast<Position>(random.uniform(0, kRows));
      const Position length = std::min(static_cast<Position>(random.uniform(0, 12)), kRows - first);
      at.mean_slopes.col(k).segment(first, length).setConstant(std::pow(10, random.uniform(-9, 9)));
    }
    std::vector<Position> seen;
    for (const std::vector<GroupedEta>& group : eta_groups(at, order)) {
      Position next = 0;
      for (const auto& [k, rows] : group) {
        seen.push_back(k);
        EXPECT_EQ(rows.first, std::exchange(next, rows.end));
        EXPECT_TRUE(at.mean_slopes.col(k).head(rows.first).isZero(0));
        EXPECT_TRUE(at.mean_slopes.col(k).tail(kRows - rows.end).isZero(0));
        EXPECT_TRUE(group.size() == 1 || !at.mean_slopes.col(k).isZero(0));
      }
      EXPECT_EQ(next, kRows);
    }
    EXPECT_TRUE(std::ranges::is_permutation(seen, order));
  }
}

}  // namespace
}  // namespace biophase::test
