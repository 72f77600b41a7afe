#include "estimate/search/eta_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace biophase {
namespace {

constexpr double kBarrier = 1e-7;
constexpr int kMostSteps = 200;
// Of the Newton decrement, which is the fall still to come. ln|H| is not stationary at the mode, so the mode must
// be far more exact than the objective needs to be.
constexpr double kTolerance = 1e-15;
// Below this, rounding hides the fall, and steps are taken on trust.
constexpr double kUnverifiable = 1e-8;
// A step from below this is likely the last.
constexpr double kLastStep = 1e-7;
// So many of those without progress mean that the model's own noise has been reached.
constexpr int kMostIdleSteps = 4;

// A search for another mode stops here.
constexpr double kRough = 1e-4;

// An integrated model is solved roughly until the decrement is below the first of these. Its errors hide a fall
// that is below the second.
constexpr double kNearlyThere = 1e-7;
constexpr double kRoughlyUnverifiable = 1e-4;

/// The square of an ETA's distance from a mode, in that mode's conditional SDs.
double distance(const EtaMode& mode, const Vector& eta, const Vector& pull) {
  const Vector apart = eta - mode.eta;
  return apart.dot(product(mode.information, apart) + pull - mode.pull);
}

/// Whether no estimated value has moved so far that the last Hessian would mislead. One from a search that held
/// other values has other rows, and is of no use.
bool is_near(const SubjectLikelihood& likelihood, const EtaMode& previous) {
  const Layout& layout = likelihood.problem().layout;
  return previous.surplus.size() > 0 && previous.by_values.rows() == layout.free_values &&
         std::all_of(layout.free.begin(), layout.free.begin() + layout.free_values, [&](Position i) {
           return std::abs(likelihood.parameters()[i] - previous.parameters[i]) <=
                  0.3 * std::abs(previous.parameters[i]);
         });
}

/// The mode under the new parameters, if the data's deviance were as quadratic as it was at the old one.
Vector predicted_pull(const SubjectLikelihood& likelihood, const EtaMode& previous, bool near) {
  const Layout& layout = likelihood.problem().layout;
  Vector eta = previous.eta;                // becomes the one that gives the same individual values
  Vector shift = Vector::Zero(eta.size());  // that change, to first order
  for (Position k = 0; k < eta.size(); ++k) {
    const auto [position, type] = layout.etas[k];
    const double before = previous.parameters[position];
    const double now = likelihood.parameters()[position];
    if (type == Variability::additive) {
      eta[k] += shift[k] = before - now;
    } else if (before / now > 0) {
      shift[k] = (1 - now / before) * (type == Variability::exponential ? 1 : 1 + eta[k]);
      eta[k] = type == Variability::exponential ? eta[k] + std::log(before / now) : (1 + eta[k]) * before / now - 1;
    }
  }
  Matrix hessian = previous.information;
  Vector pull = previous.pull;
  if (near) {
    hessian += previous.surplus;
    pull -= product(hessian, shift);
    for (Position k = 0; k < layout.free_values; ++k) {
      const Position i = layout.free[k];
      pull -= (likelihood.parameters()[i] - previous.parameters[i]) * previous.by_values.row(k);
    }
  }
  const Inverse system = invert(Matrix::Identity(eta.size(), eta.size()) + product(hessian, likelihood.omega()));
  if (near && is_missing(system.log_determinant)) return predicted_pull(likelihood, previous, false);
  return product(system.matrix, Vector(product(hessian, eta) + pull));
}

class EtaSearch {
 public:
  EtaSearch(const SubjectLikelihood& likelihood, bool by_values) : likelihood_(likelihood), by_values_(by_values) {}

  bool start(const Vector& pull) {
    rough_ = !likelihood_.problem().by_etas.is_exact();
    return evaluate(pull, false, point_) || (std::exchange(rough_, false) && evaluate(pull, false, point_));
  }

