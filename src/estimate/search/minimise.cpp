#include "estimate/search/minimise.h"

#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "estimate/search/progress.h"
#include "estimate/search/quiet_ceres.h"
#include "estimate/search/transform.h"

namespace biophase {
namespace {

// The decrement g' M^-1 g is about twice what the objective can still fall.
constexpr double kConverged = 1e-9;
constexpr double kConvergedIntegrated = 1e-7;  // the integrator's errors hide a smaller fall
constexpr double kConvergedFarOut = 2e-6;
// An objective with kinks (a lag time) or noise (an integrator) may stall before that. It counts as converged up to
// here.
constexpr double kCloseEnough = 2e-2;
// An integral is dear, and is not known to many digits.
constexpr double kConvergedIntegral = 1e-6;
constexpr double kConvergedWithHeldPoints = 2e-4;
// A sum over held points still has small steps, where one of them crosses a jump.
constexpr double kCloseEnoughWithHeldPoints = 0.1;
// Above this the Hessian changes faster than BFGS can learn it.
constexpr double kScoringLimit = 2;
constexpr double kLeastProgress = 1e-8;

double tolerance_of(const FitProblem& problem) {
  if (problem.proposals) return kConvergedWithHeldPoints;
  if (problem.method.integrates && !problem.layout.etas.empty()) return kConvergedIntegral;
  return problem.by_all.is_exact() || problem.layout.etas.empty() ? kConverged : kConvergedIntegrated;
}

/// Coordinates in which the expected Hessian is the identity, so that BFGS starts out as Fisher scoring.
struct Preconditioner {
  Matrix basis;
  Vector gradient;
  double decrement = 0;
  bool far = false;  // the scoring step was too long to trust, and has been damped
};

Preconditioner precondition(const Matrix& jacobian, const Evaluation& at) {
  const Matrix transposed = jacobian.transpose();
  const EigenSystem eigen = symmetric_eigen(product(transposed, product(at.information, jacobian)));
  const Vector gradient = product(transposed, at.gradient);
  Preconditioner result;
  for (double ridge = 1;; ridge *= 4) {
    result.basis = eigen.vectors * (eigen.values.array().max(0) + ridge).rsqrt().matrix().asDiagonal();
    result.gradient = cross_product(result.basis, gradient);
    if (!result.far) result.decrement = result.gradient.squaredNorm();
    if (!(product(result.basis, result.gradient).lpNorm<Eigen::Infinity>() > 1)) return result;
    result.far = true;
  }
}

/// The objective for Ceres, scaled so that its first step is the whole scoring step. It keeps the best point it
/// sees.
class ScaledObjective final : public ceres::FirstOrderFunction {
 public:
  using Evaluator = std::function<Evaluation(const Vector& parameters)>;

  ScaledObjective(Evaluator evaluate, const Transform& transform, const Preconditioner& preconditioner,
                  Minimum& best)
      : evaluate_(std::move(evaluate)),
        transform_(transform),
        scale_(std::max(1.0, preconditioner.gradient.lpNorm<Eigen::Infinity>())),
        basis_(scale_ * preconditioner.basis),
        first_gradient_(preconditioner.gradient / scale_),
        first_value_(best.at.value),
        best_(best) {}

  int NumParameters() const override { return static_cast<int>(transform_.size()); }
  double scale() const { return scale_; }

  bool Evaluate(const double* position, double* cost, double* gradient) const override {
    const Vector coordinates = product(basis_, Vector(Eigen::Map<const Vector>(position, transform_.size())));
    Vector slope = first_gradient_;
    *cost = 0;
    if (!coordinates.isZero(0)) {
      constexpr double kFarthest = 6;  // beyond this a model is rarely sound, and often slow
      const std::optional<Transform::Point> point = transform_.at(coordinates);
      if (!point || coordinates.lpNorm<Eigen::Infinity>() > kFarthest) return false;
      Evaluation at = evaluate_(point->parameters);
      if (std::isinf(at.value)) return false;
      *cost = (at.value - first_value_) / (scale_ * scale_);
      slope = cross_product(basis_, cross_product(point->jacobian, at.gradient)) / (scale_ * scale_);
      if (at.value < best_.at.value) best_.at = std::move(at);
    }
    if (gradient != nullptr) std::copy(slope.begin(), slope.end(), gradient);
    return true;
  }

