// What happens between rows, or depends on the row before.

#include <cmath>

#include "support/streams.h"

namespace biophase::test {
namespace {

BoundModel three_hours(const std::string& equations) {
  return {
      model_of("parameters: {k: {init: 0.2}, t1: {init: 1.25}}\nobservations: {x: {error: {sd: 1}}}\nequations: " +
               equations),
      data_of("ID,TIME,AMT,DV\n1,0,100,.\n1,1,.,1\n1,2,.,1\n1,3,.,1\n")};
}

TEST(Moments, ATestOfTimeIsAnEventWithExactSlopes) {
  const BoundModel linear = three_hours("d/dt(x) = -k * if(TIME > t1 && TIME < 2 * t1, 3, 1) * x");
  EXPECT_TRUE(
      near(trace_of(linear, "x"), {100, 100 * std::exp(-0.2), 100 * std::exp(-0.7), 100 * std::exp(-1.1)}, 1e-12));
  expect_exact_slopes(linear, 1e-6);
  const BoundModel curved = three_hours("d/dt(x) = -(TIME - t1 >= 0) * k * x^2");
  EXPECT_TRUE(near(trace_of(curved, "x"), {100, 100, 1 / 0.16, 1 / 0.36}, 1e-6));
  expect_exact_slopes(curved, 1e-4);
}

TEST(Moments, AStateMayReadWhatTheRowBeforeLeft) {
  const BoundModel model = three_hours("d/dt(x) = -k * t1 * previous(x, 0) / 100 * x");
  std::vector<double> expected{100};
  for (int k = 0; k < 3; ++k) expected.push_back(expected.back() * std::exp(-0.25 * expected.back() / 100));
  EXPECT_TRUE(near(trace_of(model, "x"), expected, 1e-9));
  expect_exact_slopes(model, 1e-6);
}

TEST(Moments, RowTimeHoldsOverTheIntervalThatItsRowEnds) {
  EXPECT_TRUE(
      near(trace_of(three_hours("d/dt(x) = k * t1 * row_time()"), "x"), {100, 100.25, 100.75, 101.5}, 1e-12));
}

TEST(Moments, AStateIsEmptiedWhenItIsTurnedOff) {
  const BoundModel model(
      model_of("parameters: {k: {init: 1}}\nobservations: {urine: {error: {sd: 1}}}\n"
               "equations: d/dt(x) = -k * x; d/dt(urine) = k * x; on(urine) = 0"),
      data_of("ID,TIME,EVID,AMT,CMT,DV\n1,0,1,1,1,.\n1,1,2,.,2,.\n1,2,0,.,-2,1\n1,3,2,.,2,.\n1,4,0,.,2,1\n"));
  EXPECT_TRUE(
      near(trace_of(model, "urine"), {0, 0, std::exp(-1) - std::exp(-2), 0, std::exp(-3) - std::exp(-4)}, 1e-12));
  expect_exact_slopes(model, 1e-6);
}

}  // namespace
}  // namespace biophase::test
