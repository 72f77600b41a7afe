#include "estimate/search/least_squares.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.h"
#include "estimate/column_ops.h"
#include "estimate/search/transform.h"
#include "model/model_parts.h"
#include "model/omega_priors.h"
#include "model/structure.h"

namespace biophase {
namespace {

constexpr std::size_t kMostDescentSteps = 500;
constexpr std::size_t kStepsToPatience = 100;
constexpr double kRunningAway = 20;        // times its natural size, for a theta whose search does not end
constexpr double kLeastVariance = 1e-100;  // keeps the objective of a perfect fit finite
// A linear theta this many times its natural size would begin to fit the rounding errors of its own slope.
constexpr double kMostLinear = 1e14;
// So beyond kSlack times that size it is tethered: the square of the logarithm of its excess joins the sum. The
// weight is so slight that a theta which the data determine does not feel it, and that one on a ridge comes to rest
// only where about 0.001 of the objective is left to gain.
constexpr double kSlack = 1e3;
constexpr double kTether = 1e-6;

/// Each observed variable counts alike. Within one, an error that is not additive is taken as about proportional.
std::vector<Vector> scouting_weights(const FitProblem& problem, const std::vector<std::size_t>& subjects) {
  const std::vector<Observation>& endpoints = problem.model.model().observations;
  std::vector<double> sums(endpoints.size());
  std::vector<double> counts(endpoints.size());
  for (const std::size_t i : subjects) {
    const Subject& subject = problem.model.subjects()[i];
    for (std::size_t k = 0; k < subject.dv.size(); ++k) {
      sums[subject.endpoint[k]] += std::abs(subject.dv[k]);
      ++counts[subject.endpoint[k]];
    }
  }
  std::vector<Vector> weights;
  for (const std::size_t i : subjects) {
    const Subject& subject = problem.model.subjects()[i];
    Vector& own = weights.emplace_back(Vector::Ones(std::ssize(subject.dv)));
    for (Position k = 0; k < own.size() && !is_least_squares(problem); ++k) {
      const std::size_t e = subject.endpoint[k];
      const double usual = sums[e] > 0 ? sums[e] / counts[e] : 1;
      const bool additive = !endpoints[e].proportional && !endpoints[e].sd && !takes_errors(endpoints[e]);
      own[k] = 1 / (additive ? usual * usual : subject.dv[k] * subject.dv[k] + 0.01 * usual * usual);
    }
  }
  return weights;
}

/// The inverse of a matrix of cross products. Columns that cannot be told apart share their work.
Matrix steady_inverse(Matrix products) {
  const Vector scale = products.diagonal().cwiseSqrt().cwiseInverse();
  products = scale.asDiagonal() * products * scale.asDiagonal();
  products.diagonal().array() += 1e-13;
  return scale.asDiagonal() * invert(std::move(products)).matrix * scale.asDiagonal();
}

}  // namespace

/// J'WJ, J'Wr and r'Wr, for the residuals r and the predictions' slopes J.
struct LeastSquares::Sums {
  Matrix products;
  Vector pull;
  double squares = 0;
};

/// The height near a point, along the principal axes of the nonlinear thetas' coordinates.
struct LeastSquares::Quadratic {
  Matrix axes;  // a row for each estimated value
  Vector curvature;
  Vector pull;  // half the slope, downhill

