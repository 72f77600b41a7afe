#include "report/html/series.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "model/events/between_rows.h"
#include "model/observation_kinds.h"
#include "report/html/responses.h"
#include "report/html/smooth_course.h"
#include "report/tables/delay_text.h"
#include "report/tables/fit_text.h"
#include "report/tables/text_table.h"

namespace biophase::html {
namespace {

std::string parameter_unit(const Model& model, const std::string& name) {
  for (const Parameter& parameter : model.parameters) {
    if (equal_ignoring_case(parameter.name, name)) return parameter.unit;
  }
  return "";
}

}  // namespace

std::string cap_note(std::size_t subjects) {
  if (subjects <= kMostSubjects) return "";
  return fmt::format(" Only the first {} of {} subjects are drawn.", kMostSubjects, subjects);
}

std::string labelled(const std::string& name, const std::string& unit) {
  return unit.empty() ? name : fmt::format("{} ({})", name, unit);
}

std::string time_label(const Results& results) {
  const std::string& unit = results.data.time_unit.empty() ? results.study.data.time_unit : results.data.time_unit;
  return results.data.find("TIME") ? labelled("Time", unit) : "Observation number";
}

std::string column_unit(const Results& results, const std::string& column) {
  const std::optional<EegSection>& eeg = results.study.eeg;
  const std::optional<std::size_t> index = eeg ? find_name(eeg->names, column) : std::nullopt;
  return index && eeg->indices[*index].type == "spectral_edge" ? "Hz" : "";
}

std::string observed_name(const FitResult& fit, std::size_t endpoint) {
  const bool generic = fit.model.observations.size() > 1 || equal_ignoring_case(fit.dv, "DV");
  return generic ? fit.model.observations.at(endpoint).variable : fit.measured();
}

std::string observed_unit(const Results& results, const FitResult& fit, std::size_t endpoint) {
  const Observation& observation = fit.model.observations.at(endpoint);
  std::string unit = column_unit(results, fit.measured());
  if (unit.empty()) unit = observation.unit;
  return unit.empty() && observation.variable == "effect" ? parameter_unit(fit.model, "e0") : unit;
}

std::string state_label(const FitResult& fit, const std::string& name) {
  if (name != "ce" && name != "cp" && name != "conc") return name;
  const std::string unit = parameter_unit(fit.model, "c50");
  const auto is_conc = [](const Input& input) { return input.name == "conc"; };
  const bool follows_conc =
      name != "conc" && std::any_of(fit.model.inputs.begin(), fit.model.inputs.end(), is_conc);
  return labelled(name, unit.empty() && follows_conc ? "unit of conc" : unit);
}

std::string observed_state_label(const FitResult& fit, const std::string& name) {
  return state_label(fit, name) + (delay_expression(fit).empty() ? "" : ", earlier by the delay");
}

std::string error_text(const Estimate& estimate) {
  const bool unexplained =
      is_missing(estimate.se) && !estimate.fixed && !estimate.on_bound && !estimate.undetermined;
  return unexplained ? "" : precision_of(estimate);
}

std::string p_value(double p) { return is_missing(p) ? "" : p < 0.001 ? "< 0.001" : decimals(p, 3); }

std::string p_phrase(double p, const std::string& name) {
  return is_missing(p) ? "" : name + (p < 0.001 ? " " : " = ") + p_value(p);
}

std::vector<std::size_t> fitted_subjects(const FitResult& fit) {
  std::vector<std::size_t> fitted;
  for (std::size_t i = 0; i < fit.summary.subjects.size() && fit.summary.status != FitStatus::failed; ++i) {
    const SubjectFit& subject = fit.summary.subjects[i];
    if (subject.status != FitStatus::failed && !subject.rows.observed.empty()) fitted.push_back(i);
  }
  return fitted;
}

std::vector<double> column_at_rows(const Dataset& data, std::size_t subject, std::size_t column,
                                   Interpolation interpolation) {
  std::vector<double> values = data.subjects[subject].values[column];
  if (const std::optional<std::size_t> time = data.find("TIME"))
    fill_between_rows(values, data.subjects[subject].values[*time], {interpolation});
  return values;
}

Observed::Observed(const Results& results, const SubjectRows& rows, std::size_t endpoint)
    : rows_(rows), has_time_(results.data.find("TIME").has_value()) {
  for (std::size_t k = 0; k < rows.observed.size(); ++k) {
    if (rows.endpoint[k] == endpoint) chosen_.push_back(k);
  }
}

std::vector<double> Observed::of_rows(const std::vector<double>& values) const {
  std::vector<double> result(chosen_.size(), kMissing);
  for (std::size_t k = 0; k < result.size(); ++k) {
    if (const std::size_t row = rows_.observed[chosen_[k]]; row < values.size()) result[k] = values[row];
  }
  return result;
}

std::vector<double> Observed::of_observations(const std::vector<double>& values) const {
  std::vector<double> result(chosen_.size(), kMissing);
  for (std::size_t k = 0; k < result.size(); ++k) {
    if (chosen_[k] < values.size()) result[k] = values[chosen_[k]];
  }
  return result;
}

std::vector<double> Observed::time() const {
  if (has_time_) return of_rows(rows_.time);
  std::vector<double> numbers(chosen_.size());
  for (std::size_t k = 0; k < numbers.size(); ++k) numbers[k] = static_cast<double>(chosen_[k] + 1);
  return numbers;
}

std::vector<double> Observed::measured() const {
  std::vector<double> values(chosen_.size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = rows_.measured(chosen_[k]);
  return values;
}

std::vector<double> Observed::limits() const {
  std::vector<double> values = of_observations(rows_.dv);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!is_missing(rows_.measured(chosen_[k]))) values[k] = kMissing;
  }
  return values;
}

