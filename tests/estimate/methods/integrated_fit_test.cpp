#include <fmt/format.h>

#include <cmath>

#include "biophase/core/thread_limit.h"
#include "core/random.h"
#include "estimate/search/progress.h"
#include "support/gradients.h"
#include "support/support.h"

namespace biophase::test {
namespace {

/// Three daily doses by mouth. `unit` scales the amounts and the volume.
Dataset oral_occasions(int subjects, double unit = 1) {
  RandomStream random(173, {});
  std::string csv = "ID,TIME,OCC,AMT,DV\n";
  for (int id = 1; id <= subjects; ++id) {
    const double ka = 1.5 * std::exp(0.3 * random.normal());
    const double v = 30 * std::exp(0.3 * random.normal());
    const double own_cl = 12 * std::exp(0.3 * random.normal());
    for (int day = 0; day < 3; ++day) {
      const double k = own_cl * std::exp(0.2 * random.normal()) / v;
      csv += fmt::format("{},{},{},{},.\n", id, 48 * day, day, 100 * unit);
      for (const double t : {0.5, 1.5, 4.0, 9.0}) {
        const double cp = 100 / v * ka / (ka - k) * (std::exp(-k * t) - std::exp(-ka * t));
        csv += fmt::format("{},{},{},0,{}\n", id, 48 * day + t, day, cp * (1 + 0.1 * random.normal()));
      }
    }
  }
  return data_of(csv);
}

Model oral_model_with(const std::string& elimination, double cl, double v) {
  return model_of(fmt::format(R"(
parameters:
  ka: {{init: 1.2, lower: 0, iiv: {{type: exponential, variance: 0.1}}}}
  cl: {{init: {}, lower: 0, iiv: {{type: exponential, variance: 0.1}}, iov: {{occasion: OCC, type: exponential, variance: 0.05}}}}
  v: {{init: {}, lower: 0, iiv: {{type: exponential, variance: 0.1}}}}
equations: cp = central / v; d/dt(gut) = -ka * gut; d/dt(central) = ka * gut - {}
observations: {{cp: {{error: {{proportional: {{variance: 0.02}}}}}}}}
)",
                              cl, v, elimination));
}

TEST(IntegratedFits, HaveTheObjectiveAndTheGradientOfTheExactSolution) {
  const Dataset data = oral_occasions(4);
  for (const auto& [method, exchange] : {std::pair{Method::fo, 0.1},
                                         {Method::foce, 0.1},
                                         {Method::focei, 0.1},
                                         {Method::laplace, 0.1},
                                         {Method::focei, 1e2},
                                         {Method::focei, 1e4}}) {
    const FitOptions options{method};
    const Model model =
        oral_model_with(fmt::format("cl * cp + {0} * (p - central); d/dt(p) = {0} * (central - p)", exchange), 10,
                        exchange > 1 ? 17 : 35);
    SCOPED_TRACE(exchange);
    const auto evaluate = [&](bool integrate) {
      const FitProblem problem(BoundModel(model, data, {.always_integrate = integrate}), options);
      return Objective(problem, {0, 1, 2, 3}).evaluate(problem.layout.initial(), Need::information);
    };
    const Evaluation exact = evaluate(false);
    const Evaluation integrated = evaluate(true);
    EXPECT_NEAR(integrated.value, exact.value, 1e-6) << to_string(method);
    for (Position k = 0; k < exact.gradient.size(); ++k) {
      EXPECT_NEAR(integrated.gradient[k], exact.gradient[k], 1e-4 * std::sqrt(exact.information(k, k)))
          << to_string(method);
    }
  }
}

TEST(IntegratedFits, EndWhereTheExactSolutionsDoFromPoorStartsAndInOtherUnits) {
  const FitSummary exact = fit(BoundModel(oral_model_with("cl * cp", 10, 35), oral_occasions(14)), {Method::focei});
  for (const auto& [unit, cl, v] :
       {std::array{1.0, 10.0, 35.0}, {1.0, 4.0, 60.0}, {1e9, 10.0, 35.0}, {1e-9, 10.0, 35.0}}) {
    const FitSummary integrated = fit(BoundModel(oral_model_with("cl * cp", cl * unit, v * unit),
                                                 oral_occasions(14, unit), {.always_integrate = true}),
                                      {Method::focei});
    ASSERT_EQ(integrated.status, FitStatus::converged) << unit << integrated.reason;
    EXPECT_NEAR(integrated.ofv, exact.ofv, 1e-6) << unit;
    for (std::size_t k = 0; k < exact.estimates.size(); ++k) {
      const Estimate& expected = exact.estimates[k];
      if (is_missing(expected.se)) continue;
      const double scale = expected.label() == "cl" || expected.label() == "v" ? unit : 1;
      EXPECT_NEAR(integrated.estimates[k].value / scale, expected.value, 1e-3 * expected.se) << expected.label();
      EXPECT_NEAR(integrated.estimates[k].se / scale / expected.se, 1, 1e-3) << expected.label();
    }
  }
}

TEST(IntegratedFits, HaveTheGradientsThatDifferencesGiveAcrossAKinkInAState) {
  for (const char* elimination : {"5 * cl * cp / (4 + cp)", "cl * min(cp, 1.2)"})
    expect_gradient_and_information(BoundModel(oral_model_with(elimination, 10, 35), oral_occasions(2)),
                                    Method::focei);
}

TEST(IntegratedFits, DoNotDependOnTheThreads) {
  const BoundModel model(oral_model_with("20 * cl * cp / (20 + cp)", 10, 35), oral_occasions(10));
  const auto on = [&](std::size_t threads) {
    const ThreadLimit limit(threads);
    return fit(model, {Method::focei});
  };
  const FitSummary one = on(1);
  const FitSummary two = on(2);
  EXPECT_EQ(one.ofv, two.ofv);
  EXPECT_EQ(one.covariance, two.covariance);
  EXPECT_FALSE(one.covariance.empty());
}

TEST(SearchProgress, GivesTheLowestObjectiveSoFar) {
  class Listener : public Monitor {
   public:
    void describe(const std::string& progress) override { last = progress; }
    std::string last;
  } listener;
  const FitSummary summary = fit(BoundModel(oral_model_with("cl * cp", 10, 35), oral_occasions(14)), {}, listener);
  EXPECT_TRUE(contains(listener.last, {fmt::format("OFV {:.3f}", summary.ofv)}));
}

TEST(SearchProgress, NamesASubjectThatTakesMostOfTheTime) {
  const FitProblem problem(BoundModel(oral_model_with("cl * cp", 10, 35), oral_occasions(4)), {});
  const Objective objective(problem, {0, 2, 3});
  SearchProgress progress(objective);
  Evaluation evaluation;
  evaluation.seconds = {0.05, 0.45, 0.1};
  progress.add(evaluation);
  EXPECT_EQ(progress.describe(12.5), "OFV 12.500");
  progress.add(evaluation);
  EXPECT_EQ(progress.describe(12.5), "OFV 12.500, subject 3 takes 75 % of the time");
  evaluation.seconds = {1, 1, 1};
  progress.add(evaluation);
  EXPECT_EQ(progress.describe(-3), "OFV -3.000");
}

}  // namespace
}  // namespace biophase::test