 private:
  Evaluator evaluate_;
  const Transform& transform_;
  double scale_;
  Matrix basis_;
  Vector first_gradient_;
  double first_value_;
  Minimum& best_;
};

/// Rounds of BFGS, each preconditioned afresh where the last one ended. Far from the minimum a round has one step,
/// which makes it Fisher scoring.
class Search final : private ceres::IterationCallback {
 public:
  Search(const Objective& objective, Monitor& monitor)
      : objective_(objective),
        layout_(objective.problem().layout),
        limit_(objective.problem().options.iterations),
        monitor_(monitor),
        progress_(objective),
        follows_modes_(!objective.problem().proposals),
        least_tolerance_(tolerance_of(objective.problem())) {}

  Minimum run(const Vector& start, const Evaluation* near) {
    const bool searching = limit_ > 0 && !layout_.free.empty();
    const auto origin = searching ? Transform(objective_, start).origin() : std::nullopt;
    best_.at = evaluate(origin ? origin->parameters : start, Need::information, near);
    if (std::isinf(best_.at.value)) {
      finish(FitStatus::failed,
             "the model cannot be evaluated at the initial values: " + objective_.explain_failure(start));
      return best_;
    }
    if (!searching && follows_modes_) {
      objective_.leave_ridges(best_.at);
      objective_.cross_events(best_.at);
      objective_.search_widely(best_.at);
    }
    record();
    if (!searching) finish(FitStatus::evaluated, "evaluated at the initial values");
    while (best_.solution.reason.empty()) round();
    return best_;
  }

  Evaluation run_roughly(const Vector& start, const Evaluation& near, double enough) {
    constexpr std::size_t kRoughSteps = 40;
    limit_ = kRoughSteps;
    least_tolerance_ = 1e-3;
    best_.at = objective_.evaluate(start, Need::information, &near);
    if (std::isfinite(best_.at.value)) record();
    while (std::isfinite(best_.at.value) && best_.at.value > enough && steps() < limit_ && !stalled_) {
      const Transform transform(objective_, best_.at.parameters);
      const std::optional<Transform::Point> origin = transform.origin();
      if (!origin || transform.size() == 0) break;
      const Preconditioner preconditioner = precondition(origin->jacobian, best_.at);
      if (preconditioner.decrement < tolerance()) break;
      advance(transform, preconditioner);
    }
    return best_.at;
  }

 private:
  Evaluation evaluate(const Vector& parameters, Need need, const Evaluation* near) {
    Evaluation at = objective_.evaluate(parameters, need, near);
    ++best_.solution.evaluations;
    progress_.add(at);
    const double lowest = std::min(at.value, best_.at.value);
    if (std::isfinite(lowest)) monitor_.describe(progress_.describe(lowest));
    return at;
  }

  void round() {
    const Transform transform(objective_, best_.at.parameters);
    const std::optional<Transform::Point> origin = transform.origin();
    if (!origin) return finish(FitStatus::failed, "omega cannot keep its fixed elements at these values");
    const Preconditioner preconditioner = precondition(origin->jacobian, best_.at);
    const bool settled = preconditioner.decrement < tolerance() || stalled_;
    if (steps() >= limit_ && !settled) {
      return finish(FitStatus::failed,
                    fmt::format("the search had not converged at the limit of {} iterations", limit_));
    }
    if (follows_modes_ && steps() > 0 && steps() < limit_ && ridges_left_ > 0 &&
        objective_.leave_ridges(best_.at)) {
      --ridges_left_;
      objective_.improve_modes(best_.at);  // another subject's poor mode may be what led here
      stalled_ = false;
      record();
    } else if (!settled) {
      advance(transform, preconditioner);
    } else if (steps() < limit_ && (cross_events() || leave_plateau() || search_widely())) {
      stalled_ = false;
      record();
    } else if (crossings_left_ < 0) {
      finish(FitStatus::failed, "the subjects' lags or durations keep changing sides of their samples");
    } else if (preconditioner.decrement < (follows_modes_ ? kCloseEnough : kCloseEnoughWithHeldPoints)) {
      finish(FitStatus::converged, "the gradient is zero, within tolerance");
    } else {
      finish(FitStatus::failed, explain_stall(origin->jacobian));
    }
  }

