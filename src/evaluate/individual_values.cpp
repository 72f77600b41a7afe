// With ETA normal about its centre with covariance C, a value f(ETA) with gradient g changes fastest, for a given
// loss of density, along Cg. Its interval ends where f is taken 1.96 SD to either side along that line. This is
// exact for any monotone function of one ETA or of a weighted sum of them, such as cl or cl / v under exponential
// variability, and is right to first order otherwise.

#include "biophase/evaluate/individual_values.h"

#include <algorithm>
#include <cmath>

#include "biophase/model/predictor.h"
#include "core/parallel.h"
#include "core/text.h"
#include "estimate/layout.h"
#include "model/mixture.h"
#include "stats/descriptive.h"

namespace biophase {
namespace {

constexpr double kNormal975 = 1.959963984540054;

/// The variables that are assigned, are not observed, and stay the same within each subject.
std::vector<std::string> steady_variables(const BoundModel& model, const FitSummary& fit) {
  std::vector<std::string> observed;
  for (const Observation& observation : model.model().observations) observed.push_back(observation.variable);
  std::vector<std::string> names;
  for (std::size_t v = model.states().size(); v < fit.variables.size(); ++v) {
    const auto is_steady = [&](const SubjectFit& subject) { return is_constant(subject.rows.variables[v]); };
    if (!find_name(observed, fit.variables[v]) && std::all_of(fit.subjects.begin(), fit.subjects.end(), is_steady))
      names.push_back(fit.variables[v]);
  }
  return names;
}

/// A subject's parameters that have an ETA, and then its steady variables, as functions of its ETAs.
class ValuesOfEtas {
 public:
  ValuesOfEtas(const BoundModel& model, const FitSummary& fit)
      : model_(model.model()),
        subjects_(fit.subjects),
        layout_(model_, true),
        estimates_(layout_.size()),
        variables_(steady_variables(model, fit)),
        predictor_(model, {{}, variables_}) {
    for (Position k = 0; k < layout_.size(); ++k) estimates_[k] = fit.estimates[k].value;
    for (const Layout::Eta& eta : layout_.etas) {
      // One with covariates is among the variables, with its terms.
      const Parameter& parameter = model_.parameters[eta.theta];
      if (!parameter.occasion && parameter.covariates.empty()) parameters_.push_back(eta.theta);
    }
  }

  std::vector<IndividualValue> of(std::size_t subject, const SubjectFit& fit) const {
    const Position q = layout_.eta_count();
    const auto typical = intervals(subject, Vector::Zero(q), layout_.omega(estimates_));
    const auto own = intervals(subject, as_vector(fit.eta), as_vector(fit.eta_covariance).reshaped(q, q));
    std::vector<IndividualValue> values;
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (is_missing(typical[k].lower) && is_missing(own[k].lower)) continue;  // as when no ETA moves it
      if (k < parameters_.size()) {
        const Parameter& parameter = model_.parameters[parameters_[k]];
        values.push_back({parameter.name, parameter.unit, false, typical[k], own[k]});
      } else {
        values.push_back({variables_[k - parameters_.size()], "", true, typical[k], own[k]});
      }
    }
    return values;
  }

 private:
  Vector at(std::size_t subject, const Vector& eta, bool with_variables = true) const {
    std::vector<double> own = layout_.individual(estimates_, eta);
    if (const std::optional<std::size_t> position = class_position(model_))
      own[*position] = static_cast<double>(subjects_[subject].likeliest_class);
    for (const auto& [theta, type] : layout_.etas) {
      const Parameter& parameter = model_.parameters[theta];
      if (type == Variability::proportional) own[theta] = std::clamp(own[theta], parameter.lower, parameter.upper);
    }
    std::vector<double> values;
    for (const Position theta : parameters_) values.push_back(own[theta]);
    if (with_variables && !variables_.empty()) {
      Prediction prediction;
      predictor_.predict(subject, own, prediction);
      for (std::size_t v = 0; v < variables_.size(); ++v) values.push_back(prediction.variable(v).front());
    }
    return as_vector(values);
  }

  std::vector<IndividualValue::Interval> intervals(std::size_t subject, const Vector& centre,
                                                   const Matrix& covariance) const {
    const Vector values = at(subject, centre);
    if (values.size() == 0) return {};
    Matrix gradients = Matrix::Zero(centre.size(), values.size());
    for (Position e = 0; e < centre.size(); ++e) {
      if (!(covariance(e, e) > 0)) continue;
      const Vector step = 1e-3 * std::sqrt(covariance(e, e)) * Vector::Unit(centre.size(), e);
      gradients.row(e) = (at(subject, centre + step) - at(subject, centre - step)) / (2 * step[e]);
    }
    std::vector<IndividualValue::Interval> found;
    for (Position k = 0; k < values.size(); ++k) {
      IndividualValue::Interval& interval = found.emplace_back(IndividualValue::Interval{values[k]});
      const Vector line = product(covariance, Vector(gradients.col(k)));
      const double sd = std::sqrt(line.dot(gradients.col(k)));
      if (!(sd > 1e-9 * std::abs(values[k]))) continue;
      const bool is_variable = k >= std::ssize(parameters_);
      const double lower = at(subject, centre - kNormal975 / sd * line, is_variable)[k];
      const double upper = at(subject, centre + kNormal975 / sd * line, is_variable)[k];
      // Otherwise the value turns back, or has a pole, within the interval.
      if (lower <= values[k] && values[k] <= upper && std::isfinite(upper - lower))
        interval = {values[k], lower, upper};
    }
    return found;
  }

  const Model& model_;
  const std::vector<SubjectFit>& subjects_;
  Layout layout_;
  Vector estimates_;
  std::vector<Position> parameters_;
  std::vector<std::string> variables_;
  Predictor predictor_;
};

}  // namespace

std::vector<IndividualValues> individual_values(const BoundModel& model, const FitSummary& fit) {
  if (fit.etas.empty()) return {};
  const ValuesOfEtas values(model, fit);
  std::vector<IndividualValues> subjects(fit.subjects.size());
  parallel_for(subjects.size(), [&](std::size_t i) {
    const SubjectFit& subject = fit.subjects[i];
    if (subject.n_observations > 0) subjects[i] = {subject.id, subject.n_observations, values.of(i, subject)};
  });
  std::erase_if(subjects, [](const IndividualValues& subject) { return subject.values.empty(); });
  return subjects;
}

}  // namespace biophase
