#include "estimate/search/objective.h"

#include <fmt/format.h>

#include <numbers>

#include "core/random.h"
#include "estimate/diagnostics/residuals.h"
#include "estimate/search/transform.h"
#include "support/gradients.h"
#include "support/support.h"

namespace biophase::test {
namespace {

constexpr const char* kModel = R"(
parameters:
  a: {init: 10, lower: 0, iiv: {type: exponential, variance: 0.09}}
  k: {init: 0.4, lower: 0, iiv: {type: proportional, variance: 0.05}}
  c: {init: 1, iiv: {type: additive, variance: 0.2}}
  w: {init: 0.8}
covariances: {"a,c": 0.05}
equations: y = a * exp(-k * TIME^w) + c
observations: {y: {error: {additive: {variance: 0.1}, proportional: {variance: 0.02}}}}
)";

std::string decay_data(std::uint64_t seed, int subjects) {
  RandomStream random(seed, {});
  std::string csv = "ID,TIME,DV\n";
  for (int id = 1; id <= subjects; ++id) {
    const double a = 10 * std::exp(0.3 * random.normal());
    const double k = 0.4 * std::exp(0.2 * random.normal());
    for (const double t : {0.0, 1.0, 3.0, 8.0})
      csv += fmt::format("{},{},{}\n", id, t, (a * std::exp(-k * t) + 1) * (1 + 0.15 * random.normal()));
  }
  return csv;
}

TEST(Objective, GradientsMatchDifferences) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const BoundModel model(model_of(kModel), data_of(decay_data(seed, 5)));
    for (const Method method : {Method::npd, Method::fo, Method::foce, Method::focei, Method::laplace})
      expect_gradient_and_information(model, method);
  }
}

TEST(Objective, GradientsMatchDifferencesWithCensoringAndOccasions) {
  const Dataset data = data_of(
      "ID,TIME,OCC,CENS,DV\n1,0,a,-1,12\n1,1,a,0,8\n1,3,b,0,4\n1,8,b,1,1.5\n2,0,a,0,9\n2,2,c,0,6\n2,9,b,1,1.5\n");
  Model model = model_of(kModel);
  for (const Method method : {Method::npd, Method::laplace})
    expect_gradient_and_information(BoundModel(model, data), method);
  model.parameters[3].iov = {"OCC", Variability::exponential, {0.02}};
  expect_gradient_and_information(BoundModel(model, data), Method::laplace);
  EXPECT_TRUE(refuses([&] { fit(BoundModel(model, data)); }, {"data.csv:2", "laplace"}));
}

TEST(Objective, ACensoredRowAddsItsProbability) {
  const auto ofv = [](const std::string& row) {
    const Model model =
        model_of("parameters: {a: {init: 1}}\nequations: y = a\nobservations: {y: {error: {sd: 2}}}");
    return fit(BoundModel(model, data_of("ID,CENS,DV\n" + row)), {Method::npd, 0, CovarianceMethod::none}).ofv;
  };
  EXPECT_NEAR(ofv("1,1,3"), -2 * std::log(0.841344746068543), 1e-13);
  EXPECT_NEAR(ofv("1,-1,3"), -2 * std::log(0.158655253931457), 1e-13);
  EXPECT_NEAR(ofv("1,1,-59"), -2 * std::log(std::erfc(30 / std::sqrt(2)) / 2), 1e-9);
  EXPECT_NEAR(ofv("1,1,-1999"), 1e6 + std::log(2 * std::numbers::pi * 1e6), 1e-5);  // where Phi itself underflows
}

TEST(Objective, AnEtaStopsAtItsParametersBoundWithAnExactGradient) {
  Model model = model_of(kModel);
  model.parameters[1].lower = 0.3;
  model.parameters[1].iiv->variance.value = 0.5;
  const BoundModel bound(model, data_of("ID,TIME,DV\n1,0,11\n1,1,10.8\n1,3,10.5\n1,8,10\n"));
  const double k = fit(bound, {Method::foce, 0, CovarianceMethod::none}).subjects[0].values[1];
  EXPECT_GT(k, 0.3);
  EXPECT_NEAR(k, 0.3, 1e-6);
  expect_gradient_and_information(bound, Method::foce, 2e-3);
}

