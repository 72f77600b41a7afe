#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "biophase/model/predictor.h"
#include "core/random.h"
#include "support/support.h"

namespace biophase::test {
namespace {

Model integrated_model(const std::string& parameters, const std::string& equations, const std::string& more = "") {
  return model_of(fmt::format("parameters: {{{}}}\nequations: {}\nobservations: {{x: {{error: {{sd: 1}}}}}}\n{}",
                              parameters, equations, more));
}

Predictor by_every_value(const BoundModel& model) {
  std::vector<std::size_t> all(initial_values(model.model()).size());
  std::iota(all.begin(), all.end(), 0);
  return {model, {all}};
}

Prediction predicted_at_start(const BoundModel& model) {
  Prediction prediction;
  by_every_value(model).predict(0, initial_values(model.model()), prediction);
  return prediction;
}

void expect_alike(const std::vector<double>& found, const std::vector<double>& expected, double share) {
  ASSERT_EQ(found.size(), expected.size());
  double largest = 0;
  for (const double own : expected) largest = std::max(largest, std::abs(own));
  for (std::size_t k = 0; k < found.size(); ++k) ASSERT_NEAR(found[k], expected[k], share * largest) << k;
}

/// The derivatives of the mean's slopes by one value, from a short step along the steps of the start. Empty if
/// those do not serve.
std::vector<double> second_slopes_along(const BoundModel& model, std::size_t value, bool rough) {
  constexpr double kStep = 1e-6;
  const Predictor predictor = by_every_value(model);
  std::vector<double> values = initial_values(model.model());
  Prediction centre;
  Prediction moved;
  rough ? predictor.predict_roughly(0, values, centre) : predictor.predict(0, values, centre);
  values[value] += kStep;
  if (!centre.steps || !predictor.predict_along(0, values, *centre.steps, kStep, moved)) return {};
  for (std::size_t k = 0; k < moved.mean_slopes.size(); ++k)
    moved.mean_slopes[k] = (moved.mean_slopes[k] - centre.mean_slopes[k]) / kStep;
  return moved.mean_slopes;
}

std::vector<double> central_second_slopes(const BoundModel& model, std::size_t value) {
  constexpr double kStep = 1e-4;
  const Predictor predictor = by_every_value(model);
  std::vector<double> values = initial_values(model.model());
  Prediction low;
  Prediction high;
  values[value] -= kStep;
  predictor.predict(0, values, low);
  values[value] += 2 * kStep;
  predictor.predict(0, values, high);
  for (std::size_t k = 0; k < high.mean_slopes.size(); ++k)
    high.mean_slopes[k] = (high.mean_slopes[k] - low.mean_slopes[k]) / (2 * kStep);
  return high.mean_slopes;
}

Dataset daily_doses(int days) {
  std::string csv = "ID,TIME,OCC,AMT,DV\n";
  for (int day = 0; day < days; ++day) {
    csv += fmt::format("1,{},{},100,.\n", 24 * day, day);
    for (const int hour : {1, 3, 9, 23}) csv += fmt::format("1,{},{},0,1\n", 24 * day + hour, day);
  }
  return data_of(csv);
}

// With the faster elimination a change on one day has washed out two days later; with the slower it never does.
TEST(Integration, ManyOccasionsHaveTheExactSolutionsFirstAndSecondDerivatives) {
  for (const double k : {0.01, 0.6}) {
    const Model model =
        integrated_model(fmt::format("ka: {{init: 1.3}}, k: {{init: {0}, iov: {1}}}, bio: {{init: 0.8, iov: {1}}}",
                                     k, "{occasion: OCC, type: exponential, variance: 0.1}"),
                         "d/dt(gut) = -ka * gut; d/dt(x) = ka * gut - k * x; f(gut) = bio");
    const BoundModel exact(model, daily_doses(12));
    const BoundModel integrated(model, daily_doses(12), {.always_integrate = true});
    for_each_instruction_set([&] {
      expect_alike(predicted_at_start(integrated).mean, predicted_at_start(exact).mean, 1e-8);
      expect_alike(predicted_at_start(integrated).mean_slopes, predicted_at_start(exact).mean_slopes, 1e-7);
    });
    for (const std::size_t value : {0, 3, 8, 14, 15, 20, 26}) {
      SCOPED_TRACE(fmt::format("k {}, value {}", k, value));
      expect_alike(second_slopes_along(integrated, value, false), central_second_slopes(exact, value), 1e-5);
      expect_alike(second_slopes_along(integrated, value, true), central_second_slopes(exact, value), 1e-4);
    }
  }
}

TEST(Integration, RepeatedStepsGiveSecondDerivativesThroughEveryKindOfEvent) {
  const Dataset data = data_of(
      "ID,TIME,AMT,RATE,II,SS,DV\n1,0,50,0,12,1,.\n1,0.2,0,0,0,0,1\n1,2,0,0,0,0,1\n1,7,30,-2,0,0,.\n1,8,0,0,0,0,1\n"
      "1,15,0,0,0,0,1\n1,60,0,0,0,0,1\n");
  for (const char* exchange : {"0.5", "300"}) {
    const Model model = integrated_model(
        "ka: {init: 1.3}, k: {init: 0.2}, lag: {init: 0.7}, span: {init: 2.5}, turn: {init: 11}",
        fmt::format("d/dt(gut) = -ka * gut; d/dt(x) = ka * gut - if(TIME > turn, 2 * k, k) * x + {0} * (p - x); "
                    "d/dt(p) = {0} * (x - p); alag(gut) = lag; dur(gut) = span",
                    exchange));
    const BoundModel integrated(model, data, {.always_integrate = true});
    for (std::size_t value = 0; value < 5; ++value) {
      SCOPED_TRACE(fmt::format("exchange {}, value {}", exchange, value));
      expect_alike(second_slopes_along(integrated, value, false),
                   central_second_slopes(BoundModel(model, data), value), 1e-4);
    }
  }
}

// At rest, no error limits the steps, and one beyond the method's stability would make much of a rounding error.
TEST(Integration, ASystemAtRestHasSecondDerivativesWithoutNoise) {
  RandomStream random(171, {});
  for (int trial = 0; trial < 40; ++trial) {
    const double kin = random.uniform(1, 9);
    const double kout = std::exp(random.uniform(-2, 1.4));
    const BoundModel model(integrated_model(fmt::format("kin: {{init: {}}}, kout: {{init: {}}}", kin, kout),
                                            "x(0) = sqrt(kin / kout); d/dt(x) = kin / x - kout * x"),
                           data_of("ID,TIME,DV\n1,0,1\n1,5,1\n1,300,1\n"));
    const double x = std::sqrt(kin / kout);
    const std::vector<double> found = second_slopes_along(model, 0, trial % 2 == 0);
    ASSERT_FALSE(found.empty()) << trial;
    EXPECT_NEAR(found[2] / (-x / (4 * kin * kin)), 1, 1e-4) << trial;
    EXPECT_NEAR(found[5] / (-x / (4 * kin * kout)), 1, 1e-4) << trial;
  }
}

TEST(Integration, StepsThatCloseInOnAJumpOrMeetAnotherEventServeNoOtherValues) {
  const Dataset data = data_of("ID,TIME,AMT,DV\n1,0,100,.\n1,1,.,1\n1,9,.,1\n");
  const auto model = [&](const char* slope) { return BoundModel(integrated_model("k: {init: 1}", slope), data); };
  EXPECT_FALSE(predicted_at_start(model("d/dt(x) = -k * min(x, 30)")).steps);
  EXPECT_FALSE(predicted_at_start(model("d/dt(x) = -k * x - abs(x - 30) / 2")).steps);
  EXPECT_TRUE(predicted_at_start(model("d/dt(x) = -k * min(x, 300)")).steps);
  const BoundModel lagged = model("d/dt(x) = -x^1.1; alag(x) = k - 2e-7");
  EXPECT_TRUE(predicted_at_start(lagged).steps);
  EXPECT_TRUE(second_slopes_along(lagged, 0, false).empty());
}

// So fast an exchange makes one compartment of two. At the faster, rounding sets the error.
TEST(Integration, AVeryStiffSystemKeepsItsDigitsButGivesNoShortDifference) {
  for (const double fast : {1e9, 1e12}) {
    const BoundModel model(
        integrated_model("k: {init: 0.2}",
                         fmt::format("d/dt(x) = {0} * (p - x) - k * x^2; d/dt(p) = {0} * (x - p)", fast)),
        data_of("ID,TIME,AMT,DV\n1,0,2,.\n1,10,.,1\n"));
    const Prediction prediction = predicted_at_start(model);
    EXPECT_NEAR(prediction.mean[0], 0.5, fast > 1e10 ? 1e-7 : 1e-8) << fast;
    EXPECT_NEAR(prediction.mean_slopes[0], -1.25, 1e-6) << fast;
    EXPECT_TRUE(second_slopes_along(model, 0, false).empty());
  }
}

TEST(Integration, ARoughPredictionLeavesNoTraceInTheNext) {
  const BoundModel model(integrated_model("vmax: {init: 9}, km: {init: 10}", "d/dt(x) = -vmax * x / (km + x)"),
                         daily_doses(2));
  const Predictor predictor = by_every_value(model);
  Prediction rough;
  Prediction next;
  predictor.predict_roughly(0, initial_values(model.model()), rough);
  predictor.predict(0, initial_values(model.model()), next);
  EXPECT_EQ(next.mean, predicted_at_start(model).mean);
  EXPECT_NE(next.mean, rough.mean);
  expect_alike(rough.mean, next.mean, 1e-6);
}

TEST(Integration, ASaturableSteadyStateIsWhereManyDosesLead) {
  RandomStream random(172, {});
  for (int trial = 0; trial < 12; ++trial) {
    const double unit = std::pow(1e5, trial % 3 - 1);
    const Model model = integrated_model(
        fmt::format("ka: {{init: {}}}, vmax: {{init: {}}}, km: {{init: {}}}, lag: {{init: 0.4}}",
                    random.uniform(0.2, 3), random.uniform(11, 30), random.uniform(2, 80)),
        fmt::format("d/dt(gut) = -ka * gut; d/dt(c) = ka * gut - vmax * c / (km + c) + 0.1 * (p - c); "
                    "d/dt(p) = 0.1 * (c - p); r(0) = {0}; d/dt(r) = 0.3 * ({0} * km / (km + c) - r); "
                    "alag(gut) = lag; x = c + 50 * r / {0}",
                    unit));
    const auto after = [&](const char* dose) {
      return predicted_at_start(
          {model,
           data_of(fmt::format(
               "ID,TIME,AMT,II,ADDL,SS,DV\n{}\n1,6000.2,0,0,0,0,1\n1,6003,0,0,0,0,1\n1,6030,0,0,0,0,1\n", dose))});
    };
    const Prediction steady = after("1,6000,100,12,0,1,.");
    const Prediction repeated = after("1,0,100,12,500,0,.");
    expect_alike(steady.mean, repeated.mean, 1e-7);
    expect_alike(steady.mean_slopes, repeated.mean_slopes, 1e-6);
  }
  const Model flooded = integrated_model("vmax: {init: 5}", "d/dt(x) = -vmax * x / (10 + x)");
  EXPECT_TRUE(is_missing(
      predicted_at_start({flooded, data_of("ID,TIME,AMT,II,SS,DV\n1,0,100,12,1,.\n1,1,0,0,0,1\n")}).mean[0]));
}

// From so few cells, Newton's method heads for none at all, which is a fixed point too.
TEST(Integration, ASteadyStateIsNotAFixedPointThatRepels) {
  const BoundModel model(
      integrated_model("k: {init: 0.5}", "d/dt(c) = -k * c; x(0) = 0.001; d/dt(x) = 0.04 * x * (1 - x / 7)"),
      data_of("ID,TIME,AMT,II,SS,DV\n1,0,100,12,1,.\n1,1,0,0,0,1\n"));
  EXPECT_NEAR(predicted_at_start(model).mean[0], 7, 1e-7);
}

// The input is a gamma density that is over within a fiftieth of the time to the next row, and all of it is kept.
TEST(Integration, ATransitPulseIsFoundAfterEveryDose) {
  for (const double shape : {0.5, 4.5, 20.0}) {
    std::string csv = "ID,TIME,DOSED,DV\n";
    for (int day = 0; day <= 6; ++day) csv += fmt::format("1,{0},{0},1\n", 24 * day);
    const BoundModel model(integrated_model(fmt::format("n: {{init: {}}}, mtt: {{init: 0.15}}", shape),
                                            "ktr = (n + 1) / mtt; u = ktr * (TIME - DOSED); "
                                            "d/dt(x) = ktr * u^n * exp(-u - lgamma(n + 1))",
                                            "inputs: {DOSED: previous}"),
                           data_of(csv));
    const Prediction prediction = predicted_at_start(model);
    for (std::size_t day = 0; day < prediction.rows; ++day)
      EXPECT_NEAR(prediction.mean[day], static_cast<double>(day), 1e-7) << shape;
    for (const double slope : prediction.mean_slopes) EXPECT_NEAR(slope, 0, 1e-5) << shape;
  }
}

// The depot is held less tightly than a state that is read, but here the observed state lives on what is left of
// it.
TEST(Integration, AStateThatFollowsAnUnreadDepotKeepsItsDigits) {
  const Model model =
      integrated_model("ka: {init: 0.1}, k: {init: 2}", "d/dt(gut) = -ka * gut; d/dt(x) = ka * gut - k * x");
  const Prediction prediction =
      predicted_at_start({model, data_of("ID,TIME,AMT,DV\n1,0,100,.\n1,90,.,1\n"), {.always_integrate = true}});
  EXPECT_NEAR(prediction.mean[0] / (100 * 0.1 / 1.9 * std::exp(-9)), 1, 1e-8);
}

// 1 + exp() overflows, and the kernel's slope of the quotient is then 0 times infinity.
TEST(Integration, ThePlainCodeTakesOverWhereASlopeOverflows) {
  const BoundModel model(
      integrated_model("k: {init: 0.3}, half: {init: 5}", "d/dt(x) = -k * x / (1 + exp(-400 * (TIME - half)))"),
      data_of("ID,TIME,AMT,DV\n1,0,100,.\n1,4.9,.,1\n1,5.1,.,1\n1,9,.,1\n"));
  const Prediction prediction = predicted_at_start(model);
  const double expected = 100 * std::exp(-0.3 * 4);
  EXPECT_NEAR(prediction.mean[2], expected, 1e-6);
  EXPECT_NEAR(prediction.mean_slopes[2], -4 * expected, 1e-4);
  EXPECT_NEAR(prediction.mean_slopes[5], 0.3 * expected, 1e-4);
}

}  // namespace
}  // namespace biophase::test
