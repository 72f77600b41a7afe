#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "biophase/estimate/fit.h"
#include "biophase/model/predictor.h"
#include "estimate/layout.h"
#include "estimate/likelihood/observation_likelihood.h"
#include "estimate/methods.h"

namespace biophase {

class Proposals;

/// What the subjects of one fit share.
struct FitProblem {
  FitProblem(const BoundModel& bound, const FitOptions& fit_options);
  FitProblem(const BoundModel& bound, const FitOptions& fit_options, Layout own_layout);

  /// Whether this value is among `linear`.
  bool is_linear(Position value) const;

  BoundModel model;
  FitOptions options;
  const MethodEntry& method;
  ObservationLikelihood observations;
  Layout layout;
  Predictor by_etas;              ///< differentiates by each ETA's parameter
  std::vector<Position> slopes;   ///< for each estimated value, its derivative's place in `by_all`
  Predictor by_all;               ///< by those parameters, and then by the other estimated values
  std::vector<Position> columns;  ///< for each value, its column among a Linearisation's slopes; -1 if it is fixed
  std::vector<std::size_t> linear;  ///< without ETAs: the estimated thetas that the predictions are linear in
  Predictor by_linear;
  /// The ETAs that move no state come first, so that a step along each finds the states as they were left.
  std::vector<Position> eta_order;
  std::vector<Position> event_etas;    ///< those that move a lag, or the end of an infusion
  bool has_other_likelihoods = false;  ///< or any other row that is not normal
  bool variance_follows_eta = false;
  /// The residual variances stay as they are at ETA = 0, although the model makes them follow ETA.
  bool variance_is_frozen = false;

  // For a method that integrates:
  Predictor plain;  ///< without derivatives
  /// If set, the subjects' points are held where these put them, and do not follow the modes.
  std::shared_ptr<const Proposals> proposals;
  /// If not empty, an earlier stage has come this far, and searches go on from here.
  Vector resume;
};

/// Linearisations a little way to either side of a centre, which stands in for a side that is not evaluated.
struct Straddle {
  const Linearisation& low;
  const Linearisation& high;
  double width;                    ///< 0 if neither side can be evaluated
  std::optional<RowRange> rows{};  ///< if the others differ by other ETAs

  /// Where several ETAs were moved: that of one, which alone reaches these rows.
  Straddle part(Position k, RowRange own) const { return {low, high, high.eta[k] - low.eta[k], own}; }
  /// The derivative of slopes' * weights, with the weights held.
  Vector slope_of(Matrix Linearisation::*slopes, const Vector& weights) const;
  Vector half_hessian() const;
};

/// An ETA to take a difference along.
struct Nudge {
  Position eta;
  double conditional_variance;
};

/// One subject's data, under given population parameters.
class SubjectLikelihood {
 public:
  SubjectLikelihood(const FitProblem& problem, std::size_t subject, const Vector& parameters);

  const FitProblem& problem() const { return problem_; }
  std::size_t subject() const { return subject_; }
  const Vector& parameters() const { return parameters_; }
  const Matrix& omega() const { return omega_; }

  /// False if a prediction is not finite, or a variance is not positive.
  bool linearise(const Vector& eta, bool by_values, Linearisation& out) const;
  /// With less work if the model is integrated, and then `rough`.
  bool linearise_roughly(const Vector& eta, bool by_values, Linearisation& out) const;
  /// With the slopes that `centre` has, and by its very steps, so that the two differ smoothly. `distance` is about
  /// how far apart they are, relatively. Also false if the centre has no steps, or if those do not serve.
  bool linearise_along(const Linearisation& centre, const Vector& eta, double distance, Linearisation& out) const;
  /// Without any slope, and so quicker. Infinite where linearise() would fail.
  double deviance(const Vector& eta) const;

  /// The open interval of an ETA that keeps its parameter within bounds.
  std::pair<double, double> eta_range(Position k) const;

  /// A centre for differences that need only five digits: `at` itself, or a rough linearisation at the same ETAs,
  /// whose steps are fewer. That holds until this thread's next call.
  const Linearisation& quick_centre(const Linearisation& at) const;

  /// For second derivatives along one ETA, by differences of the exact first ones. Unless `central`, it takes one
  /// very short step, which is good to about six digits, wherever the model is solved exactly or the centre's steps
  /// serve. The result holds until this thread's next call.
  Straddle straddle(const Linearisation& centre, Position k, double conditional_variance, bool central) const {
    return straddle(centre, std::array{Nudge{k, conditional_variance}}, central);
  }
  /// Along several at once. The width is that of the first.
  Straddle straddle(const Linearisation& centre, std::span<const Nudge> nudges, bool central) const;

 private:
  /// What a step in this ETA is relative to.
  double scale_of(Position k) const;
  bool complete(const Prediction& prediction, const Vector& eta, bool by_values, bool rough,
                Linearisation& out) const;
  void set_slopes(const Prediction& prediction, bool by_values, Linearisation& out) const;
  void set_correlations(const Prediction& prediction, Linearisation& out) const;

  const FitProblem& problem_;
  std::size_t subject_;
  const Vector& parameters_;
  Matrix omega_;
  Prediction typical_;  // at ETA = 0, if the variance is frozen there
};

}  // namespace biophase
