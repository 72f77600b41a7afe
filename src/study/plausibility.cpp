#include "study/plausibility.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <set>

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

/// Values, far from the others in their column, that may be codes for no value.
struct Strays {
  double low = kInfinity;  // the range of the others
  double high = -kInfinity;
  std::vector<double> suspects;
};

/// The usual codes, such as 999 or -99, where they lie further from all the other values than those do from each
/// other.
Strays usual_codes(const std::vector<double>& distinct) {
  constexpr std::array kCodes{99.0, 99.9, 255.0, 999.0, 999.9, 9999.0, 32767.0, 32768.0, 65535.0, 99999.0};
  Strays strays;
  for (const double value : distinct) {
    if (std::count(kCodes.begin(), kCodes.end(), std::abs(value)) > 0) {
      strays.suspects.push_back(value);
    } else {
      strays.low = std::min(strays.low, value);
      strays.high = std::max(strays.high, value);
    }
  }
  const double least = std::max(2 * strays.low - strays.high, strays.low >= 0 ? 0 : -kInfinity);
  std::erase_if(strays.suspects, [&](double value) {
    return strays.low >= strays.high || (value <= 2 * strays.high - strays.low && value >= least);
  });
  return strays;
}

/// Among many different values, any one that lies five times their range away; or a whole negative one, if no other
/// is negative. It may stand in many rows.
Strays lone_value(const std::vector<double>& distinct) {
  const std::size_t n = distinct.size();
  if (n < 20) return {};
  const double least = distinct[0];
  const double range = distinct[n - 2] - distinct[1];
  if (distinct[1] - least > 5 * range || (least < 0 && distinct[1] >= 0 && least == std::round(least)))
    return {distinct[1], distinct[n - 1], {least}};
  if (distinct[n - 1] - distinct[n - 2] > 5 * range) return {least, distinct[n - 2], {distinct[n - 1]}};
  return {};
}

/// The column's twenty least and twenty greatest distinct values, in order.
std::vector<double> extremes_of(const Dataset& data, std::size_t column) {
  constexpr std::size_t kKept = 20;
  std::set<double> least;
  std::set<double, std::greater<>> greatest;
  const auto offer = [](auto& kept, double value) {
    if (kept.size() == kKept && !kept.key_comp()(value, *std::prev(kept.end()))) return;
    kept.insert(value);
    if (kept.size() > kKept) kept.erase(std::prev(kept.end()));
  };
  for (const SubjectData& subject : data.subjects) {
    for (const double value : subject.values[column]) {
      if (is_missing(value)) continue;
      offer(least, value);
      offer(greatest, value);
    }
  }
  least.insert(greatest.begin(), greatest.end());
  return {least.begin(), least.end()};
}

void find_codes(const Dataset& data, std::size_t column, std::vector<std::string>& doubts) {
  const std::vector<double> distinct = extremes_of(data, column);
  Strays strays = usual_codes(distinct);
  const bool lone = strays.suspects.empty();
  if (lone) strays = lone_value(distinct);
  if (strays.suspects.empty()) return;
  const std::optional<Row> found = find_row(data, [&](const SubjectData& subject, std::size_t row) {
    const std::vector<double>& values = subject.values[column];
    if (std::count(strays.suspects.begin(), strays.suspects.end(), values[row]) == 0) return false;
    // A subject's first value may well be far above the rest, after a bolus.
    return !lone || values[row] < 0 || !std::all_of(values.data(), values.data() + row, is_missing);
  });
  if (!found) return;
  const auto& [subject, row] = *found;
  doubts.push_back(located(
      subject->location(row),
      fmt::format("subject {0}: {1} is {2}, and elsewhere from {3:.4g} to {4:.4g}; if that is a code for no value, "
                  "say so with data: {{missing: {{{1}: {2}}}}}",
                  subject->id, data.columns[column].name, subject->values[column][row], strays.low, strays.high)));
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