  /// With slopes by the values too, if those were asked for.
  bool take_linearisation(Linearisation& at) {
    if (point_.at.rough || (by_values_ && !point_.by_values))
      return likelihood_.linearise(point_.at.eta, by_values_, at);
    std::swap(at, point_.at);
    return true;
  }

  // Newton's method. Its Hessian is the expected one plus a correction learnt from the last few steps, since the
  // expected one alone converges slowly when residuals are large.
  // With `known`, it is content with a rough answer, and gives that mode itself as soon as it is heading there.
  EtaMode run(Matrix correction, const EtaMode* known = nullptr) {
    const Position q = point_.pull.size();
    double least_decrement = kInfinity;
    int idle_steps = 0;
    // A row's own score is too rough a measure of its curvature to learn from, so there the Hessian is taken anew.
    const bool measures = point_.at.deviance_weight.size() > 0;
    bool has_moved = true;
    for (int iteration = 0; iteration < kMostSteps; ++iteration) {
      if (measures && std::exchange(has_moved, false)) correction = surplus_curvature();
      const Vector slope = point_.half_gradient + point_.pull;
      const Inverse inverse =
          invert(Matrix::Identity(q, q) + product(Matrix(point_.curvature + correction), likelihood_.omega()));
      const Vector pull_step = -product(inverse.matrix, slope);
      const Vector eta_step = product(likelihood_.omega(), pull_step);
      const double decrement = -slope.dot(eta_step);
      const bool downhill = decrement > -kTolerance && !is_missing(inverse.log_determinant);
      if (known != nullptr && downhill) {
        if (point_.height > known->height &&
            distance(*known, point_.at.eta + eta_step, point_.pull + pull_step) < 1)
          return *known;
        if (decrement < kRough) break;
      }
      if (rough_ && downhill && decrement < kRoughlyUnverifiable &&
          (decrement < kNearlyThere || decrement > 0.5 * least_decrement)) {
        if (!sharpen(point_.pull + pull_step) && !sharpen(point_.pull)) break;
        least_decrement = kInfinity;
        continue;
      }
      if (downhill && decrement < kUnverifiable && decrement > 0.5 * least_decrement) ++idle_steps;
      if (downhill && (decrement < kTolerance || idle_steps > kMostIdleSteps)) {
        point_.pull += pull_step;  // what is left of it lies where omega is singular
        break;
      }
      if (!downhill || !step(pull_step, eta_step, decrement)) {
        if (correction.isZero(0) && !(rough_ && known == nullptr && sharpen(point_.pull))) break;
        correction.setZero();
        continue;
      }
      least_decrement = std::min(least_decrement, decrement);
      if (!measures) learn(decrement, correction);
      std::swap(point_, trial_);
      has_moved = true;
    }
    if (rough_) sharpen(point_.pull);
    return {point_.at.eta, point_.pull, point_.curvature, likelihood_.parameters(), point_.height};
  }

 private:
  struct Point {
    Vector pull;
    Linearisation at;
    bool by_values = false;
    double height = 0;
    Matrix information;
    Vector half_gradient;  // these two with the barrier, but without the prior
    Matrix curvature;
  };

  bool evaluate(const Vector& pull, bool by_values, Point& point) const {
    const Vector eta = product(likelihood_.omega(), pull);
    const Barrier barrier = barrier_at(likelihood_, eta);
    if (!std::isfinite(barrier.value) || !eta.allFinite()) return false;
    if (!(rough_ ? likelihood_.linearise_roughly(eta, by_values, point.at)
                 : likelihood_.linearise(eta, by_values, point.at)))
      return false;
    point.pull = pull;
    point.by_values = by_values;
    point.height = point.at.deviance + pull.dot(eta) + barrier.value;
    point.half_gradient = point.at.half_gradient.head(eta.size()) + barrier.half_gradient;
    point.curvature = point.information = point.at.information(eta.size());
    point.curvature.diagonal() += barrier.half_curvature;
    return point.curvature.allFinite();
  }

  /// Moves there, and solves the model accurately from now on.
  bool sharpen(const Vector& pull) {
    rough_ = false;
    const bool sound =
        evaluate(pull, false, trial_) && (pull == point_.pull || trial_.height < point_.height + 0.01);
    if (sound) std::swap(point_, trial_);
    return sound;
  }

