#include <fmt/format.h>

#include <cmath>

#include "biophase/model/predictor.h"
#include "core/text.h"
#include "support/support.h"

namespace biophase::test {
namespace {

constexpr double kRate = 0.2;
const std::string kHeader = "ID,TIME,EVID,AMT,RATE,II,ADDL,SS,CMT,DV\n";

Model dosed_model(const std::string& equations) {
  return model_of("parameters: {k: {init: 0.2}}\nequations: " + equations +
                  "\nobservations: {x: {error: {sd: 1}}}");
}

/// Rows of "TIME,EVID,AMT,RATE,II,ADDL,SS,CMT", or of a TIME alone for an observation.
Dataset rows_of(const std::vector<std::string>& rows) {
  std::string csv = kHeader;
  for (const std::string& row : rows)
    csv += "1," + row + (row.find(',') == std::string::npos ? ",0,.,.,.,.,.,.,1\n" : ",.\n");
  return data_of(csv);
}

/// x at the last row of d/dt(x) = -k x must be as expected, whether it is solved exactly or integrated.
void expect_last(const std::vector<std::string>& rows, double expected, const std::string& more = "") {
  SCOPED_TRACE(join(rows, " | ") + more);
  const Model model = dosed_model("d/dt(x) = -k * x" + more);
  EXPECT_NEAR(trace_of(BoundModel(model, rows_of(rows)), "x").back(), expected, 1e-12 * expected);
  EXPECT_NEAR(trace_of(BoundModel(model, rows_of(rows), {.always_integrate = true}), "x").back(), expected,
              1e-7 * expected);
}

double decayed(double time) { return std::exp(-kRate * time); }
/// The amount, so long after an infusion began.
double infused(double rate, double duration, double time) {
  return rate / kRate * (1 - decayed(std::min(time, duration))) * decayed(std::max(time - duration, 0.0));
}

TEST(Dosing, BolusesAndInfusionsAddUp) {
  expect_last({"0,1,100,0,0,0,0,1", "2,1,50,0,0,0,0,x", "5"}, 100 * decayed(5) + 50 * decayed(3));
  expect_last({"0,1,100,25,0,0,0,.", "1,1,30,3,0,0,0,1", "3", "6"}, infused(25, 4, 6) + infused(3, 10, 5));
  expect_last({"0", "0,1,100,0,0,0,0,1", "0"}, 107, "; x(0) = 7");
}

TEST(Dosing, BioavailabilityScalesTheDurationOrForRateMinus2TheRate) {
  expect_last({"0,1,100,0,0,0,0,1", "5"}, 50 * decayed(3.5), "; f(x) = 0.5; alag(x) = 1.5");
  expect_last({"0,1,100,25,0,0,0,1", "5"}, infused(25, 2, 5), "; f(x) = 0.5");
  expect_last({"0,1,100,-1,0,0,0,1", "5"}, infused(20, 2.5, 4), "; f(x) = 0.5; rate(x) = 20; alag(x) = 1");
  expect_last({"0,1,100,-2,0,0,0,1", "5"}, infused(12.5, 4, 5), "; f(x) = 0.5; dur(x) = 4");
}

TEST(Dosing, AnImpliedOrLaggedDoseComesBeforeARowAtItsTime) {
  expect_last({"0,1,100,0,0.1,5,0,1", "0.3"}, 100 * (decayed(0.3) + decayed(0.2) + decayed(0.1) + 1));
  expect_last({"0.1,1,100,0,0,0,0,1", "0.3"}, 100, "; alag(x) = 0.2");
  expect_last({"0,1,100,0,4,2,0,1", "1", "30"}, 100 * (decayed(30) + decayed(26) + decayed(22)));
}

TEST(Dosing, AResetCancelsWhatIsToComeAndLetsTimeStartAgain) {
  expect_last({"0,1,100,1,5,9,0,1", "7,3,0,0,0,0,0,1", "20"}, 7 * decayed(13), "; x(0) = 7");
  expect_last({"0,1,100,1,5,9,0,1", "7", "0,4,50,0,0,0,0,1", "20"}, 50 * decayed(20));
}

TEST(Dosing, SteadyStateIsTheSumOverAllEarlierDoses) {
  const auto for_ever = [](const std::function<double(double)>& one_dose, double since_latest, double interval) {
    double sum = 0;
    for (int k = 0; k < 400; ++k) sum += one_dose(since_latest + k * interval);
    return sum;
  };
  const auto bolus = [](double time) { return 100 * decayed(time); };
  expect_last({"0,1,999,1,1,9,0,1", "3,1,100,0,6,0,1,1", "11"}, for_ever(bolus, 8, 6));
  expect_last({"0,1,100,0,6,1,1,1", "11"}, for_ever(bolus, 5, 6));
  expect_last({"0,1,100,0,6,0,1,1", "1"}, for_ever(bolus, 5, 6), "; alag(x) = 2");  // the earlier dose's tail
  expect_last({"0,1,100,0,6,0,1,1", "4"}, for_ever(bolus, 2, 6), "; alag(x) = 8");
  expect_last({"0,1,100,0,6,0,1,1", "3,1,100,0,6,0,2,1", "4"}, for_ever(bolus, 1, 3));
  for (const double rate : {50.0, 100.0 / 6, 7.0}) {  // shorter than the interval, as long, and overlapping
    const auto infusion = [&](double time) { return infused(rate, 100 / rate, time); };
    expect_last({fmt::format("0,1,100,{},6,0,1,1", rate), "4"}, for_ever(infusion, 4, 6));
    expect_last({fmt::format("0,1,100,{},6,0,1,1", rate), "9"}, for_ever(infusion, 4, 6), "; alag(x) = 5");
  }
  expect_last({"0,1,0,10,0,0,1,1", "2"}, 10 / kRate * decayed(2));
}

TEST(Dosing, AnOccasionLastsUntilAnotherIsNamed) {
  const Model model = model_of(R"(parameters: {e: {init: 0, iov: {occasion: OCC, type: additive, sd: 1}}}
equations: y = e
observations: {y: {error: {sd: 1}}})");
  const BoundModel bound(model, data_of("ID,TIME,OCC,DV\n1,0,1,1\n1,1,.,1\n1,2,2,1\n1,3,.,1\n"));
  Prediction prediction;
  Predictor(bound, {}).predict(0, std::vector<double>{0, 10, 20}, prediction);
  EXPECT_EQ(prediction.mean, (std::vector<double>{10, 10, 20, 20}));
}

TEST(Dosing, ALinearInputThatIsHeldBesideAResetIsPointedOut) {
  Model model = dosed_model("d/dt(x) = k * (U - x)");
  model.inputs = {{"U", Interpolation::linear}};
  const BoundModel bound(model,
                         data_of("ID,TIME,EVID,U,DV\n1,0,0,1,1\n1,1,0,2,1\n1,2,0,.,1\n1,0,3,1,.\n1,1,0,2,1\n"));
  EXPECT_TRUE(contains(join(bound.warnings()), {"U is held", "1 observation"}));
}

TEST(Dosing, AnAreaCountsFromTheDoseAtSteadyState) {
  const Model model = dosed_model("d/dt(c) = -k * c; d/dt(x) = c");
  for (const bool integrate : {false, true}) {
    const BoundModel bound(model, rows_of({"0,1,100,0,12,0,1,1", "12"}), {.always_integrate = integrate});
    EXPECT_NEAR(trace_of(bound, "x").back(), 100 / kRate, 1e-4);
    expect_exact_slopes(bound, 1e-4);
  }
}

TEST(Dosing, DosesThatPileUpHaveNoSteadyState) {
  for (const char* equations :
       {"d/dt(x) = 0.05 * k * x", "d/dt(x) = 0.7 * p - k * x; d/dt(p) = k * x - 0.7 * p", "d/dt(x) = 0"}) {
    const BoundModel model(dosed_model(equations), rows_of({"0,1,100,0,24,0,1,1", "3"}));
    EXPECT_TRUE(is_missing(trace_of(model, "x").back())) << equations;
  }
}

TEST(Dosing, ANonlinearSteadyStateIsWhatManyDosesReach) {
  const Model model = dosed_model("d/dt(gut) = -gut; d/dt(x) = gut - 100 * k * x / (50 + x); alag(gut) = k");
  const BoundModel steady(model, rows_of({"0,1,100,0,6,0,1,gut", "0.1", "4"}));
  EXPECT_NEAR(trace_of(steady, "x").back() /
                  trace_of(BoundModel(model, rows_of({"0,1,100,0,6,500,0,gut", "3004"})), "x").back(),
              1, 1e-6);
  expect_exact_slopes(steady, 1e-3);
  EXPECT_TRUE(is_missing(
      trace_of(BoundModel(model, rows_of({"0,1,200,0,6,0,1,gut", "4"})), "x").back()));  // more than it can clear
}

TEST(Dosing, ACovariateHoldsOverTheIntervalThatLeadsToItsRow) {
  const Model model = dosed_model("d/dt(x) = -k * W * x; f(x) = W");
  const Dataset data = data_of("ID,TIME,AMT,ADDL,II,W,DV\n1,0,100,1,3,1,.\n1,2,.,.,.,2,1\n1,4,.,.,.,3,1\n");
  EXPECT_NEAR(trace_of(BoundModel(model, data), "x").back(), 100 * decayed(2 * 2 + 2 * 3) + 300 * decayed(3),
              1e-12);
}

TEST(Dosing, ARecordThatCannotBeHonouredNamesItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases{{"1,1,100,0,0,0,0,2", "CMT 2, which is no state"},
                                                               {"1,1,100,0,0,0,0,gut", "x (1)"},
                                                               {"1,1,100,0,0,0,1,1", "SS needs II"},
                                                               {"1,1,100,0,0,3,0,1", "ADDL needs II"},
                                                               {"1,1,100,-1,0,0,0,1", "no rate(x)"},
                                                               {"1,1,100,-2,0,0,0,1", "no dur(x)"},
                                                               {"1,1,100,-3,0,0,0,1", "RATE is -3"},
                                                               {"1,1,-5,0,0,0,0,1", "negative"},
                                                               {"1,1,0,5,0,0,0,1", "no AMT"},
                                                               {"1,1,.,.,.,.,.,1", "no AMT"},
                                                               {"1,0,100,0,0,0,0,1", "no dose"},
                                                               {"1,3,100,0,0,0,0,1", "no dose"},
                                                               {"1,7,0,0,0,0,0,1", "EVID is 7"},
                                                               {"1,1,100,0,1,1e9,0,1", "ADDL is"},
                                                               {"1,1,100,0,1,0,3,1", "SS is 3"}};
  for (const auto& mistake : cases) {
    EXPECT_TRUE(refuses(
        [&] {
          BoundModel(dosed_model("d/dt(x) = -k * x"), rows_of({"0", mistake.first}));
        },
        {"data.csv:3", mistake.second}));
  }
  EXPECT_TRUE(refuses([] { BoundModel(dosed_model("x = k"), rows_of({"0,1,100,0,0,0,0,1"})); },
                      {"data.csv:2", "no state"}));
  EXPECT_TRUE(refuses([] { BoundModel(dosed_model("d/dt(x) = -k * x; f(x) = x"), rows_of({"0"})); },
                      {"cannot depend on a state"}));
  EXPECT_TRUE(refuses(
      [] {
        BoundModel(dosed_model("d/dt(x) = -k * W * x"),
                   data_of("ID,TIME,AMT,W,DV\n1,0,5,.,.\n1,1,.,1,1\n1,2,.,2,1\n"));
      },
      {"data.csv:2", "before the model's inputs are all known"}));
}

TEST(Dosing, WhatHasNoEffectIsSaidAloud) {
  const BoundModel model(dosed_model("d/dt(x) = -if(TIME^2 > k, 1, 0) * x; dur(x) = 2"),
                         data_of(kHeader + "1,0,1,100,0,12,0,0,1,3.5\n1,1,0,0,0,0,0,0,1,2\n1,2,0,0,0,0,0,0,2,2\n"));
  EXPECT_TRUE(contains(join(model.warnings()), {"II has no effect", "dur(x) has no effect", "has a DV",
                                                "differ in CMT", "switches at a TIME"}));
}

}  // namespace
}  // namespace biophase::test
