// Errors that the equations read by name.

#include <fmt/format.h>

#include <cmath>

#include "biophase/study/run.h"
#include "support/gradients.h"
#include "support/streams.h"

namespace biophase::test {
namespace {

std::string paired_rows() {
  std::string csv = "ID,TIME,PAIR,KIND,DV\n";
  for (int k = 0; k < 48; ++k)
    csv += fmt::format("{},{},{},{},{}\n", k / 6, k % 6, k / 2, k % 2, 3 + std::sin(k / 6) + 0.5 * std::sin(k * k));
  return csv;
}

const std::string kNamedErrors = R"(
parameters: {a: {init: 3, iiv: {type: exponential, variance: 0.1}}, b: {init: 0.3}, spread: {eta: {variance: 0.05}}}
errors: {e1: {variance: 0.04}, e2: {sd: 0.3}, e3: {same_as: e1}}
covariances: {"e1,e2": 0.02}
equations: y = if(KIND == 0, a * exp(e1 * exp(spread)) + e3, a + b * sqrt(variance(e2)) + e2 + b * e1)
observations: {y: {}}
)";

TEST(NamedErrors, TheGradientIsThatOfTheObjective) {
  for (const char* group : {"", "error_group: PAIR"}) {
    const BoundModel model(model_of(kNamedErrors + group), data_of(paired_rows()));
    for (const Method method : {Method::fo, Method::foce, Method::focei, Method::laplace})
      expect_gradient_and_information(model, method);
  }
}

TEST(NamedErrors, ASimulationDrawsThemAsTheyAreWritten) {
  const Scratch scratch;
  scratch.write("s.yaml", R"(data: {file: d.csv}
model: {parameters: {a: {init: 2}}, errors: {e: {variance: 1}}, error_group: PAIR, equations: y = a * exp(e), observations: {y: {}}}
fits: {f: {method: npd, iterations: 0, covariance: none, vpc: {samples: 200}}})");
  scratch.write("d.csv", paired_rows());
  ASSERT_EQ(run_program(scratch, "simulate s.yaml").status, 0);
  const Dataset drawn = data_of(scratch.read("simulated/data.csv"));
  for (const SubjectData& subject : drawn.subjects) {
    const std::vector<double>& dv = subject.values[drawn.column("DV", {})];
    for (const double value : dv) EXPECT_GT(value, 0);
    EXPECT_EQ(dv[0], dv[1]);
    EXPECT_NE(dv[1], dv[2]);
  }
}

TEST(NamedErrors, MistakesAreRefused) {
  const auto bind = [](const std::string& rest) {
    return [rest] {
      BoundModel(model_of("parameters: {a: {init: 1}}\nerrors: {e: {sd: 1}}\n" + rest), data_of(paired_rows()));
    };
  };
  EXPECT_TRUE(
      refuses(bind("equations: d/dt(x) = a + e; y = x + e\nobservations: {y: {}}"), {"model.yaml:3", "error"}));
  EXPECT_TRUE(
      refuses(bind("equations: y = a + e\nobservations: {y: {error: {sd: 1}}}"), {"model.yaml:4", "error"}));
  EXPECT_TRUE(refuses(bind("equations: y = a; z = e\nobservations: {y: {}}"), {"model.yaml:4", "error"}));
  EXPECT_TRUE(refuses(bind("equations: y = a + e + variance(a)\nobservations: {y: {}}"), {"model.yaml:3"}));
}

}  // namespace
}  // namespace biophase::test