// With y = 1 + eta², eta = 0 is a saddle where the slope is exactly zero. The modes are at eta² = y - 1 - R / 2
// omega.
TEST(Objective, LeavesASaddleForTheModeBesideIt) {
  const BoundModel model(model_of(R"(
parameters: {a: {init: 1}, b: {init: 0, fixed: true, iiv: {type: additive, variance: 1, fixed: true}}}
equations: y = a + b^2
observations: {y: {error: {additive: {variance: 0.1, fixed: true}}}})"),
                         data_of("ID,TIME,DV\n1,0,5\n"));
  const FitProblem problem(model, {Method::foce});
  const Objective objective(problem, {0});
  Evaluation at = objective.evaluate(problem.layout.initial(), Need::information);
  ASSERT_EQ(at.subjects[0].mode.value().eta[0], 0);
  EXPECT_TRUE(objective.leave_ridges(at));
  EXPECT_NEAR(std::abs(at.subjects[0].mode.value().eta[0]), std::sqrt(5 - 1 - 0.1 / 2), 1e-7);
  EXPECT_FALSE(objective.leave_ridges(at));
}

// The data fix |a + eta| at 2, and the prior prefers the side that a is on.
TEST(Objective, ASecondModeIsTakenOnceItHasBecomeTheBetter) {
  const BoundModel model(model_of(R"(
parameters: {a: {init: 0.5, iiv: {type: additive, variance: 4, fixed: true}}}
equations: y = a^2
observations: {y: {error: {additive: {variance: 1e-6, fixed: true}}}})"),
                         data_of("ID,TIME,DV\n1,0,4\n"));
  const FitProblem problem(model, {Method::foce});
  const Objective objective(problem, {0});
  Evaluation at = objective.evaluate(problem.layout.initial(), Need::information);
  const auto own_value = [&] { return at.parameters[0] + at.subjects[0].mode.value().eta[0]; };
  SecondModes seconds;
  EXPECT_FALSE(objective.try_second_modes(at, seconds));
  EXPECT_FALSE(objective.search_widely(at, &seconds));
  for (const double side : {-1, 1}) {
    EXPECT_FALSE(objective.try_second_modes(at, seconds));
    Vector parameters = at.parameters;
    parameters[0] = side / 2;
    at = objective.evaluate(parameters, Need::information, &at);
    EXPECT_NEAR(own_value(), -2 * side, 1e-5);
    EXPECT_TRUE(objective.try_second_modes(at, seconds));
    EXPECT_NEAR(own_value(), 2 * side, 1e-5);
  }
}

// y = 10 exp(-k t) with one ETA on k, where every formula can be written out.
TEST(Objective, EqualsTheFormulasWrittenOutForOneEta) {
  const std::vector<std::array<double, 2>> rows{{0, 10.7}, {1, 3.7}, {2, 2.5}};
  const BoundModel model(
      model_of("parameters: {k: {init: 0.5, iiv: {type: exponential, variance: 0.04}}}\n"
               "equations: y = 10 * exp(-k * TIME)\nobservations: {y: {error: {proportional: {variance: 0.1}}}}"),
      data_of("ID,TIME,DV\n1,0,10.7\n1,1,3.7\n1,2,2.5\n"));
  const auto mean = [](double t, double eta) { return 10 * std::exp(-0.5 * std::exp(eta) * t); };
  const auto slope = [&](double t, double eta) { return -0.5 * std::exp(eta) * t * mean(t, eta); };
  for (const bool interaction : {false, true}) {
    const auto variance = [&](double t, double eta) { return 0.1 * std::pow(mean(t, interaction ? eta : 0), 2); };
    const auto g = [&](double eta) {
      double sum = eta * eta / 0.04;
      for (const auto& [t, y] : rows)
        sum += std::log(variance(t, eta)) + std::pow(y - mean(t, eta), 2) / variance(t, eta);
      return sum;
    };
    double eta = 0;
    for (int step = 0; step < 50; ++step)
      eta -= 0.5e-4 * (g(eta + 1e-4) - g(eta - 1e-4)) / (g(eta + 1e-4) - 2 * g(eta) + g(eta - 1e-4));
    double h = 1 / 0.04;
    for (const auto& [t, y] : rows) {
      h += std::pow(slope(t, eta), 2) / variance(t, eta) +
           (interaction ? 2 * std::pow(slope(t, eta) / mean(t, eta), 2) : 0);
    }
    const FitSummary summary = fit(model, {interaction ? Method::focei : Method::foce, 0, CovarianceMethod::none});
    EXPECT_NEAR(summary.ofv, g(eta) + std::log(0.04) + std::log(h), 1e-7);
    EXPECT_NEAR(summary.subjects[0].eta[0], eta, 1e-7);
    const double curvature = (g(eta + 1e-4) - 2 * g(eta) + g(eta - 1e-4)) / 2e-8;
    EXPECT_NEAR(fit(model, {Method::laplace, 0, CovarianceMethod::none, interaction}).ofv,
                g(eta) + std::log(0.04 * curvature), 1e-6);
    EXPECT_NEAR(summary.subjects[0].eta_covariance[0], 1 / h, 1e-8);
  }
  Matrix c(3, 3);
  Vector residual(3);
  for (Position i = 0; i < 3; ++i) {
    residual[i] = rows[i][1] - mean(rows[i][0], 0);
    for (Position j = 0; j < 3; ++j) {
      c(i, j) = 0.04 * slope(rows[i][0], 0) * slope(rows[j][0], 0) +
                (i == j ? 0.1 * std::pow(mean(rows[i][0], 0), 2) : 0);
    }
  }
  const Inverse inverse = invert(c);
  EXPECT_NEAR(fit(model, {Method::fo, 0, CovarianceMethod::none}).ofv,
              inverse.log_determinant + residual.dot(product(inverse.matrix, residual)), 1e-12);
}

