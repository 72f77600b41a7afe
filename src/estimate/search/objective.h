#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "estimate/likelihood/priors.h"
#include "estimate/search/scale.h"
#include "estimate/search/subject_objective.h"

namespace biophase {

class ClassProbabilities;
struct ClassShares;

/// The objective at one point. Derivatives are by the estimated parameters.
struct Evaluation {
  Vector parameters;
  double value = kInfinity;  ///< infinite if any subject cannot be evaluated
  Vector gradient;
  Matrix information;
  std::vector<SubjectObjective> subjects;
  /// After Objective::search_widely(): the places among them of those whose ETAs have a second mode that matters.
  std::vector<std::size_t> two_modes;
  double prior = kMissing;  ///< the priors' share of the value, if there are any; it belongs to no subject
  /// Under a mixture: each subject's objective in each class in turn, and its probabilities of them given its data.
  /// Its mode in `subjects` is that of its likeliest class.
  std::vector<SubjectObjective> classes{};
  std::vector<std::vector<double>> class_probabilities{};
  std::vector<double> seconds{};  ///< that each subject took, in each class in turn
};

/// For each subject, in each class in turn: the best mode that it is not in, if one is known.
using SecondModes = std::vector<std::optional<EtaMode>>;

/// The objective of some of a problem's subjects, with its priors.
class Objective {
 public:
  Objective(const FitProblem& problem, std::vector<std::size_t> subjects);

  const FitProblem& problem() const { return problem_; }
  const std::vector<std::size_t>& subjects() const { return subjects_; }
  const Priors& priors() const { return priors_; }
  /// 1 without a mixture.
  std::size_t class_count() const;
  /// The parameters as the subjects of one class, counted from 0, have them.
  Vector in_class(Vector parameters, std::size_t k) const;
  /// Likewise for the likeliest class of the subject at this place.
  Vector parameters_of(const Evaluation& at, std::size_t place) const;
  /// How many observations the subjects have.
  double observations() const;
  /// For each value, from these subjects.
  const std::vector<Scale>& scales() const { return scales_; }
  /// Whether this value is a theta of more than a thousand times its natural size.
  bool is_far_out(const Vector& parameters, Position i) const {
    return problem_.layout.estimates[i].kind == Estimate::Kind::theta && scales_[i].excess(parameters[i]) > 1e3;
  }

  /// The searches for the ETAs start from their modes in `near`, or else from zero.
  Evaluation evaluate(const Vector& parameters, Need need, const Evaluation* near = nullptr) const;

  // These five return whether they found a better mode for some subject, and have then evaluated again.

  /// Searches for each ETA from zero again, in case its mode has followed a poor valley from far-off parameters.
  bool improve_modes(Evaluation& evaluation) const;
  /// Searches from zero, and from points about the prior: from a few for every subject, and from many wherever a
  /// better mode is at all likely.
  bool search_widely(Evaluation& evaluation, SecondModes* seconds = nullptr) const;
  /// Searches from the second modes that a wide search has left, which costs far less than another. One that has
  /// become the better changes places with the first.
  bool try_second_modes(Evaluation& evaluation, SecondModes& seconds) const;
  /// Searches to either side of each mode that may be a saddle, or about to vanish. The objective jumps there.
  bool leave_ridges(Evaluation& evaluation) const;
  /// Searches from other lags and durations, if any has an ETA.
  bool cross_events(Evaluation& evaluation) const;

  /// Which observation keeps these parameters from being evaluated, and why.
  std::string explain_failure(const Vector& parameters) const;

 private:
  using Starts = std::function<std::vector<EtaMode>(const EtaMode& mode, const SubjectLikelihood& likelihood)>;
  // A unit is a subject in one class, and has a mode of its own.
  using UnitAction = std::function<void(std::size_t unit, const SubjectLikelihood& likelihood)>;
  /// `like` tells how long each may take.
  void for_each_unit(const Vector& parameters, const Evaluation* like, const UnitAction& action) const;
  ClassShares shares_of(std::size_t subject, const Vector& parameters) const;
  Matrix mix(Evaluation& evaluation, Need need) const;
  bool search_again(Evaluation& evaluation, const Starts& starts) const;
  bool adopt(Evaluation& evaluation, std::vector<std::optional<EtaMode>> better) const;

  const FitProblem& problem_;
  std::vector<std::size_t> subjects_;
  std::vector<Scale> scales_;
  Priors priors_;
  std::shared_ptr<const ClassProbabilities> mixture_;  // null if there is none
};

}  // namespace biophase