  void advance(const Transform& transform, const Preconditioner& preconditioner) {
    const double before = best_.at.value;
    const bool scoring = (preconditioner.far || preconditioner.decrement > kScoringLimit) && !scoring_crawls_;
    descend(transform, preconditioner, scoring);
    scoring_crawls_ = scoring && !(before - best_.at.value > 0.1 * preconditioner.gradient.squaredNorm());
    stalled_ = !scoring && before - best_.at.value < std::max(kLeastProgress, 10 * least_tolerance());
  }

  // Where two modes of a subject change places each time that the estimates have followed them, the search ends
  // with the one that it has, and the subject is named as having two.
  bool search_widely() {
    if (!follows_modes_) return false;
    if (exchanges_left_-- > 0 && objective_.try_second_modes(best_.at, second_modes_)) return true;
    if (wide_searches_left_-- > 0)
      return objective_.search_widely(best_.at, objective_.problem().by_all.is_exact() ? nullptr : &second_modes_);
    Evaluation copy = best_.at;
    objective_.search_widely(copy);
    best_.at.two_modes = copy.two_modes;
    return false;
  }

  bool cross_events() { return follows_modes_ && objective_.cross_events(best_.at) && --crossings_left_ >= 0; }

  std::string explain_stall(const Matrix& jacobian) const {
    Position steepest = 0;
    cross_product(jacobian, best_.at.gradient).cwiseAbs().maxCoeff(&steepest);
    const std::vector<SubjectObjective>& subjects = best_.at.subjects;
    const auto flatter = [&](const SubjectObjective& a, const SubjectObjective& b) {
      return std::abs(a.gradient[steepest]) < std::abs(b.gradient[steepest]);
    };
    const std::size_t subject =
        objective_.subjects()[std::max_element(subjects.begin(), subjects.end(), flatter) - subjects.begin()];
    return fmt::format(
        "no step lowers the objective, although it is not level: it is steepest in {}, and most so for subject {}. "
        "It may jump here, or have no minimum",
        layout_.estimates[layout_.free[steepest]].label(), objective_.problem().model.subjects()[subject].id);
  }

  void descend(const Transform& transform, const Preconditioner& preconditioner, bool scoring) {
    const auto at = [this](const Vector& parameters) { return evaluate(parameters, Need::information, &best_.at); };
    auto function = std::make_unique<ScaledObjective>(at, transform, preconditioner, best_);
    ceres::GradientProblemSolver::Options options;
    options.line_search_direction_type = ceres::BFGS;
    const std::size_t length = scoring ? 1 : preconditioner.far ? 2 : 10 + 2 * layout_.free.size();
    options.max_num_iterations = static_cast<int>(std::min(length, limit_ - steps()));
    options.max_num_line_search_step_size_iterations = 12;
    options.max_line_search_step_expansion = 3;
    options.gradient_tolerance =
        0.5 * std::sqrt(tolerance() / static_cast<double>(layout_.free.size())) / function->scale();
    options.function_tolerance = 1e-11;
    options.parameter_tolerance = 1e-12;
    options.logging_type = ceres::SILENT;
    options.callbacks.push_back(this);
    Vector position = Vector::Zero(transform.size());
    ceres::GradientProblemSolver::Summary summary;
    const QuietCeres quiet;
    ceres::Solve(options, ceres::GradientProblem(function.release()), position.data(), &summary);
    if (best_.at.value < best_.solution.iterations.back().ofv && steps() < limit_) record();
  }

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
    if (summary.iteration > 0) record();
    return ceres::SOLVER_CONTINUE;
  }

