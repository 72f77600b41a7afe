#include "estimate/search/objective.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.h"
#include "estimate/search/classes.h"
#include "estimate/search/wide_search.h"
#include "estimate/stopwatch.h"
#include "model/mixture.h"

namespace biophase {
namespace {

std::string impossible_row(const Observation& observation, double dv, double mean) {
  const bool is_ordinal = observation.distribution && observation.distribution->type == Response::Type::ordinal;
  if (!observation.distribution) return "its df or its scale is not above 0";
  return fmt::format("the model gives the observation {} no probability, where it expects {:.4g}{}", dv, mean,
                     is_ordinal ? " (each of at_least must be no higher than the one before it)" : "");
}

/// Which of a subject's observations cannot be evaluated, and why; empty if all can.
std::string first_fault(const FitProblem& problem, std::size_t i, const Vector& parameters) {
  Prediction prediction;
  const Subject& subject = problem.model.subjects()[i];
  problem.by_all.predict(i, as_list(parameters), prediction);
  for (std::size_t k = 0; k < prediction.rows; ++k) {
    std::string fault;
    for (std::size_t at = k; at < prediction.mean_slopes.size(); at += prediction.rows) {
      if (!std::isfinite(prediction.mean_slopes[at] + prediction.variance_slopes[at]))
        fault = "a derivative is not finite";
    }
    const Observation& observation = problem.model.model().observations[subject.endpoint[k]];
    if (observation.distribution) fault.clear();
    for (std::size_t at = k; at < prediction.deviance_slopes.size(); at += prediction.rows) {
      if (!std::isfinite(prediction.deviance_slopes[at])) fault = "a derivative is not finite";
    }
    if (!observation.distribution && !(prediction.variance[k] > 0)) fault = "the residual variance is not positive";
    if (!prediction.deviance.empty() && !std::isfinite(prediction.deviance[k]))
      fault = impossible_row(observation, subject.dv[k], prediction.mean[k]);
    if (observation.log_transform && std::isinf(prediction.mean[k])) {
      fault = "the prediction is 0, which has no logarithm";
    } else if (!std::isfinite(prediction.mean[k])) {
      fault =
          "the prediction is not finite (look for a division by zero, a logarithm or power of a negative number, "
          "a negative lag, an infusion's rate that is not above 0, or a steady state that does not exist)";
    }
    if (!fault.empty()) return fmt::format("{}: {}", subject.describe(subject.observed[k]), fault);
  }
  return "";
}

template <class AnyEvaluation>
auto& units_of(AnyEvaluation& evaluation) {
  return evaluation.classes.empty() ? evaluation.subjects : evaluation.classes;
}

}  // namespace

Objective::Objective(const FitProblem& problem, std::vector<std::size_t> subjects)
    : problem_(problem),
      subjects_(std::move(subjects)),
      scales_(scales_of(problem.model, subjects_)),
      priors_(problem.model.model(), problem.layout),
      mixture_(problem.model.model().mixture ? std::make_shared<ClassProbabilities>(problem.model) : nullptr) {}

double Objective::observations() const {
  std::size_t count = 0;
  for (const std::size_t i : subjects_) count += problem_.model.subjects()[i].dv.size();
  return static_cast<double>(count);
}

std::size_t Objective::class_count() const { return mixture_ ? mixture_->count() : 1; }

Vector Objective::in_class(Vector parameters, std::size_t k) const {
  if (const std::optional<std::size_t> position = class_position(problem_.model.model()))
    parameters[static_cast<Position>(*position)] = static_cast<double>(k + 1);
  return parameters;
}

Vector Objective::parameters_of(const Evaluation& at, std::size_t place) const {
  if (!mixture_) return at.parameters;
  const std::vector<double>& own = at.class_probabilities[place];
  return in_class(at.parameters, static_cast<std::size_t>(std::ranges::max_element(own) - own.begin()));
}

void Objective::for_each_unit(const Vector& parameters, const Evaluation* like, const UnitAction& action) const {
  const std::size_t count = class_count();
  std::vector<Vector> of_class;
  for (std::size_t k = 0; mixture_ && k < count; ++k) of_class.push_back(in_class(parameters, k));
  std::vector<double> costs = like != nullptr ? like->seconds : std::vector<double>();
  costs.resize(subjects_.size() * count);
  parallel_by_cost(costs, [&](std::size_t unit) {
    action(unit, {problem_, subjects_[unit / count], mixture_ ? of_class[unit % count] : parameters});
  });
}

ClassShares Objective::shares_of(std::size_t subject, const Vector& parameters) const {
  const std::size_t count = class_count();
  std::vector<double> slopes;
  ClassShares shares{mixture_->at(subject, as_list(parameters), &slopes),
                     Matrix::Zero(std::ssize(problem_.layout.free), static_cast<Position>(count))};
  for (std::size_t r = 0; r < mixture_->reads().size(); ++r) {
    if (const Position column = problem_.columns[mixture_->reads()[r]]; column >= 0)
      shares.slopes.row(column - problem_.layout.eta_count()) =
          as_vector(std::span(slopes).subspan(r * count, count));
  }
  return shares;
}

/// Makes the subjects of their classes. Returns the information that is lost because those are not known.
Matrix Objective::mix(Evaluation& evaluation, Need need) const {
  const std::size_t count = class_count();
  Matrix lost = Matrix::Zero(std::ssize(problem_.layout.free), std::ssize(problem_.layout.free));
  evaluation.classes = std::exchange(evaluation.subjects, {});
  for (std::size_t i = 0; i < subjects_.size(); ++i) {
    MixedSubject mixed = mix_classes(shares_of(subjects_[i], evaluation.parameters),
                                     std::span(evaluation.classes).subspan(i * count, count), need);
    if (mixed.lost.size() > 0) lost += mixed.lost;
    evaluation.subjects.push_back(std::move(mixed.objective));
    evaluation.class_probabilities.push_back(std::move(mixed.probabilities));
  }
  return lost;
}

Evaluation Objective::evaluate(const Vector& parameters, Need need, const Evaluation* near) const {
  // Without ETAs every method is exact, and has the objective of pooled data.
  const auto share = (problem_.layout.etas.empty() ? method_entry(Method::npd) : problem_.method).objective;
  const std::size_t count = class_count();
  Evaluation total{parameters, 0, {}, {}, std::vector<SubjectObjective>(subjects_.size() * count)};
  total.seconds.resize(total.subjects.size());
  for_each_unit(parameters, near, [&](std::size_t unit, const SubjectLikelihood& likelihood) {
    Stopwatch watch;
    const SubjectObjective* before = near != nullptr ? &units_of(*near)[unit] : nullptr;
    total.subjects[unit] = share(likelihood, before != nullptr && before->mode ? &*before->mode : nullptr, need);
    total.subjects[unit].value += problem_.model.subjects()[subjects_[unit / count]].constant_deviance;
    total.seconds[unit] = watch.lap();
  });
  const Matrix lost = mixture_ ? mix(total, need) : Matrix();
  const auto free = std::ssize(problem_.layout.free);
  if (need != Need::value) total.gradient.setZero(free);
  if (need == Need::information) total.information.setZero(free, free);
  for (const SubjectObjective& subject : total.subjects) {
    total.value += subject.value;
    if (!std::isfinite(total.value)) break;
    if (need != Need::value) total.gradient += subject.gradient;
    if (need == Need::information) total.information += subject.information;
  }
  if (mixture_ && need == Need::information && std::isfinite(total.value))
    total.information = information_of_mixture(total.information, lost);
  if (!priors_.empty()) {
    const Priors::Share prior = priors_.at(parameters);
    total.prior = prior.value;
    total.value += prior.value;
    if (need != Need::value) total.gradient += prior.gradient;
    if (need == Need::information) total.information += prior.information;
  }
  if (!std::isfinite(total.value) || !total.gradient.allFinite() || !total.information.allFinite())
    total.value = kInfinity;
  return total;
}

bool Objective::search_again(Evaluation& evaluation, const Starts& starts) const {
  if (!evaluation.subjects.front().mode) return false;
  const std::vector<SubjectObjective>& units = units_of(evaluation);
  std::vector<std::optional<EtaMode>> better(units.size());
  for_each_unit(evaluation.parameters, &evaluation, [&](std::size_t unit, const SubjectLikelihood& likelihood) {
    if (const std::optional<EtaMode>& mode = units[unit].mode)
      better[unit] = better_mode(likelihood, starts(*mode, likelihood), *mode);
  });
  return adopt(evaluation, std::move(better));
}

bool Objective::adopt(Evaluation& evaluation, std::vector<std::optional<EtaMode>> better) const {
  if (std::none_of(better.begin(), better.end(), [](const auto& mode) { return mode.has_value(); })) return false;
  Evaluation moved = evaluation;
  for (std::size_t i = 0; i < better.size(); ++i) {
    if (better[i]) units_of(moved)[i].mode = std::move(better[i]);
  }
  moved = evaluate(moved.parameters, Need::information, &moved);
  if (std::isinf(moved.value)) return false;
  // A better mode in a class that is still not the subject's changes nothing.
  const bool matters = !mixture_ || std::abs(moved.value - evaluation.value) > 1e-6;
  if (!matters) moved.two_modes = evaluation.two_modes;
  evaluation = std::move(moved);
  return matters;
}

bool Objective::improve_modes(Evaluation& evaluation) const {
  return search_again(evaluation, [](const EtaMode& mode, const SubjectLikelihood&) {
    return std::vector{start_at(Vector::Zero(mode.pull.size()), mode.parameters)};
  });
}

bool Objective::try_second_modes(Evaluation& evaluation, SecondModes& seconds) const {
  if (seconds.empty()) return false;
  std::vector<std::optional<EtaMode>> better(seconds.size());
  for_each_unit(evaluation.parameters, &evaluation, [&](std::size_t unit, const SubjectLikelihood& likelihood) {
    const std::optional<EtaMode>& mode = units_of(evaluation)[unit].mode;
    if (mode && seconds[unit]) better[unit] = better_mode(likelihood, {*seconds[unit]}, *mode);
    if (better[unit]) seconds[unit] = mode;
  });
  return adopt(evaluation, std::move(better));
}

bool Objective::search_widely(Evaluation& evaluation, SecondModes* seconds) const {
  if (!evaluation.subjects.front().mode) return false;
  const WideSearch search(problem_.layout, evaluation.parameters);
  const std::size_t count = class_count();
  std::vector<Rivals> rivals(subjects_.size() * count);
  const auto look = [&](bool everywhere) {
    for_each_unit(evaluation.parameters, &evaluation, [&](std::size_t unit, const SubjectLikelihood& likelihood) {
      if (const std::optional<EtaMode>& mode = units_of(evaluation)[unit].mode)
        search.look(likelihood, *mode, everywhere, rivals[unit]);
      if (mixture_ && evaluation.class_probabilities[unit / count][unit % count] < 0.01)
        rivals[unit].matter = false;
    });
  };
  look(false);
  // A model that gives one subject two modes may well give them to the others.
  if (std::any_of(rivals.begin(), rivals.end(), [](const Rivals& own) { return own.matter; })) look(true);
  std::vector<std::size_t> two_modes;
  std::vector<std::optional<EtaMode>> better(rivals.size());
  if (seconds != nullptr) seconds->resize(rivals.size());
  for (std::size_t unit = 0; unit < rivals.size(); ++unit) {
    if (rivals[unit].matter && (two_modes.empty() || two_modes.back() != unit / count))
      two_modes.push_back(unit / count);
    better[unit] = std::move(rivals[unit].better);
    if (seconds != nullptr) (*seconds)[unit] = better[unit] ? units_of(evaluation)[unit].mode : rivals[unit].worse;
  }
  const bool moved = adopt(evaluation, std::move(better));
  evaluation.two_modes = std::move(two_modes);
  return moved;
}

bool Objective::leave_ridges(Evaluation& evaluation) const {
  return search_again(evaluation, [](const EtaMode& mode, const SubjectLikelihood& likelihood) {
    return starts_across_ridge(mode, likelihood.omega());
  });
}

bool Objective::cross_events(Evaluation& evaluation) const {
  return !problem_.event_etas.empty() &&
         search_again(evaluation, [](const EtaMode&, const SubjectLikelihood& likelihood) {
           return starts_across_events(likelihood);
         });
}

std::string Objective::explain_failure(const Vector& parameters) const {
  if (std::isinf(priors_.at(parameters).value))
    return "ETAs whose variances have a prior cannot have a correlation of ±1";
  for (const std::size_t i : subjects_) {
    const std::vector<double> shares = mixture_ ? mixture_->at(i, as_list(parameters)) : std::vector{1.0};
    if (shares.empty()) {
      return fmt::format("subject {}: the classes' probabilities do not lie from 0 to 1 and sum to 1",
                         problem_.model.subjects()[i].id);
    }
    std::vector<std::string> faults;
    for (std::size_t k = 0; k < shares.size(); ++k) {
      if (shares[k] > 0) faults.push_back(first_fault(problem_, i, in_class(parameters, k)));
    }
    if (std::ranges::count(faults, "") == 0)
      return faults.front() + (mixture_ ? ", and no other class can be evaluated for this subject" : "");
  }
  return "the objective is not finite";
}

}  // namespace biophase
