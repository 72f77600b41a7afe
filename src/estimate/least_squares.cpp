#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "estimate/minimise.h"
#include "estimate/transform.h"

namespace biophase {
namespace {

/// The thetas' coordinates, followed by 0 for the error's variance if that is estimated.
std::optional<Transform::Point> point_at(const Transform& transform, const double* thetas, Position count) {
  Vector coordinates = Vector::Zero(transform.size());
  std::copy_n(thetas, count, coordinates.data());
  return transform.at(coordinates);
}

/// One subject's residuals r, with their Jacobian J. Ceres is given the triangular factor of [J r] in their place,
/// which has the same sum of squares and the same steps, in a few rows.
class Residuals final : public ceres::CostFunction {
 public:
  Residuals(const FitProblem& problem, std::size_t subject, const Transform& transform, Position thetas)
      : problem_(problem), subject_(subject), transform_(transform), thetas_(thetas) {
    set_num_residuals(static_cast<int>(thetas) + 1);
    mutable_parameter_block_sizes()->push_back(static_cast<int>(thetas));
  }

  bool Evaluate(double const* const* blocks, double* residuals, double** jacobians) const override {
    const std::optional<Transform::Point> point = point_at(transform_, blocks[0], thetas_);
    if (!point) return false;
    const bool with_slopes = jacobians != nullptr && jacobians[0] != nullptr;
    thread_local Prediction prediction;
    (with_slopes ? problem_.by_all : problem_.by_etas).predict(subject_, as_list(point->parameters), prediction);
    thread_local Matrix columns;
    const auto n = static_cast<Position>(prediction.rows);
    columns.resize(n, thetas_ + 1);
    columns.col(thetas_) = as_vector(prediction.mean) - as_vector(problem_.model.subjects()[subject_].dv);
    if (!with_slopes) {
      std::fill_n(residuals, thetas_, 0);
      return std::isfinite(residuals[thetas_] = columns.col(thetas_).norm());
    }
    for (Position k = 0; k < thetas_; ++k)
      columns.col(k) = point->jacobian(k, k) * as_vector(prediction.mean_slopes).segment(k * n, n);
    const Matrix factor = triangular_factor(columns);
    for (Position i = 0; i <= thetas_; ++i) {
      residuals[i] = factor(i, thetas_);
      for (Position k = 0; k < thetas_; ++k) jacobians[0][i * thetas_ + k] = factor(i, k);
    }
    return factor.allFinite();
  }

 private:
  const FitProblem& problem_;
  std::size_t subject_;
  const Transform& transform_;
  Position thetas_;
};

/// Turns each of Ceres's points into all the parameters, with the variance that is best there.
class Recorder final : public ceres::IterationCallback {
 public:
  Recorder(const Transform& transform, const Vector& position, std::size_t observations,
           std::vector<Iteration>& iterations)
      : transform_(transform),
        position_(position),
        observations_(static_cast<double>(observations)),
        iterations_(iterations) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
    evaluations_ = static_cast<std::size_t>(summary.iteration) + 1;
    if (summary.step_is_successful) record(2 * summary.cost);
    return ceres::SOLVER_CONTINUE;
  }

  void record(double squares) {
    std::vector<double> values =
        as_list(point_at(transform_, position_.data(), position_.size()).value().parameters);
    constexpr double kLeastVariance = 1e-100;  // keeps the objective of a perfect fit finite
    if (transform_.size() > position_.size()) values.back() = std::max(squares / observations_, kLeastVariance);
    const double ofv = observations_ * std::log(values.back()) + squares / values.back();
    iterations_.push_back({std::move(values), ofv, evaluations_, {}});
  }

 private:
  const Transform& transform_;
  const Vector& position_;
  double observations_;
  std::vector<Iteration>& iterations_;
  std::size_t evaluations_ = 1;
};

/// A parameter that runs off to a bound, or to infinity, never meets Ceres's tolerances, but the objective settles.
bool has_settled(const std::vector<Iteration>& iterations) {
  constexpr std::size_t kSpan = 10;
  return iterations.size() > kSpan && iterations[iterations.size() - 1 - kSpan].ofv - iterations.back().ofv < 1e-3;
}

}  // namespace

Minimum least_squares(const Objective& objective, const Vector& start) {
  const FitProblem& fit = objective.problem();
  const Transform transform(fit.layout, start);
  Vector position = Vector::Zero(transform.size() - (fit.layout.estimates.back().fixed ? 0 : 1));
  ceres::Problem problem;
  std::size_t observations = 0;
  for (const std::size_t subject : objective.subjects()) {
    observations += fit.model.subjects()[subject].dv.size();
    problem.AddResidualBlock(new Residuals(fit, subject, transform, position.size()), nullptr, position.data());
  }
  Minimum minimum;
  Solution& solution = minimum.solution;
  Recorder recorder(transform, position, observations, solution.iterations);
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.max_num_iterations = static_cast<int>(std::min<std::size_t>(fit.options.iterations, 500));
  options.function_tolerance = 1e-14;
  options.gradient_tolerance = 0;  // it is absolute, and so depends on the data's unit
  options.parameter_tolerance = 1e-12;
  options.initial_trust_region_radius = 10;
  options.max_num_consecutive_invalid_steps = 30;
  options.logging_type = ceres::SILENT;
  options.update_state_every_iteration = true;
  options.callbacks.push_back(&recorder);
  ceres::Solver::Summary summary;
  // Ceres would log an error of its own for a start that cannot be evaluated.
  const std::optional<Transform::Point> origin = point_at(transform, position.data(), position.size());
  if (origin && std::isfinite(objective.evaluate(origin->parameters, Need::gradient).value))
    ceres::Solve(options, &problem, &summary);

  solution.evaluations = summary.iterations.size() + 1;
  if (solution.iterations.empty() && summary.IsSolutionUsable()) recorder.record(2 * summary.final_cost);
  if (solution.iterations.empty()) {
    solution.reason = "the model cannot be evaluated at the initial values: " + objective.explain_failure(start);
  } else {
    minimum.at = objective.evaluate(as_vector(solution.iterations.back().values), Need::information);
    if (std::isfinite(minimum.at.value) &&
        (summary.termination_type == ceres::CONVERGENCE || has_settled(solution.iterations))) {
      solution.status = FitStatus::converged;
      solution.reason = "the sum of squares is at its minimum";
    } else if (summary.termination_type == ceres::NO_CONVERGENCE) {
      solution.reason =
          fmt::format("the search had not converged at the limit of {} iterations", options.max_num_iterations);
    } else {
      solution.reason = "the search went where the model cannot be evaluated";
    }
  }
  describe_minimum(objective, minimum);
  return minimum;
}

}  // namespace biophase