  // Near a bound, or far out, the coordinates flatten every slope, and a search can come to rest where the
  // parameter itself still has one. So each parameter that has is moved directly.
  bool leave_plateau() {
    const Evaluation from = best_.at;
    for (Position k = 0; k < from.gradient.size(); ++k) {
      const Position i = layout_.free[k];
      const Estimate& estimate = layout_.estimates[i];
      double step = -from.gradient[k] / from.information(k, k);
      // A theta on its way to infinity is not helped along, since only rounding noise lies out there.
      if (estimate.kind == Estimate::Kind::theta &&
          (objective_.scales()[i].is_logarithm ? step > 0 : step * from.parameters[i] > 0)) {
        if (objective_.is_far_out(from.parameters, i)) continue;
        const double farthest =
            (objective_.scales()[i].is_logarithm ? 3 : 10) * objective_.scales()[i].stride(from.parameters[i]);
        step = std::clamp(step, -farthest, farthest);
      }
      if (!(-step * from.gradient[k] > 1e-3)) continue;
      const double room = (step > 0 ? estimate.upper : estimate.lower) - from.parameters[i];
      const bool overshoots = std::abs(step) >= std::abs(room);
      if (overshoots && i >= layout_.values) continue;  // omega's coordinates reach zero by themselves
      for (const double share : {1.0, 1e-1, 1e-2, 1e-4}) {
        Vector parameters = from.parameters;
        parameters[i] += overshoots ? room * (1 - 0.1 * share) : step * share;
        if (!(parameters[i] > estimate.lower && parameters[i] < estimate.upper)) continue;
        // Variances too small for their covariances would give an objective that no model has.
        if (i >= layout_.values && (step < 0 || estimate.row != estimate.column) &&
            layout_.correlation_axes(parameters).values[0] < 0)
          continue;
        Evaluation at = evaluate(parameters, Need::value, &from);
        if (!(at.value < best_.at.value - 1e-5)) continue;
        at = objective_.evaluate(parameters, Need::information, &at);
        if (std::isfinite(at.value)) best_.at = std::move(at);
      }
    }
    return best_.at.value < from.value;
  }

  /// With a million observations, the objective's rounding error hides a fall of kConverged.
  double tolerance() const { return std::max(least_tolerance(), std::min(1e-13 * std::abs(best_.at.value), 1e-5)); }

  /// A theta that runs away brings more rounding noise the further it gets, so it is not followed to the last
  /// digit.
  double least_tolerance() const {
    for (Position k = 0; k < layout_.free_values; ++k) {
      if (objective_.is_far_out(best_.at.parameters, layout_.free[k]))
        return std::max(least_tolerance_, kConvergedFarOut);
    }
    return least_tolerance_;
  }

  std::size_t steps() const { return best_.solution.iterations.size() - 1; }

  void record() {
    std::vector<double> values(layout_.estimates.size());
    for (Position i = 0; i < layout_.size(); ++i) values[i] = best_.at.parameters[layout_.source_of(i)];
    Vector gradient = Vector::Zero(layout_.size());
    gradient(layout_.free) = best_.at.gradient;
    best_.solution.iterations.push_back(
        {std::move(values), best_.at.value, best_.solution.evaluations, as_list(gradient)});
    monitor_.advance();
  }

  void finish(FitStatus status, const std::string& reason) {
    best_.solution.status = status;
    best_.solution.reason = reason;
    describe_minimum(objective_, best_);
  }

  const Objective& objective_;
  const Layout& layout_;
  std::size_t limit_;
  Monitor& monitor_;
  SearchProgress progress_;
  Minimum best_;
  bool follows_modes_;  // the objective depends on which mode each subject is in
  double least_tolerance_;
  bool stalled_ = false;
  SecondModes second_modes_;  // kept only where a wide search means integrating
  int exchanges_left_ = 12;
  int wide_searches_left_ = 12;
  int ridges_left_ = 8;          // a search that keeps coming back to one has no minimum to find
  int crossings_left_ = 12;      // likewise
  bool scoring_crawls_ = false;  // its last step gained under a fifth of what it promised
};

}  // namespace

Minimum minimise(const Objective& objective, const Vector& start, Monitor& monitor, const Evaluation* at_start) {
  const Vector& resume = objective.problem().resume;
  const auto height = [&](const Vector& parameters) { return objective.evaluate(parameters, Need::value).value; };
  const bool resumes =
      resume.size() > 0 && (start == objective.problem().layout.initial() || height(resume) < height(start));
  return Search(objective, monitor).run(resumes ? resume : start, resumes ? nullptr : at_start);
}

Evaluation minimise_roughly(const Objective& objective, const Vector& start, const Evaluation& near,
                            double enough) {
  Monitor silent;
  return Search(objective, silent).run_roughly(start, near, enough);
}

}  // namespace biophase