  /// The best step that moves no coordinate by more than the radius, and the fall that it promises.
  std::pair<Vector, double> step(double radius) const {
    const double least = (pull.array().abs() / (radius * std::sqrt(pull.size())) - curvature.array()).maxCoeff();
    for (double damping = std::max(least, 1e-9);; damping = 1.5 * damping + 0.05 * curvature.minCoeff()) {
      const Vector along = pull.array() / (curvature.array() + damping);
      const Vector coordinates = product(axes, along);
      if (!(coordinates.lpNorm<Eigen::Infinity>() > radius))
        return {coordinates, along.dot(2 * pull - curvature.cwiseProduct(along))};
    }
  }
};

bool is_least_squares(const FitProblem& problem) {
  const Model& model = problem.model.model();
  const std::vector<Observation>& observations = model.observations;
  // With a mixture or a prior, even one additive error has its minimum elsewhere than its sum of squares does.
  return !model.mixture && !has_priors(model) && problem.layout.etas.empty() && observations.size() == 1 &&
         observations[0].additive && !observations[0].proportional && !observations[0].ar1 &&
         !problem.has_other_likelihoods;
}

void sort_best_first(std::vector<LeastSquares::Point>& points) {
  std::erase_if(points, [](const LeastSquares::Point& point) { return !std::isfinite(point.squares); });
  std::stable_sort(points.begin(), points.end(),
                   [](const auto& a, const auto& b) { return a.squares < b.squares; });
}

LeastSquares::LeastSquares(const Objective& objective)
    : objective_(objective),
      problem_(objective.problem()),
      weights_(scouting_weights(problem_, objective.subjects())),
      observations_(objective.observations()) {
  double squares = 0;
  for (std::size_t k = 0; k < weights_.size(); ++k) {
    squares += as_vector(problem_.model.subjects()[objective.subjects()[k]].dv).cwiseAbs2().dot(weights_[k]);
  }
  tether_ = kTether * squares / observations_;
  for (Position k = 0; k < problem_.layout.free_values; ++k) {
    if (is_exponent(problem_.model, problem_.layout.free[k])) exponents_.push_back(problem_.layout.free[k]);
  }
}

std::optional<LeastSquares::Sums> LeastSquares::sums_at(const Vector& parameters, const Predictor& predictor,
                                                        Position columns) const {
  std::vector<Sums> shares(weights_.size(), {Matrix(columns, columns), Vector(columns)});
  parallel_for(shares.size(), [&](std::size_t k) {
    const std::size_t subject = objective_.subjects()[k];
    thread_local Prediction prediction;
    thread_local Vector weighted;
    predictor.predict(subject, {parameters.data(), static_cast<std::size_t>(parameters.size())}, prediction);
    const auto residual = as_vector(problem_.model.subjects()[subject].dv) - as_vector(prediction.mean);
    weighted = residual.cwiseProduct(weights_[k]);
    shares[k].squares = weighted.dot(residual);
    const Columns slopes{prediction.mean_slopes.data(), prediction.rows, static_cast<std::size_t>(columns)};
    dot_columns(slopes, weighted.data(), shares[k].pull.data());
    weighted_dot_columns(slopes, weights_[k].data(), shares[k].products.data());
  });
  Sums total = std::move(shares.front());
  for (std::size_t k = 1; k < shares.size(); ++k) {
    total.products += shares[k].products;
    total.pull += shares[k].pull;
    total.squares += shares[k].squares;
  }
  for (std::size_t j = 0; j < problem_.linear.size(); ++j) {
    const auto i = static_cast<Position>(problem_.linear[j]);
    const Eigen::Vector2d tether = tether_at(parameters, i);
    const Position k = &predictor == &problem_.by_all ? problem_.columns[i] : static_cast<Position>(j);
    total.squares += tether[0] * tether[0];
    if (k >= columns) continue;
    total.pull[k] -= tether[0] * tether[1];
    total.products(k, k) += tether[1] * tether[1];
  }
  if (!std::isfinite(total.squares) || !total.products.allFinite()) return std::nullopt;
  return total;
}

/// As one more residual, and its slope.
Eigen::Vector2d LeastSquares::tether_at(const Vector& parameters, Position i) const {
  const double excess = objective_.scales()[i].excess(parameters[i]) / kSlack;
  if (!(excess > 1)) return {0, 0};
  return std::sqrt(tether_) * Eigen::Vector2d(std::log(excess), 1 / parameters[i]);
}

/// The ends lie just inside the bounds, as the coordinates of other searches need.
std::pair<double, double> LeastSquares::range_of(Position i) const {
  const Estimate& estimate = problem_.layout.estimates[i];
  const double size = objective_.scales()[i].size;
  const auto margin = [&](double bound) {
    return std::isinf(bound) ? 0
                             : 1e-12 * std::min(std::max(size, std::abs(bound)), estimate.upper - estimate.lower);
  };
  const double middle = std::clamp(0.0, estimate.lower, estimate.upper);
  return {std::max(estimate.lower + margin(estimate.lower), middle - kMostLinear * size),
          std::min(estimate.upper - margin(estimate.upper), middle + kMostLinear * size)};
}

// A step that would take a theta out of its range stops there, and the others go on without it. The next call may
// set it free again.
LeastSquares::Point LeastSquares::project(Vector parameters) const {
  const std::vector<std::size_t>& linear = problem_.linear;
  const std::optional<Sums> sums = sums_at(parameters, problem_.by_linear, std::ssize(linear));
  if (!sums) return {std::move(parameters)};
  std::vector<Position> moving;
  for (Position k = 0; k < std::ssize(linear); ++k) {
    if (sums->products(k, k) > 1e-280) moving.push_back(k);
  }
  Vector moved = Vector::Zero(std::ssize(linear));
  while (!moving.empty()) {
    const Vector pull = sums->pull - product(sums->products, moved);
    const Vector step = product(steady_inverse(sums->products(moving, moving)), Vector(pull(moving)));
    double share = 1;
    std::optional<Position> stopped;
    for (Position j = 0; j < step.size(); ++j) {
      const auto i = static_cast<Position>(linear[moving[j]]);
      const auto [least, most] = range_of(i);
      const double room =
          std::max(((step[j] > 0 ? most : least) - parameters[i] - moved[moving[j]]) / step[j], 0.0);
      if (step[j] != 0 && room < share) std::tie(share, stopped) = std::pair(room, j);
    }
    moved(moving) += share * step;
    if (!stopped) break;
    moving.erase(moving.begin() + *stopped);
  }
  for (Position k = 0; k < moved.size(); ++k) {
    const auto [least, most] = range_of(static_cast<Position>(linear[k]));
    double& value = parameters[static_cast<Position>(linear[k])];
    value = std::clamp(value + moved[k], least, most);
  }
  const double left = sums->squares - moved.dot(2 * sums->pull - product(sums->products, moved));
  const auto is_tethered = [&](std::size_t i) { return tether_at(parameters, static_cast<Position>(i))[0] > 0; };
  if (left > 1e-3 * sums->squares && std::none_of(linear.begin(), linear.end(), is_tethered))
    return {std::move(parameters), left};
  const std::optional<Sums> again = sums_at(parameters, problem_.by_linear, 0);  // `left` is inexact
  return {std::move(parameters), again ? again->squares : kInfinity};
}

double LeastSquares::height(const Point& point) const {
  return observations_ * std::log(std::max(point.squares, kLeastVariance * observations_));
}

LeastSquares::Quadratic LeastSquares::quadratic_at(const Descent& descent, const Sums& sums,
                                                   const Matrix& jacobian) const {
  const Vector& parameters = descent.path.back().parameters;
  std::vector<Position> solved;
  std::vector<Position> searched;
  for (Position k = 0; k < sums.pull.size(); ++k) {
    const Position i = problem_.layout.free[k];
    const auto [least, most] = range_of(i);
    if (!problem_.is_linear(i)) {
      if (problem_.by_all.moves_mean(k) && std::count(descent.held.begin(), descent.held.end(), i) == 0)
        searched.push_back(k);
    } else if (sums.products(k, k) > 1e-280 && parameters[i] > least && parameters[i] < most) {
      solved.push_back(k);
    }
  }
  Matrix products = sums.products(searched, searched);
  Vector pull = sums.pull(searched);
  if (!solved.empty() && !searched.empty()) {
    const Matrix cross = sums.products(searched, solved);
    const Matrix regression = product(cross, steady_inverse(sums.products(solved, solved)));
    products -= product(regression, Matrix(cross.transpose()));
    pull -= product(regression, Vector(sums.pull(solved)));
  }
  const double weight = observations_ / std::max(sums.squares, kLeastVariance * observations_);
  const Vector slopes = jacobian.diagonal()(searched);
  const EigenSystem eigen = symmetric_eigen(weight * slopes.asDiagonal() * products * slopes.asDiagonal());
  Quadratic quadratic{Matrix::Zero(jacobian.rows(), slopes.size()), eigen.values.cwiseMax(0), {}};
  if (searched.empty()) return quadratic;
  quadratic.axes(searched, Eigen::all) = eigen.vectors;
  quadratic.pull = weight * cross_product(eigen.vectors, slopes.cwiseProduct(pull));
  return quadratic;
}

LeastSquares::Descent LeastSquares::begin(const Vector& start) const {
  const std::optional<Transform::Point> inside = Transform(objective_, start).origin();
  return {{project(inside ? inside->parameters : start)}, {1}};
}

bool LeastSquares::is_too_steep(const Vector& parameters) const {
  return std::any_of(exponents_.begin(), exponents_.end(), [&](Position i) {
    const Scale& scale = objective_.scales()[i];
    return std::abs(scale.meaning(parameters[i])) > kSteepest && scale.excess(parameters[i]) > kRunningAway;
  });
}

void LeastSquares::descend(Descent& descent, double tolerance, std::size_t steps, double to_beat) const {
  using End = Descent::End;
  std::size_t evaluations = descent.evaluations.back();
  bool running_out = false;
  for (double last_gain = 0;;) {
    Point& here = descent.path.back();
    const Transform transform(objective_, here.parameters);
    const std::optional<Transform::Point> origin = transform.origin();
    const std::optional<Sums> sums =
        origin ? sums_at(here.parameters, problem_.by_all, problem_.layout.free_values) : std::nullopt;
    if (!sums) {
      // The model has a value here but no slopes, so the step that led here is taken back, and shortened.
      descent.end = End::blocked;
      if (descent.path.size() == 1) return;
      descent.path.pop_back();
      descent.evaluations.pop_back();
      if ((descent.radius /= 4) < 1e-3) return;
      continue;
    }
    here.squares = sums->squares;
    const Quadratic quadratic = quadratic_at(descent, *sums, origin->jacobian);
    const double hope = quadratic.pull.size() > 0 ? quadratic.step(1).second : 0;
    descent.end = End::level;
    if (!(hope > tolerance) || running_out) return;
    if (descent.path.size() > steps) break;
    if (descent.path.size() > 3 && height(here) - to_beat > 3 + 30 * (hope + last_gain)) break;
    for (bool evaluable = true;;) {
      const auto [coordinates, promise] = quadratic.step(descent.radius);
      const double length = coordinates.lpNorm<Eigen::Infinity>();
      if (!(promise > 0.01 * tolerance && length > 1e-12)) {
        descent.end = evaluable || hope < 0.01 ? End::level : End::blocked;  // a kink, or rounding; or a wall
        descent.radius = 1e-3;
        return;
      }
      const std::optional<Transform::Point> to = transform.at(coordinates);
      Point next = to && !is_too_steep(to->parameters) ? project(to->parameters) : Point{};
      ++evaluations;
      evaluable = std::isfinite(next.squares);
      const double gain = height(here) - height(next);
      descent.radius = gain > 0.7 * promise   ? std::min(std::max(descent.radius, 2 * length), 2.0)
                       : gain > 0.2 * promise ? descent.radius
                                              : length * (gain > 0 ? 0.5 : 0.25);
      if (!(gain > 0)) continue;
      descent.path.push_back(std::move(next));
      descent.evaluations.push_back(evaluations);
      // Long steps that gain less and less belong to a theta on its way to a bound, or to infinity.
      running_out = length > 0.5 && gain < last_gain && last_gain < std::max(tolerance, 1e-5);
      last_gain = gain;
      break;
    }
  }
  descent.end = End::unfinished;
}

/// Without the tethers.
double LeastSquares::plain_squares(const Point& point) const {
  double squares = point.squares;
  for (const std::size_t i : problem_.linear)
    squares -= std::pow(tether_at(point.parameters, static_cast<Position>(i))[0], 2);
  return squares;
}

Vector LeastSquares::with_variance(const Point& point) const {
  Vector parameters = point.parameters;
  if (is_least_squares(problem_) && !problem_.layout.estimates.back().fixed)
    parameters[parameters.size() - 1] = std::max(plain_squares(point) / observations_, kLeastVariance);
  return parameters;
}

// A sigmoid that fits best as a step makes its exponent grow until a power overflows, or keeps the search crawling
// from one sample to the next. That theta is held, and the others are found without it.
bool LeastSquares::hold_runaway(Descent& descent) const {
  const Vector& parameters = descent.path.back().parameters;
  const auto excess = [&](Position i) { return objective_.scales()[i].excess(parameters[i]); };
  std::optional<Position> largest;
  for (const Position i : problem_.layout.free) {
    const bool is_held = std::count(descent.held.begin(), descent.held.end(), i) > 0;
    if (problem_.layout.estimates[i].kind != Estimate::Kind::theta || problem_.is_linear(i) || is_held) continue;
    if (excess(i) > (largest ? excess(*largest) : kRunningAway)) largest = i;
  }
  if (!largest) return false;
  descent.held.push_back(*largest);
  descent.radius = 0.1;
  return true;
}

Minimum LeastSquares::finish(Descent descent) const {
  const std::size_t limit = std::min(problem_.options.iterations, kMostDescentSteps);
  for (std::size_t steps = 0; steps < limit;) {
    descend(descent, 1e-11, steps = std::min(descent.path.size() + kStepsToPatience, limit));
    if (descent.end == Descent::End::level) break;
    if (!(steps < limit && hold_runaway(descent)) && descent.end == Descent::End::blocked) break;
  }
  Minimum minimum;
  Solution& solution = minimum.solution;
  solution.evaluations = descent.evaluations.back();
  for (std::size_t k = 0; k < descent.path.size(); ++k) {
    const Vector values = with_variance(descent.path[k]);
    const double variance = values[values.size() - 1];
    solution.iterations.push_back({as_list(values),
                                   observations_ * std::log(variance) + plain_squares(descent.path[k]) / variance,
                                   descent.evaluations[k],
                                   {}});
  }
  minimum.at = objective_.evaluate(as_vector(solution.iterations.back().values), Need::information);
  // A theta that crawls towards a bound, or to infinity, never lets the search end, but the objective settles.
  constexpr std::size_t kSpan = 10;
  const std::vector<Iteration>& steps = solution.iterations;
  const bool settled = steps.size() > kSpan && steps[steps.size() - 1 - kSpan].ofv - steps.back().ofv < 1e-3;
  if (std::isinf(minimum.at.value) && steps.size() == 1) {
    solution.iterations.clear();
    solution.reason = "the model cannot be evaluated at the initial values: " +
                      objective_.explain_failure(problem_.layout.initial());
  } else if (std::isfinite(minimum.at.value) &&
             (descent.end == Descent::End::level || settled || !descent.held.empty())) {
    solution.status = FitStatus::converged;
    solution.reason = "the sum of squares is at its minimum";
  } else if (descent.end == Descent::End::unfinished) {
    solution.reason = fmt::format("the search had not converged at the limit of {} iterations", limit);
  } else {
    solution.reason = "the search went where the model cannot be evaluated";
  }
  describe_minimum(objective_, minimum, descent.held);
  return minimum;
}

}  // namespace biophase
