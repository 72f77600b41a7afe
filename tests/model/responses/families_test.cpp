#include <fmt/format.h>

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/negative_binomial.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

#include "biophase/estimate/fit.h"
#include "biophase/model/predictor.h"
#include "core/text.h"
#include "model/responses/family.h"
#include "report/tables/model_yaml.h"
#include "support/support.h"

namespace biophase::test {
namespace {

namespace math = boost::math;

/// With the parameters a and b, and a column X.
Model response_model(double a, double b, const std::string& equations, const std::string& observation) {
  return model_of(
      fmt::format("parameters: {{a: {{init: {}}}, b: {{init: {}}}}}\nequations: |\n  {}\nobservations: {{y: {}}}",
                  a, b, replace_all(equations, "\n", "\n  "), observation));
}

double deviance_of(const Model& model, const std::string& csv) {
  const FitSummary summary = fit(BoundModel(model, data_of(csv)), {Method::npd, 0, CovarianceMethod::none});
  EXPECT_EQ(summary.status, FitStatus::evaluated) << summary.reason;
  return summary.ofv + summary.ofv_constant;
}

/// Differences of an integrated model need a longer step, to stand clear of its own error.
void expect_deviance_slopes(const BoundModel& model, double tolerance, double step = 1e-4) {
  const std::vector<double> values = initial_values(model.model());
  std::vector<std::size_t> all(values.size());
  std::iota(all.begin(), all.end(), 0);
  const Predictor predictor(model, {all});
  const auto at = [&](std::size_t k, double factor) {
    std::vector<double> changed = values;
    changed[k] *= factor;
    Prediction prediction;
    predictor.predict(0, changed, prediction);
    return prediction;
  };
  const Prediction exact = at(0, 1);
  for (const std::size_t k : all) {
    const Prediction high = at(k, 1 + step);
    const Prediction low = at(k, 1 - step);
    for (std::size_t i = 0; i < exact.rows; ++i) {
      const double slope = exact.deviance_slopes[k * exact.rows + i] * values[k];
      ASSERT_NEAR(slope, (high.deviance[i] - low.deviance[i]) / (2 * step), tolerance * (1 + std::abs(slope)))
          << "value " << k << ", row " << i;
    }
  }
}

struct FamilyCase {
  std::string equations;
  std::string observation;
  std::function<double(double a, double b, double x, double dv)> probability;
  double most;  // of the whole numbers that it gives; 0 for a continuous one
};

double logistic(double z) { return 1 / (1 + std::exp(-z)); }

std::vector<FamilyCase> family_cases() {
  return {
      {"y = expit(a * X - b)", "{distribution: bernoulli}",
       [](double a, double b, double x, double dv) { return logistic((2 * dv - 1) * (a * x - b)); }, 1},
      {"y = pnorm(a * X - b)", "{distribution: {type: binomial, size: 2 * 3}}",
       [](double a, double b, double x, double dv) {
         return pdf(math::binomial(6, 0.5 * std::erfc((b - a * x) / std::numbers::sqrt2)), dv);
       },
       6},
      {"y = b * exp(a * X)", "{distribution: poisson}",
       [](double a, double b, double x, double dv) { return pdf(math::poisson(b * std::exp(a * x)), dv); }, 9},
      {"y = 4 * a * X", "{distribution: {type: negative_binomial, dispersion: b}}",
       [](double a, double b, double x, double dv) {
         return pdf(math::negative_binomial(1 / b, 1 / (1 + 4 * a * x * b)), dv);
       },
       9},
      {"y = 4 * a * X", "{distribution: {type: negative_binomial, dispersion: b / 1000}}",
       [](double a, double b, double x, double dv) {
         return pdf(math::negative_binomial(1000 / b, 1 / (1 + 4e-3 * a * x * b)), dv);
       },
       9},
      {"z = a * X", "{distribution: {type: ordinal, levels: [0, 1, 2], at_least: [expit(z), expit(z - b)]}}",
       [](double a, double b, double x, double dv) {
         const std::array at_least{1.0, logistic(a * x), logistic(a * x - b), 0.0};
         return at_least.at(static_cast<std::size_t>(dv)) - at_least.at(static_cast<std::size_t>(dv) + 1);
       },
       2},
      {"y = a * X", "{error: {additive: {sd: 2}, df: 3 * b}}",
       [](double a, double b, double x, double dv) { return pdf(math::students_t(3 * b), (dv - a * x) / 2) / 2; },
       0},
      {"y = a * X", "{error: {additive: {sd: 2}, df: 900 * b}}",
       [](double a, double b, double x, double dv) { return pdf(math::students_t(900 * b), (dv - a * x) / 2) / 2; },
       0},
      {"y = a * X", "{error: {sd: b, transform: log}}",
       [](double a, double b, double x, double dv) { return pdf(math::lognormal(std::log(a * x), b), dv); }, 0},
      {"y = a * X", "{error: {sd: 0.5, df: 4 * b, transform: log}}",
       [](double a, double b, double x, double dv) {
         return pdf(math::students_t(4 * b), std::log(dv / a / x) / 0.5) / 0.5 / dv;
       },
       0},
      {"y = (b - 1) * log(DV) + b * log(a * X) - a * X * DV - lgamma(b)", "{distribution: log_likelihood}",
       [](double a, double b, double x, double dv) {
         return std::pow(dv, b - 1) * std::pow(a * x, b) * std::exp(-a * x * dv) / std::tgamma(b);
       },
       0}};
}

TEST(Families, GiveTheirDistributionsProbabilitiesAndSlopes) {
  for (const FamilyCase& own : family_cases()) {
    SCOPED_TRACE(own.observation);
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      RandomStream random(seed, {});
      const double a = random.uniform(0.5, 2);
      const double b = random.uniform(0.5, 2);
      std::string csv = "ID,X,DV\n";
      double expected = 0;
      for (int row = 0; row < 11; ++row) {
        const double x = random.uniform(0.1, 2);
        const double dv = own.most > 0 ? std::floor(random.uniform(0, own.most + 1)) : random.uniform(0.1, 9);
        csv += fmt::format("1,{},{}\n", x, dv);
        expected -= 2 * std::log(own.probability(a, b, x, dv));
      }
      const Model model = response_model(a, b, own.equations, own.observation);
      EXPECT_NEAR(deviance_of(model, csv), expected, 1e-9 * std::abs(expected));
      EXPECT_EQ(deviance_of(model_of(model_yaml(model, {})), csv), deviance_of(model, csv));
      const BoundModel bound(model, data_of(csv));
      has_families(model) ? expect_deviance_slopes(bound, 1e-6) : expect_exact_slopes(bound, 1e-7);
    }
  }
}

TEST(Families, DrawAsTheirOwnDistributionFunctionsSay) {
  for (const FamilyCase& own : family_cases()) {
    const Model model = response_model(1.2, 0.7, own.equations, own.observation);
    const Observation& observation = model.observations[0];
    const Family* family = family_of(observation);
    if (family == nullptr || family->draw == nullptr) continue;
    Prediction prediction;
    Predictor(BoundModel(model, data_of("ID,X,DV\n1,0.8,1\n")), {.arguments = true})
        .predict(0, initial_values(model), prediction);
    const auto [below, up_to] = family->below(observation, prediction.arguments, 1);
    if (own.most > 0) {
      EXPECT_NEAR(up_to - below, own.probability(1.2, 0.7, 0.8, 1), 1e-9) << own.observation;
    }
    RandomStream random(3, {});
    double under = 0;
    for (int k = 0; k < 20000; ++k) under += family->draw(observation, prediction.arguments, random) < 1 ? 1 : 0;
    EXPECT_NEAR(under / 20000, below, 0.012) << own.observation;
  }
}

TEST(Families, KeepTheirDigitsWhereAProbabilityIsAlmostOne) {
  EXPECT_NEAR(deviance_of(response_model(60, 1, "y = expit(a * X)", "{distribution: bernoulli}"),
                          "ID,X,DV\n1,1,0\n1,-1,1\n1,20,1\n"),
              240, 1e-9);
  EXPECT_NEAR(deviance_of(response_model(40, 1, "y = 1 / (1 + (X / b)^a)", "{distribution: bernoulli}"),
                          "ID,X,DV\n1,0,1\n1,0.1,0\n"),
              80 * std::log(10), 1e-9);
  EXPECT_NEAR(
      deviance_of(
          response_model(50, 1, "z = a",
                         "{distribution: {type: ordinal, levels: [1, 2, 3], at_least: [expit(z), expit(z - b)]}}"),
          "ID,DV\n1,2\n"),
      100 - 2 * std::log(std::numbers::e - 1), 1e-9);
}

TEST(Families, RefuseADvThatTheyCannotGiveWithItsLine) {
  const auto fails = [](const std::string& observation, const std::string& row,
                        const std::vector<std::string>& parts) {
    const std::string equations = observation.find("ordinal") != std::string::npos ? "z = a" : "y = a";
    return refuses(
        [&] {
          fit(BoundModel(response_model(0.5, 1, equations, observation),
                         data_of("ID,TIME,N,CENS,DV\n1,0,3,0,\n1,1," + row + "\n")),
              {Method::foce});
        },
        parts);
  };
  EXPECT_TRUE(fails("{distribution: bernoulli}", "3,0,2", {"data.csv:3:", "is 2, but must be 0 or 1"}));
  EXPECT_TRUE(
      fails("{distribution: {type: binomial, size: N}}", "3,0,4", {"data.csv:3:", "from 0 to its size, 3"}));
  EXPECT_TRUE(fails("{distribution: {type: binomial, size: b}}", "3,0,1", {"only the data's columns"}));
  EXPECT_TRUE(fails("{distribution: poisson}", "3,0,1.5", {"data.csv:3:", "whole number"}));
  EXPECT_TRUE(fails("{distribution: poisson}", "3,1,1", {"data.csv:3:", "cannot have CENS"}));
  EXPECT_TRUE(fails("{distribution: poisson}", "3,0,1", {"a count", "foce cannot take", "laplace"}));
  EXPECT_TRUE(fails("{distribution: event}", "3,0,2", {"data.csv:3:", "1 at an event"}));
  EXPECT_TRUE(fails("{distribution: {type: ordinal, levels: [1, 3], at_least: z}}", "3,0,2",
                    {"data.csv:3:", "levels 1, 3"}));
  EXPECT_TRUE(fails("{distribution: {type: ordinal, levels: [1, 2, 3], at_least: z}}", "3,0,2", {"which makes 2"}));
  EXPECT_TRUE(fails("{error: {additive: {sd: 1}, transform: log}}", "3,0,0", {"data.csv:3:", "above 0"}));
  EXPECT_TRUE(refuses(
      [] { BoundModel(response_model(1, 1, "y = a", "{distribution: event}"), data_of("ID,TIME,DV\n1,5,1\n")); },
      {"data.csv:2:", "put one before"}));
}

TEST(Families, CompleteSeparationIsNotDetermined) {
  for (const std::string equations : {"y = expit(b * X - a)", "y = X^b / (X^b + a^b)"}) {
    const FitSummary summary = fit(BoundModel(response_model(2, 1, equations, "{distribution: bernoulli}"),
                                              data_of("ID,X,DV\n1,1,0\n2,2,0\n3,3,0\n4,4,1\n5,5,1\n6,6,1\n")),
                                   {Method::npd});
    EXPECT_TRUE(estimate_of(summary, "b").undetermined) << equations << ": " << summary.reason;
    EXPECT_TRUE(is_missing(estimate_of(summary, "b").se));
  }
}

constexpr const char* kEventRows = "ID,TIME,X,DV\n1,0,1,\n1,2,1,\n1,3,1,1\n1,4,2,\n1,7,2,1\n1,9,2,0\n";

TEST(Events, IntegrateTheHazardSinceTheLastSuchRow) {
  struct Case {
    std::string hazard;
    std::function<double(double)> rate;
    std::function<double(double)> integral;
    double tolerance;
  };
  for (const Case& own :
       std::vector<Case>{{"a", [](double) { return 0.4; }, [](double t) { return 0.4 * t; }, 1e-12},
                         {"a / b * (TIME / b)^(a - 1)", [](double t) { return 0.4 / 3 * std::pow(t / 3, -0.6); },
                          [](double t) { return std::pow(t / 3, 0.4); }, 1e-12},
                         {"a * exp(TIME / b)", [](double t) { return 0.4 * std::exp(t / 3); },
                          [](double t) { return 1.2 * std::expm1(t / 3); }, 1e-7},
                         {"b * TIME^b / TIME / (1 + TIME^b)", [](double t) { return 3 * t * t / (1 + t * t * t); },
                          [](double t) { return std::log1p(t * t * t); }, 1e-7},
                         {"exp((a - 1) * log(TIME))", [](double t) { return std::pow(t, -0.6); },
                          [](double t) { return std::pow(t, 0.4) / 0.4; }, 1e-6},
                         {"if(TIME < 2.5, a, b)", [](double) { return 3.0; },
                          [](double t) { return t < 2.5 ? 0.4 * t : 1 + 3 * (t - 2.5); }, 1e-7}}) {
    SCOPED_TRACE(own.hazard);
    const Model model = response_model(0.4, 3, "y = X * " + own.hazard, "{distribution: event}");
    const double expected =
        2 * (own.integral(3) + 2 * (own.integral(9) - own.integral(3)) - std::log(own.rate(3) * 2 * own.rate(7)));
    EXPECT_NEAR(deviance_of(model, kEventRows), expected, own.tolerance * std::abs(expected));
    expect_deviance_slopes(BoundModel(model, data_of(kEventRows)), 1e-4, 1e-3);
  }
}

TEST(Events, FollowADrugBesideADelayedIndexInAnyUnit) {
  const Model model = model_of(R"(
time_unit: min
parameters: {k: {init: 0.3}, slope: {init: 0.05}, lag: {init: 0.4}}
equations: |
  d/dt(x) = -k * x
  hazard = slope * x
observations:
  x: {when: KIND == 1, delay: lag, error: {additive: {sd: 1}}}
  hazard: {when: KIND == 2, distribution: event})");
  const auto amount = [](double t) { return 10 * std::exp(-0.3 * t); };
  const double expected =
      2 * (0.05 * (10 - amount(4)) / 0.3 - std::log(0.05 * amount(4))) + std::pow(7 - amount(0.6), 2);
  for (const double minute : {1, 60}) {
    Dataset data =
        data_of(fmt::format("ID,TIME,AMT,KIND,DV\n1,0,10,,\n1,{},,1,7\n1,{},,2,1\n", minute, 4 * minute));
    data.time_unit = minute == 1 ? "min" : "s";
    EXPECT_NEAR(fit(BoundModel(model, data), {Method::npd, 0}).ofv, expected, 1e-9);
    expect_deviance_slopes(BoundModel(model, data), 1e-6);
  }
}

TEST(Previous, CarriesAValueThatMovesWithItsSlopes) {
  const Model model = response_model(0.5, 2, "d/dt(x) = b\ny = a * previous(y, b) + x + previous(DV, 7)",
                                     "{error: {additive: {sd: 1}}}");
  const BoundModel bound(model, data_of("ID,TIME,DV,SCORE\n1,0,9,1\n1,1,9,\n1,3,9,4\n1,4,9,5\n"), {"SCORE"});
  EXPECT_EQ(trace_of(bound, "y"), (std::vector<double>{8, 7, 9.5, 16.75}));
  expect_exact_slopes(bound, 1e-8);
}

TEST(Previous, OfDataMayDriveAState) {
  const std::string csv = "ID,TIME,DV\n1,0,\n1,2,1\n1,3,0\n1,5,1\n1,6,0\n";
  const std::string equations = "last = previous(mark, 0)\nmark = if(DV == 1 && !MDV, TIME, last)\nd/dt(y) = ";
  EXPECT_EQ(trace_of(BoundModel(response_model(1, 1, equations + "last", "{error: {sd: 1}}"), data_of(csv)), "y"),
            (std::vector<double>{0, 0, 2, 6, 11}));
}

TEST(LastDose, IsKnownByStateAndThroughAdditionalDoses) {
  const std::string csv = "ID,TIME,AMT,CMT,ADDL,II,DV\n1,1,,,,,1\n1,2,5,x,1,3,\n1,4,7,y,,,\n1,6,,,,,1\n";
  const std::string states = "d/dt(x) = 0\nsince = TIME - last_dose_time()\nsize = last_dose_amount(y)\nd/dt(y) = ";
  const BoundModel bound(response_model(1, 1, states + "last_dose_amount(y)", "{error: {sd: 1}}"), data_of(csv));
  EXPECT_EQ(trace_of(bound, "since"), (std::vector<double>{0, 0, 0, 1}));
  EXPECT_EQ(trace_of(bound, "size"), (std::vector<double>{0, 0, 7, 7}));
  EXPECT_EQ(trace_of(bound, "y").back(), 7 + 2 * 7);
  EXPECT_TRUE(refuses([&] { BoundModel(response_model(1, 1, states + "since", "{error: {sd: 1}}"), data_of(csv)); },
                      {"TIME 5 has no row"}));
}

}  // namespace
}  // namespace biophase::test