Points trace(const std::vector<double>& time, const std::vector<double>& values) {
  Points line;
  for (std::size_t k = 0; k < time.size(); ++k) {
    if (k > 0 && time[k] < time[k - 1]) line.lift();
    line.add(time[k], values[k]);
  }
  return line;
}

Points sorted_curve(const std::vector<double>& x, const std::vector<double>& y) {
  std::vector<std::pair<double, double>> pairs;
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (drawable(x[k]) && drawable(y[k])) pairs.emplace_back(x[k], y[k]);
  }
  std::sort(pairs.begin(), pairs.end());
  Points line;
  for (const auto& [at, value] : pairs) line.add(at, value);
  line.lift();
  return line;
}

void append(Points& all, const Points& more) {
  all.x.insert(all.x.end(), more.x.begin(), more.x.end());
  all.y.insert(all.y.end(), more.y.begin(), more.y.end());
}

Panel time_course(const Results& results, const FitResult& fit, std::size_t subject, std::size_t endpoint) {
  const Observation& observation = fit.model.observations[endpoint];
  if (is_event(observation)) return event_course(results, fit, subject, endpoint);
  const SubjectRows& rows = fit.summary.subjects[subject].rows;
  const Observed observed(results, rows, endpoint);
  const std::vector<double> time = observed.time();
  Panel panel{.x = {time_label(results)},
              .y = {labelled(observed_name(fit, endpoint), observed_unit(results, fit, endpoint))}};
  panel.marks = {{Style::dots, kBlue, {time, observed.measured()}, "Observed"},
                 {Style::crosses, kPurple, {time, observed.limits()}, "Censored, at its limit"}};
  if (is_of_type(observation, Response::Type::binomial)) panel.y.label = "Successes";
  const MethodEntry& method = method_entry(fit.summary.method);
  std::optional<SmoothCourse> course = smooth_observed(results, fit, subject, endpoint);
  if (!course) course = {trace(time, observed.of_rows(rows.ipred)), trace(time, observed.of_rows(rows.pred))};
  if (method.has_etas()) panel.marks.push_back({Style::dashed, kBlack, course->typical, "Population prediction"});
  panel.marks.push_back(
      {Style::line, kVermilion, course->own, method.is_pooled() ? "Pooled prediction" : "Individual prediction"});
  return panel;
}

std::vector<Panel> time_courses(const Results& results, const FitResult& fit,
                                const std::vector<std::size_t>& subjects, std::size_t endpoint) {
  std::vector<Panel> panels(subjects.size());
  parallel_for(panels.size(), [&](std::size_t k) { panels[k] = time_course(results, fit, subjects[k], endpoint); });
  return panels;
}

}  // namespace biophase::html