TEST(Residuals, DecorrelateByTheSymmetricRoot) {
  RandomStream random(40, {});
  for (int trial = 0; trial < 20; ++trial) {
    const auto draw = [&](Position rows, Position columns) {
      return Matrix(Matrix::NullaryExpr(rows, columns, [&] { return random.normal(); }));
    };
    const Position n = 1 + 2 * trial;
    const Matrix slopes = draw(n, 3) * std::exp(2 * random.normal());
    const Matrix root = draw(3, 2);  // omega is singular
    const Matrix omega = product(root, Matrix(root.transpose()));
    const Vector variance = (2 * draw(n, 1)).array().exp();
    const Vector residual = draw(n, 1);
    const EigenSystem c = symmetric_eigen(product(slopes, product(omega, Matrix(slopes.transpose()))) +
                                          Matrix(variance.asDiagonal()));
    const Vector expected =
        product(c.vectors, Vector(cross_product(c.vectors, residual).cwiseQuotient(c.values.cwiseSqrt())));
    EXPECT_LT((decorrelate(slopes, omega, variance, residual) - expected).norm(), 1e-7 * expected.norm());
  }
}

TEST(Transform, KeepsFixedElementsAndHasAnExactJacobian) {
  Model model = model_of(kModel);
  model.parameters[0].upper = 20;
  model.parameters[3].upper = 2;
  model.parameters[2].iiv->variance.fixed = true;
  model.covariances.push_back({"a", "k", 0.01});
  const Layout layout(model, true);
  const std::vector<Scale> sizes(layout.values, {0.7});
  const Transform transform(layout, sizes, layout.initial());
  EXPECT_LT((transform.at(Vector::Zero(transform.size()))->parameters - layout.initial()).norm(), 1e-14);
  const Vector x = Vector::LinSpaced(transform.size(), -0.3, 0.2);
  const Transform::Point point = transform.at(x).value();
  const Matrix omega = layout.omega(point.parameters);
  EXPECT_EQ(omega(2, 2), 0.2);
  EXPECT_EQ(omega(2, 1), 0);
  EXPECT_GT(symmetric_eigen(omega).values[0], 0);
  for (Position k = 0; k < x.size(); ++k) {
    const Vector step = 1e-6 * Vector::Unit(x.size(), k);
    const Vector slope = (transform.at(x + step)->parameters - transform.at(x - step)->parameters) / 2e-6;
    EXPECT_LT((Vector(slope(layout.free)) - point.jacobian.col(k)).norm(), 1e-8);
  }
}

}  // namespace
}  // namespace biophase::test