  /// Half the deviance's Hessian, less the information.
  Matrix surplus_curvature() const {
    const Position q = point_.pull.size();
    Matrix hessian(q, q);
    const Linearisation& centre = likelihood_.quick_centre(point_.at);
    for (const Position k : likelihood_.problem().eta_order) {
      const double variance =
          likelihood_.omega()(k, k) / (1 + likelihood_.omega()(k, k) * point_.information(k, k));
      const Straddle sides = likelihood_.straddle(centre, k, variance, false);
      if (sides.width == 0) return Matrix::Zero(q, q);
      hessian.col(k) = sides.half_hessian().head(q);
    }
    return (hessian + hessian.transpose()) / 2 - point_.information;
  }

  /// Leaves a lower point in trial_, if there is one along the step.
  bool step(const Vector& pull_step, const Vector& eta_step, double decrement) {
    double length = 1;
    for (Position k = 0; k < eta_step.size(); ++k) {
      if (eta_step[k] == 0) continue;
      const auto [least, most] = likelihood_.eta_range(k);
      const double room = (eta_step[k] > 0 ? most : least) - point_.at.eta[k];
      length = std::min(length, 0.99 * room / eta_step[k]);
      const bool relative = likelihood_.problem().layout.etas[k].type != Variability::additive;
      const double reach = relative ? 1.5 : std::max(1.5, 3 * std::sqrt(likelihood_.omega()(k, k)));
      length = std::min(length, reach / std::abs(eta_step[k]));
    }
    for (int attempt = 0; attempt < 25; ++attempt) {
      if (!evaluate(point_.pull + length * pull_step, by_values_ && !rough_ && decrement < kLastStep, trial_)) {
        length *= 0.25;
        continue;
      }
      const double rise = trial_.height - point_.height;
      if (rise <= -0.1 * length * decrement || (decrement < kUnverifiable && rise < 1e-5)) return true;
      if (rough_ && length * decrement < kRoughlyUnverifiable)
        return decrement < kRoughlyUnverifiable && rise < 1e-3;
      length *= std::clamp(length * decrement / (rise + 2 * length * decrement), 0.1, 0.7);  // a parabola's minimum
    }
    return false;
  }

  /// The secant update of Dennis, Gay and Welsch (1981), once steps are short enough for the Hessian to hold over
  /// them.
  void learn(double decrement, Matrix& correction) const {
    if (decrement > 0.5) {
      correction.setZero();
      return;
    }
    const Vector moved = trial_.at.eta - point_.at.eta;
    const Matrix expected = trial_.information + correction;
    const Vector surprise = trial_.at.half_gradient.head(moved.size()) -
                            point_.at.half_gradient.head(moved.size()) - product(expected, moved);
    const Vector change = trial_.half_gradient + trial_.pull - point_.half_gradient - point_.pull;
    if (!(change.dot(moved) > 0)) return;
    const Vector direction = change / change.dot(moved);
    const Matrix half = outer(surprise - 0.5 * surprise.dot(moved) * direction, direction);
    correction += half + half.transpose();
  }

  const SubjectLikelihood& likelihood_;
  bool by_values_;
  bool rough_ = false;
  // Each thread keeps its buffers from one search to the next.
  static thread_local Point point_;
  static thread_local Point trial_;
};

thread_local EtaSearch::Point EtaSearch::point_;
thread_local EtaSearch::Point EtaSearch::trial_;

}  // namespace

