#include "estimate/diagnostics/residuals.h"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "core/text.h"
#include "estimate/likelihood/serial_correlation.h"
#include "model/data_scale.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"
#include "model/responses/family.h"
#include "stats/descriptive.h"
#include "stats/normal_tests.h"

namespace biophase {
namespace {

/// The predictions at some observations, with G = df/d eta.
struct Linear {
  Vector residual;  // given the observation before, under AR(1)
  Vector variance;
  Matrix slopes;
};

Linear linear_at(const FitProblem& problem, std::size_t subject, const Vector& parameters, const Vector& eta,
                 const std::vector<Position>& chosen) {
  const Layout& layout = problem.layout;
  Prediction prediction;
  problem.by_etas.predict(subject, layout.individual(parameters, eta), prediction);
  const Subject& data = problem.model.subjects()[subject];
  Vector residual = as_vector(data.dv) - as_vector(prediction.mean);
  Vector variance = as_vector(prediction.variance);
  Matrix slopes = as_vector(prediction.mean_slopes).reshaped(static_cast<Position>(prediction.rows), eta.size());
  for (Position k = 0; k < eta.size(); ++k) slopes.col(k) *= layout.value_by_eta(parameters, eta, k);
  Matrix none;
  condition_on_previous(data, as_list(parameters), {}, {residual, variance, slopes, none, prediction.correlations});
  return {residual(chosen), variance(chosen), slopes(chosen, Eigen::all)};
}

/// r², or its mean over the observed variables, whose units and levels differ.
double explained_share(const Model& model, const Subject& subject, const std::vector<double>& ipred) {
  std::vector<std::vector<double>> values;
  std::vector<double> errors;
  for (std::size_t k = 0; k < subject.dv.size(); ++k) {
    const std::size_t endpoint = subject.endpoint[k];
    if (!is_continuous(model.observations[endpoint]) || (!subject.censored.empty() && subject.censored[k] != 0))
      continue;
    if (endpoint >= values.size()) {
      values.resize(endpoint + 1);
      errors.resize(endpoint + 1);
    }
    values[endpoint].push_back(subject.dv[k]);
    errors[endpoint] += std::pow(subject.dv[k] - ipred[subject.observed[k]], 2);
  }
  std::vector<double> shares;
  for (std::size_t endpoint = 0; endpoint < values.size(); ++endpoint) {
    if (is_constant(values[endpoint])) continue;
    const Vector y = as_vector(values[endpoint]);
    shares.push_back(1 - errors[endpoint] / (y.array() - y.mean()).square().sum());
  }
  return mean(shares);
}

/// The tables have DV and the predictions as the data do, and not their logarithms.
void to_scale_of_data(const BoundModel& model, std::size_t subject, SubjectRows& rows) {
  const std::vector<Observation>& observations = model.model().observations;
  for (std::vector<double>* column : {&rows.pred, &rows.ipred})
    *column = rows_on_scale_of_data(model, subject, std::move(*column));
  // The data's own digits, which exp(ln DV) would not give back.
  for (std::size_t k = 0; k < rows.dv.size(); ++k) {
    if (observations[rows.endpoint[k]].log_transform)
      rows.dv[k] = parse_number(fmt::format("{:.14g}", std::exp(rows.dv[k]))).value_or(kMissing);
  }
}

/// Apart from those of evaluate/streams.h.
constexpr std::uint64_t kQuantileResidualStream = 900;

/// The span of the row's distribution function that its DV stands for. An event's time is uniform in
/// 1 - exp(-H), and one that is censored lies anywhere beyond.
std::pair<double, double> shares_below(const Observation& observation, Family::Arguments arguments, double dv) {
  if (is_event(observation)) return {-std::expm1(-arguments[0]), dv == 1 ? -std::expm1(-arguments[0]) : 1};
  const Family& family = *family_of(observation);
  return family.below != nullptr ? family.below(observation, arguments, dv) : std::pair(kMissing, kMissing);
}

}  // namespace

// C^(-1/2) = (2/pi) * integral of (C + t²)^-1 dt over t > 0, and Woodbury's identity gives each of those inverses.
// In s = ln t the integrand is a smooth bell, on which the trapezoid rule converges geometrically: to about 1e-11
// at this spacing. Beyond C's spectrum the terms are geometric series, summed in closed form.
Vector decorrelate(const Matrix& slopes, const Matrix& omega, const Vector& variance, const Vector& residual) {
  const Position q = omega.rows();
  if (q == 0 || residual.size() == 0) return residual.cwiseQuotient(variance.cwiseSqrt());
  constexpr double kSpacing = 0.375;
  constexpr double kMargin = 8;
  const double largest = variance.maxCoeff() + product(slopes, omega).cwiseProduct(slopes).sum();
  const double first = 0.5 * std::log(variance.minCoeff()) - kMargin;
  const double last = 0.5 * std::log(largest) + kMargin;
  if (!std::isfinite(last - first)) return Vector::Constant(residual.size(), kMissing);

  const auto nodes = static_cast<int>(std::ceil((last - first) / kSpacing));
  const double tail = 1 / (1 - std::exp(-kSpacing));
  Vector sum = Vector::Zero(residual.size());
  for (int node = 0; node <= nodes; ++node) {
    const double t = std::exp(first + node * kSpacing);
    const Vector weight = (variance.array() + t * t).inverse();
    const Matrix inner =
        invert(Matrix::Identity(q, q) + product(weighted_cross_product(slopes, weight, q), omega)).matrix;
    const Vector eta = product(omega, product(inner, cross_product(slopes, weight.cwiseProduct(residual))));
    sum += (node == 0 || node == nodes ? tail : 1) * t * weight.cwiseProduct(residual - product(slopes, eta));
  }
  return sum * (2 * kSpacing / std::numbers::pi);
}

Tabulator::Tabulator(const FitProblem& problem, const std::vector<std::string>& variables)
    : problem_(problem), variables_(variables.size()), all_rows_(problem.model, {{}, variables, true}) {
  if (std::ranges::any_of(problem.model.model().observations,
                          [](const Observation& o) { return o.delay.has_value(); }))
    delayed_.emplace(problem.model, PredictorOptions{{}, variables, true, true});
  if (has_families(problem.model.model())) arguments_.emplace(problem.model, PredictorOptions{.arguments = true});
}

// Dunn and Smyth's randomised quantile residuals (J Comput Graph Stat 1996;5:236).
void Tabulator::add_quantile_residuals(std::size_t subject, SubjectFit& fit) const {
  if (!arguments_) return;
  const Subject& data = problem_.model.subjects()[subject];
  Prediction prediction;
  arguments_->predict(subject, fit.values, prediction);
  RandomStream random(problem_.options.seed, {kQuantileResidualStream, subject});
  for (std::size_t k = 0; k < data.dv.size(); ++k) {
    const Observation& observation = problem_.model.model().observations[data.endpoint[k]];
    if (family_of(observation) == nullptr) continue;
    const auto [from, to] = shares_below(observation, arguments_of_row(prediction, k), data.dv[k]);
    const double share = std::lerp(from, to, random.uniform());
    if (!is_missing(share)) fit.rows.iwres[k] = normal_quantile(std::clamp(share, 1e-15, 1 - 1e-15));
  }
}

void Tabulator::tabulate(std::size_t subject, const Vector& parameters, SubjectFit& fit) const {
  const Subject& data = problem_.model.subjects()[subject];
  const Vector eta = as_vector(fit.eta);
  const Vector dv = as_vector(data.dv);
  const Matrix omega = problem_.layout.omega(parameters);
  fit.values = problem_.layout.individual(parameters, eta);

  SubjectRows& rows = fit.rows;
  rows.first_row = data.first_row;
  rows.time = data.time;
  rows.observed = data.observed;
  rows.endpoint = data.endpoint;
  rows.dv = data.dv;
  rows.censored = data.censored;
  Prediction prediction;
  all_rows_.predict(subject, fit.values, prediction);
  rows.ipred = prediction.mean;
  for (std::size_t k = 0; k < variables_; ++k) rows.variables.push_back(as_list(prediction.variable(k)));
  if (delayed_) {
    delayed_->predict(subject, fit.values, prediction);
    for (std::size_t k = 0; k < variables_; ++k) rows.delayed_variables.push_back(as_list(prediction.variable(k)));
  }

  const std::vector<Position> measured = problem_.observations.normal_rows(data);
  const auto at_observations = [&](const Vector& values) {
    Vector all = Vector::Constant(dv.size(), kMissing);
    all(measured) = values;
    return as_list(all);
  };
  const Linear own = linear_at(problem_, subject, parameters, eta, measured);
  rows.iwres = at_observations(own.residual.cwiseQuotient(own.variance.cwiseSqrt()));
  add_quantile_residuals(subject, fit);
  fit.r2 = explained_share(problem_.model.model(), data, rows.ipred);
  if (eta.size() > 0) all_rows_.predict(subject, as_list(parameters), prediction);
  rows.pred = eta.size() == 0 ? rows.ipred : prediction.mean;
  to_scale_of_data(problem_.model, subject, rows);
  if (eta.size() == 0) {
    rows.wres = rows.cwres = rows.iwres;
    return;
  }
  const Linear typical = linear_at(problem_, subject, parameters, Vector::Zero(eta.size()), measured);
  rows.wres = at_observations(decorrelate(typical.slopes, omega, typical.variance, typical.residual));
  rows.cwres =
      at_observations(decorrelate(own.slopes, omega, own.variance, own.residual + product(own.slopes, eta)));
}

}  // namespace biophase
