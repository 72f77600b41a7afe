#include "evaluate/forecast/course.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "evaluate/simulate.h"
#include "model/events/binding.h"
#include "model/model_parts.h"

namespace biophase {
namespace {

/// One observation stands for them all, without what only a fit needs, so that the patient need not have the
/// columns that choose an endpoint or shape an error.
Model without_errors(Model model, const Observation* seen) {
  const Observation& first = seen != nullptr ? *seen : model.observations.at(0);
  Observation plain{first.variable, std::nullopt, Variance{1, true}, std::nullopt, std::nullopt, first.where};
  if (seen != nullptr) plain.delay = seen->delay;
  // An ordinal response is no error, but the definition of its variable.
  std::erase_if(model.observations,
                [](const Observation& own) { return !own.distribution || own.distribution->levels.empty(); });
  for (Observation& own : model.observations) {
    own.when = Code{"0", own.where};
    own.delay.reset();
  }

  model.observations.push_back(plain);
  model.correlations.clear();
  model.error_group.reset();
  if (model.mixture && !mentions(model, model.mixture->name)) model.mixture.reset();  // it shaped only an error
  return model;
}

/// The values that a column takes at one time, in order: the one that has held, and any new ones.
std::vector<double> values_at(const PatientColumn& column, double time) {
  if (!column.text.empty()) return {0};
  std::vector<double> values;
  for (const Level& level : column.levels) {
    if (level.time < time) values = {level.value};
    if (level.time == time) values.push_back(level.value);
  }
  return values;
}

}  // namespace

Equations equations_to_predict(const Model& model, const std::string& time_unit) {
  Equations equations = parse_equations(with_class(model), {time_unit, ""});
  if (!model.mixture) return equations;
  for (const Code& code : model.mixture->probabilities) Parser(code, equations.scope).whole_expression();
  return equations;
}

Course::Course(Model model, const Regimen& regimen, const Observation* observation)
    : model_(without_errors(std::move(model), observation)), time_unit_(regimen.time_unit), where_(regimen.where) {
  const Equations equations = equations_to_predict(model_, time_unit_);
  for (const PatientColumn& column : regimen.subject) {
    const auto is_occasion = [&](const Parameter& p) {
      return p.iov && equal_ignoring_case(p.iov->occasion, column.name);
    };
    const bool is_read =
        reads_column(equations, column.name) || std::ranges::any_of(model_.parameters, is_occasion);
    (is_read ? columns_ : unread_).push_back(column);
    if (column.text.empty() && (column.levels.empty() || column.levels.front().time != 0))
      throw InputError(column.where, fmt::format("{} needs a value at time 0", column.name));
  }
  const auto has = [&](const std::string& name) {
    return std::ranges::any_of(columns_, [&](const PatientColumn& c) { return equal_ignoring_case(c.name, name); });
  };
  for (const Parameter& parameter : model_.parameters) {
    if (parameter.iov && !has(parameter.iov->occasion))
      columns_.push_back({parameter.iov->occasion, {{0, 1}}, "", where_});
  }
  std::vector<std::string> lacking;
  for (std::size_t c = 0; c < equations.scope.columns.size(); ++c) {
    const ColumnUse& use = equations.scope.columns[c];
    if (!equations.scope.made.contains(c) && !has(use.name) && !equal_ignoring_case(use.name, "TIME") &&
        !find_name(lacking, use.name))
      lacking.push_back(use.name);
  }
  if (lacking.empty()) return;
  throw InputError(where_, fmt::format("the model reads {}; give {} under 'subject'", join(lacking),
                                       lacking.size() == 1 ? "its value" : "their values"));
}

BoundModel Course::bind(std::span<const double> times, const std::vector<ScheduledDose>& doses,
                        std::vector<std::size_t>& rows) const {
  Dataset data{{{"TIME"}}, {}, time_unit_};
  std::vector<double> all(times.begin(), times.end());
  for (const PatientColumn& column : columns_) {
    DataColumn& own = data.columns.emplace_back(DataColumn{column.name});
    if (!column.text.empty()) {
      own.categories = {column.text};
      own.not_numbers.emplace(column.where,
                              fmt::format("{} is '{}', but the model needs a number", column.name, column.text));
    }
    for (const Level& level : column.levels) all.push_back(std::min(level.time, times.back()));
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());

  SubjectData& subject = data.subjects.emplace_back(SubjectData{"to predict", where_.file});
  subject.values.resize(data.columns.size());
  rows.clear();
  for (const double time : all) {
    std::vector<std::vector<double>> values{{time}};
    for (const PatientColumn& column : columns_) values.push_back(values_at(column, time));
    const std::size_t count = std::ranges::max(values, {}, &std::vector<double>::size).size();
    for (std::size_t c = 0; c < values.size(); ++c) {
      values[c].resize(count, values[c].back());
      subject.values[c].insert(subject.values[c].end(), values[c].begin(), values[c].end());
    }
    subject.lines.resize(subject.values[0].size(), where_.line);
    if (rows.size() < times.size() && time == times[rows.size()]) rows.push_back(subject.rows() - 1);
  }
  for (const ScheduledDose& dose : doses) {
    const auto same = [&](const Pump& pump) { return pump.into == dose.into && pump.unit == dose.unit; };
    const auto pump = static_cast<std::size_t>(std::ranges::find_if(data.pumps, same) - data.pumps.begin());
    if (pump == data.pumps.size()) data.pumps.push_back({"the dose", dose.into, dose.unit, dose.where});
    subject.infusions.push_back({pump, dose.time, dose.time + dose.duration, dose.amount});
  }
  return {model_, data, {"", where_}};
}

std::vector<std::vector<double>> Course::at(const std::vector<double>& times,
                                            const std::vector<ScheduledDose>& doses,
                                            const std::vector<std::string>& variables) const {
  std::vector<double> sorted = times;
  sorted.push_back(0);
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  std::vector<std::size_t> rows;
  const BoundModel bound = bind(sorted, doses, rows);
  Prediction prediction;
  course_predictor(bound, variables).predict(0, IndividualSampler(bound).typical(0), prediction);
  std::vector<std::vector<double>> columns(variables.size());
  for (const double time : times) {
    const std::size_t row = rows[static_cast<std::size_t>(std::ranges::lower_bound(sorted, time) - sorted.begin())];
    for (std::size_t k = 0; k < columns.size(); ++k) columns[k].push_back(prediction.variable(k)[row]);
  }
  return columns;
}

Predictor course_predictor(const BoundModel& model, const std::vector<std::string>& variables) {
  return {model, {{}, variables, true, true}};
}

}  // namespace biophase