Barrier barrier_at(const SubjectLikelihood& likelihood, const Vector& eta) {
  const Position q = eta.size();
  Barrier barrier{0, Vector::Zero(q), Vector::Zero(q), Vector::Zero(q)};
  for (Position k = 0; k < q; ++k) {
    const auto [least, most] = likelihood.eta_range(k);
    if (eta[k] <= least || eta[k] >= most) barrier.value = kInfinity;
    for (const double end : {least, most}) {
      if (std::isinf(end)) continue;
      const double gap = eta[k] - end;
      const double theta = likelihood.parameters()[likelihood.problem().layout.etas[k].theta];
      barrier.value -= 2 * kBarrier * std::log(std::abs(gap));
      barrier.half_gradient[k] -= kBarrier / gap;
      barrier.half_curvature[k] += kBarrier / (gap * gap);
      barrier.half_cross[k] += kBarrier / (gap * gap) * (1 + end) / theta;
    }
  }
  return barrier;
}

EtaMode start_at(const Vector& pull, const Vector& parameters) {
  return {Vector::Zero(pull.size()), pull, Matrix::Zero(pull.size(), pull.size()), parameters};
}

// With S the root of omega, an eigenvector v of S H S is a step S v in eta, and H S v / eigenvalue in the pull.
std::vector<EtaMode> starts_across_ridge(const EtaMode& mode, const Matrix& omega) {
  if (mode.surplus.size() == 0) return {};
  const Position q = omega.rows();
  const Matrix hessian = mode.information + mode.surplus;
  if (!is_missing(invert(0.5 * Matrix::Identity(q, q) + product(hessian, omega)).log_determinant)) return {};
  const EigenSystem axes = symmetric_eigen(omega);
  const Matrix root = axes.vectors * axes.values.cwiseMax(0).cwiseSqrt().asDiagonal();
  const Matrix curved = product(hessian, root);
  const EigenSystem eigen = symmetric_eigen(product(Matrix(root.transpose()), curved));
  const Vector step = product(curved, Vector(eigen.vectors.col(0))) / eigen.values[0];
  return {start_at(mode.pull + step, mode.parameters), start_at(mode.pull - step, mode.parameters)};
}

std::vector<EtaMode> starts_across_events(const SubjectLikelihood& likelihood) {
  const Matrix& omega = likelihood.omega();
  std::vector<EtaMode> starts;
  for (const Position k : likelihood.problem().event_etas) {
    if (omega(k, k) == 0) continue;
    for (const double sds : {-2.5, -1.5, -0.5, 0.5, 1.5, 2.5}) {
      starts.push_back(
          start_at(Vector::Unit(omega.rows(), k) * (sds / std::sqrt(omega(k, k))), likelihood.parameters()));
    }
  }
  return starts;
}

std::optional<EtaMode> better_mode(const SubjectLikelihood& likelihood, const std::vector<EtaMode>& starts,
                                   const EtaMode& known) {
  thread_local Linearisation at;
  std::optional<EtaMode> best;
  for (const EtaMode& start : starts) {
    std::optional<EtaMode> found = find_mode(likelihood, &start, false, at);
    if (found && found->height < (best ? best->height : known.height - 1e-4)) best = std::move(found);
  }
  return best;
}

std::optional<EtaMode> other_mode(const SubjectLikelihood& likelihood, const Vector& pull, const EtaMode& known) {
  EtaSearch search(likelihood, false);
  if (!search.start(pull) && !search.start(pull / 2)) return std::nullopt;
  EtaMode mode = search.run(Matrix::Zero(pull.size(), pull.size()), &known);
  if (mode.height > known.height - 1e-4 && distance(known, mode.eta, mode.pull) < 1) return std::nullopt;
  return mode;
}

std::optional<EtaMode> find_mode(const SubjectLikelihood& likelihood, const EtaMode* previous, bool by_values,
                                 Linearisation& at) {
  const Position q = likelihood.omega().rows();
  EtaSearch search(likelihood, by_values);
  const bool near = previous != nullptr && is_near(likelihood, *previous);
  const bool warm = previous != nullptr && search.start(predicted_pull(likelihood, *previous, near));
  if (!warm && !search.start(Vector::Zero(q))) return std::nullopt;
  EtaMode mode = search.run(warm && near ? previous->surplus : Matrix::Zero(q, q));
  return search.take_linearisation(at) ? std::optional(std::move(mode)) : std::nullopt;
}

}  // namespace biophase
