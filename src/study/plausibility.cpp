#include "study/plausibility.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "biophase/model/predictor.h"
#include "core/text.h"
#include "model/dosing.h"
#include "model/model_parts.h"

namespace biophase {
namespace {

struct Row {
  const SubjectData* subject;
  std::size_t row;
};

template <class Test>
std::optional<Row> find_row(const Dataset& data, Test test) {
  for (const SubjectData& subject : data.subjects) {
    for (std::size_t row = 0; row < subject.rows(); ++row) {
      if (test(subject, row)) return Row{&subject, row};
    }
  }
  return std::nullopt;
}

/// A value such as 999 or -99, which lies further from all the others than they do from each other.
void find_codes(const Dataset& data, std::size_t column, std::vector<std::string>& doubts) {
  constexpr std::array kCodes{99.0, 99.9, 255.0, 999.0, 999.9, 9999.0, 32767.0, 32768.0, 65535.0, 99999.0};
  const auto is_code = [&](double value) { return std::count(kCodes.begin(), kCodes.end(), std::abs(value)) > 0; };
  double low = kInfinity;
  double high = -kInfinity;
  for (const SubjectData& subject : data.subjects) {
    for (const double value : subject.values[column]) {
      if (is_missing(value) || is_code(value)) continue;
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  if (low >= high) return;
  const double least = std::max(2 * low - high, low >= 0 ? 0 : -kInfinity);
  const std::optional<Row> found = find_row(data, [&](const SubjectData& subject, std::size_t row) {
    const double value = subject.values[column][row];
    return (value > 2 * high - low || value < least) && is_code(value);
  });
  if (!found) return;
  const auto& [subject, row] = *found;
  doubts.push_back(located(
      subject->location(row),
      fmt::format("subject {0}: {1} is {2}, and elsewhere from {3:.4g} to {4:.4g}; if that is a code for no value, "
                  "say so with data: {{missing: {{{1}: {2}}}}}",
                  subject->id, data.columns[column].name, subject->values[column][row], low, high)));
}

/// Without a column RATE every dose is a bolus, so one named like it, with values only beside the doses, may be it.
bool looks_like_rate(const Dataset& data, std::size_t column, std::size_t amount) {
  const std::string name = to_lower(data.columns[column].name);
  constexpr std::array kHints{"rat", "inf", "speed", "flow", "/min", "/h", "_min", "_h"};
  if (std::none_of(kHints.begin(), kHints.end(),
                   [&](const char* hint) { return name.find(hint) != std::string::npos; }))
    return false;
  const auto has_value = [&](bool at_dose) {
    return find_row(data, [&](const SubjectData& subject, std::size_t row) {
      return subject.values[column][row] > 0 && (subject.values[amount][row] > 0) == at_dose;
    });
  };
  return has_value(true) && !has_value(false);
}

bool stays_empty(const BoundModel& model) {
  const auto has_doses = [](const Subject& subject) { return subject.doses > 0; };
  if (model.states().empty() || std::any_of(model.subjects().begin(), model.subjects().end(), has_doses))
    return false;
  const Predictor predictor(model, {{}, model.states()});
  Prediction prediction;
  for (std::size_t i = 0; i < model.subjects().size(); ++i) {
    predictor.predict(i, initial_values(model.model()), prediction);
    if (std::any_of(prediction.variables.begin(), prediction.variables.end(), [](double x) { return x != 0; }))
      return false;
  }
  return true;
}

}  // namespace

std::vector<std::string> doubts_about(const FitSection& fit, const BoundModel& model, const Dataset& data) {
  std::vector<std::string> doubts;
  Model folded = fit.model;  // a column is found in any letter case
  folded.equations.text = to_lower(folded.equations.text);
  const std::optional<std::size_t> amount = data.find("AMT");
  for (std::size_t c = 0; c < data.columns.size(); ++c) {
    const std::string& name = data.columns[c].name;
    if (data.columns[c].not_numbers || is_event_column(name) || find_name({"ID", "TIME"}, name)) continue;
    if (equal_ignoring_case(name, fit.dv.name) || mentions(folded, to_lower(name))) {
      find_codes(data, c, doubts);
    } else if (amount && !data.find("RATE") && !model.states().empty() && looks_like_rate(data, c, *amount)) {
      doubts.push_back(
          fmt::format("there is no column RATE, so every dose is a bolus. If {0} holds the rates, say so with "
                      "data: {{columns: {{RATE: {0}}}}}; otherwise put it in data.drop",
                      name));
    }
  }
  for (const SubjectData& subject : data.subjects) {
    if (subject.rows() == 1 && find_name({"total", "sum", "mean", "average"}, subject.id))
      doubts.push_back(
          located(subject.location(0),
                  fmt::format("the row '{}' is taken as a subject; delete it if it is none", subject.id)));
  }
  if (stays_empty(model)) {
    doubts.push_back(located(
        fit.where, fmt::format("{} has no dose, and its states stay at zero; a dose needs a column AMT, which "
                               "data.columns can name",
                               fit.name)));
  }
  return doubts;
}

}  // namespace biophase
