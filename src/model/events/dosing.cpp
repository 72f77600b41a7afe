#include "model/events/dosing.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "warnings/models.h"

namespace biophase {
namespace {

constexpr double kMostAdditional = 100000;
constexpr std::size_t kMostDoses = 2000000;  // in a subject

[[noreturn]] void refuse(const SubjectData& subject, std::size_t row, const std::string& why) {
  throw InputError(subject.location(row), fmt::format("subject {}: {}", subject.id, why));
}

double cell(const SubjectData& subject, const std::optional<std::size_t>& column, std::size_t row) {
  return column && !is_missing(subject.values[*column][row]) ? subject.values[*column][row] : 0;
}

int code(const SubjectData& subject, const std::optional<std::size_t>& column, std::size_t row, const char* name,
         double least, double most) {
  const double value = cell(subject, column, row);
  if (value >= least && value <= most && value == std::round(value)) return static_cast<int>(value);
  refuse(subject, row, fmt::format("{} is {} but must be a whole number from {} to {}", name, value, least, most));
}

}  // namespace

void sort_doses(std::vector<Dose>& doses) {
  std::stable_sort(doses.begin(), doses.end(), [](const Dose& a, const Dose& b) {
    return std::pair(a.row, !a.implied) < std::pair(b.row, !b.implied);
  });
}

bool is_event_column(const std::string& name) {
  return find_name({"AMT", "RATE", "EVID", "MDV", "ADDL", "II", "SS", "CENS"}, name).has_value();
}

RecordReader::RecordReader(const Dataset& data, const Equations& equations)
    : data_(data),
      equations_(equations),
      time_(data.find_numbers("TIME")),
      evid_(data.find_numbers("EVID")),
      mdv_(data.find_numbers("MDV")),
      cens_(data.find_numbers("CENS")),
      routes_(equations.states.size()) {
  for (const State& state : equations.states) ever_off_.push_back(!state.starts_on);
  // A model without states may read AMT as it would any column, as under NONMEM's $PRED.
  const auto& columns = equations.scope.columns;
  const bool reads_amount = std::any_of(columns.begin(), columns.end(),
                                        [](const ColumnUse& use) { return equal_ignoring_case(use.name, "AMT"); });
  if (std::ranges::none_of(equations.states, &State::takes_doses) && reads_amount) return;
  amt_ = data.find_numbers("AMT");
  if (!amt_ && !evid_) return;  // no row is a dose, so a column named RATE or SS is something else
  rate_ = data.find_numbers("RATE");
  addl_ = data.find_numbers("ADDL");
  ii_ = data.find_numbers("II");
  ss_ = data.find_numbers("SS");
  cmt_ = data.find("CMT");
  for (const SubjectData& subject : data.subjects) {
    for (std::size_t row = 0; cmt_ && row < subject.rows(); ++row) {
      const bool may_be_negative = !data.columns[*cmt_].categories.empty() || subject.values[*cmt_][row] < 0;
      const std::optional<Switching> found = may_be_negative ? switching_at(subject, row) : std::nullopt;
      if (found && !found->on) ever_off_[found->state] = true;
    }
  }
}

// A CMT that names no state may well pick what is observed, so it is no mistake here.
std::optional<Switching> RecordReader::switching_at(const SubjectData& subject, std::size_t row) const {
  if (!cmt_ || is_missing(subject.values[*cmt_][row])) return std::nullopt;
  std::string text = data_.columns[*cmt_].text_of(subject.values[*cmt_][row]);
  const bool on = !text.starts_with('-');
  const int kind = event(subject, row);
  if (kind != 2 && (on || kind != 0)) return std::nullopt;
  if (!on) text.erase(0, 1);
  for (std::size_t k = 0; k < equations_.states.size(); ++k) {
    const State& state = equations_.states[k];
    if (state.takes_doses && (text == std::to_string(k + 1) || equal_ignoring_case(text, state.name)))
      return Switching{row, k, on, kind == 0};
  }
  return std::nullopt;
}

int RecordReader::event(const SubjectData& subject, std::size_t row) const {
  if (evid_ && !is_missing(subject.values[*evid_][row])) return code(subject, evid_, row, "EVID", 0, 4);
  return cell(subject, amt_, row) != 0 || cell(subject, ss_, row) != 0 ? 1 : 0;
}

bool RecordReader::may_be_observed(const SubjectData& subject, std::size_t row) const {
  return code(subject, mdv_, row, "MDV", 0, 1) == 0 && event(subject, row) == 0;
}

int RecordReader::censoring(const SubjectData& subject, std::size_t row) const {
  return code(subject, cens_, row, "CENS", -1, 1);
}

std::size_t RecordReader::dosed_state(const SubjectData& subject, std::size_t row) const {
  std::vector<std::string> names;
  for (const State& state : equations_.states) {
    if (state.takes_doses) names.push_back(state.name);
  }
  if (names.empty())
    refuse(subject, row, "this is a dose, but the model has no state to take it; leave doses out with data.keep");
  if (!cmt_ || is_missing(subject.values[*cmt_][row])) return 0;
  const std::string text = data_.columns[*cmt_].text_of(subject.values[*cmt_][row]);
  if (text == "0") return 0;
  if (const std::optional<std::size_t> named = find_name(names, text)) return *named;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (text == std::to_string(k + 1)) return k;
    names[k] = fmt::format("{} ({})", names[k], k + 1);
  }
  refuse(subject, row,
         fmt::format("this dose goes into CMT {}, which is no state; the states are {}", text, join(names)));
}

Dose RecordReader::read_dose(const SubjectData& subject, std::size_t row) {
  Dose dose;
  dose.row = row;
  dose.state = dosed_state(subject, row);
  dose.time = cell(subject, time_, row);
  dose.amount = cell(subject, amt_, row);
  dose.rate = cell(subject, rate_, row);
  dose.interval = cell(subject, ii_, row);
  dose.steady_state = static_cast<Dose::SteadyState>(code(subject, ss_, row, "SS", 0, 2));
  const bool steady = dose.steady_state != Dose::SteadyState::no;
  const bool repeats = code(subject, addl_, row, "ADDL", 0, kMostAdditional) > 0;
  const State& state = equations_.states[dose.state];
  const auto require = [&](bool holds, const std::string& otherwise) {
    if (!holds) refuse(subject, row, otherwise);
  };
  require(amt_ && (!is_missing(subject.values[*amt_][row]) || steady), "this is a dose, but it has no AMT");
  require(dose.amount >= 0 && dose.interval >= 0, "AMT and II cannot be negative");
  require(dose.rate >= 0 || dose.rate == -1 || dose.rate == -2,
          fmt::format("RATE is {} but must be 0 or more, -1 or -2", dose.rate));
  require(dose.rate != -1 || state.rate, fmt::format("RATE is -1, but the equations have no rate({})", state.name));
  require(dose.rate != -2 || state.duration,
          fmt::format("RATE is -2, but the equations have no dur({})", state.name));
  require(!repeats || dose.interval > 0, "ADDL needs II, the time between the doses");
  const bool endless = steady && dose.amount == 0 && (dose.rate > 0 || dose.rate == -1);
  require(!steady || endless || dose.interval > 0,
          "SS needs II, the time between the doses. For a constant infusion at steady state, give AMT 0 and a RATE "
          "instead");
  require(!endless || dose.interval == 0, "a constant infusion at steady state (SS with AMT 0) cannot have II");
  require(endless || dose.amount > 0 || dose.rate <= 0,
          "this infusion has a RATE but no AMT, so it is not known when it ends; give its whole amount in AMT");
  if (dose.interval > 0 && !steady && !repeats && !idle_interval_) idle_interval_ = subject.location(row);

  if (dose.rate > 0) dose.route = Dose::Route::given_rate;
  if (dose.rate < 0) dose.route = dose.rate == -1 ? Dose::Route::modelled_rate : Dose::Route::modelled_duration;
  if (std::vector<Dose::Route>& routes = routes_[dose.state];
      std::find(routes.begin(), routes.end(), dose.route) == routes.end()) {
    routes.push_back(dose.route);
  }
  return dose;
}

// A reset, or a dose with SS 1, cancels the doses that are still to come.
void RecordReader::add_implied(const SubjectData& subject, const Dose& parent, std::vector<Dose>& doses) const {
  const std::vector<double>& time = subject.values[time_.value()];
  Dose dose = parent;
  dose.implied = true;
  dose.steady_state = Dose::SteadyState::no;
  const auto cancels = [&](std::size_t row) {
    return row > parent.row && (event(subject, row) >= 3 || cell(subject, ss_, row) == 1);
  };
  for (int k = 1; k <= cell(subject, addl_, parent.row); ++k) {
    dose.time = parent.time + k * parent.interval;
    const double rounding = 1e-12 * (std::abs(parent.time) + k * parent.interval);
    for (; dose.row == parent.row || time[dose.row] < dose.time - rounding; ++dose.row) {
      if (cancels(dose.row) || dose.row + 1 == time.size()) return;
    }
    if (cancels(dose.row) && event(subject, dose.row) >= 3) return;
    if (doses.size() == kMostDoses)
      refuse(subject, parent.row, fmt::format("ADDL makes more than {} doses", kMostDoses));
    dose.rows_since_parent = dose.row - parent.row;
    doses.push_back(dose);
  }
}

Dosing RecordReader::read(const SubjectData& subject) {
  Dosing dosing;
  const bool switches = std::ranges::count(ever_off_, true) > 0;
  for (std::size_t row = 0; row < subject.rows(); ++row) {
    const int kind = event(subject, row);
    if (const auto found = switches ? switching_at(subject, row) : std::nullopt; found && ever_off_[found->state])
      dosing.switchings.push_back(*found);
    if (kind >= 3) dosing.resets.push_back(row);
    if ((kind == 1 || kind == 4) && (cmt_ || amt_ || std::ranges::any_of(equations_.states, &State::takes_doses))) {
      const Dose dose = read_dose(subject, row);
      dosing.doses.push_back(dose);
      add_implied(subject, dose, dosing.doses);
      continue;
    }
    for (const auto& [column, name] : {std::pair{amt_, "AMT"}, {rate_, "RATE"}, {addl_, "ADDL"}, {ss_, "SS"}}) {
      if (cell(subject, column, row) == 0) continue;
      refuse(subject, row,
             fmt::format(
                 "{} is {}, but this row is no dose; a dose has an AMT, and EVID 1 or 4 if there is that column",
                 name, cell(subject, column, row)));
    }
  }
  sort_doses(dosing.doses);
  return dosing;
}

Warnings RecordReader::warnings(const std::vector<std::optional<std::size_t>>& pump_states) const {
  Warnings warnings;
  if (idle_interval_) warnings.add(warning<warn::kIdleInterval>().at(*idle_interval_));
  for (std::size_t k = 0; k < routes_.size(); ++k) {
    const State& state = equations_.states[k];
    const auto dosed_by = [&](Dose::Route route) {
      return std::find(routes_[k].begin(), routes_[k].end(), route) != routes_[k].end();
    };
    const auto warn_if = [&](bool unused, const char* property, const char* condition) {
      if (unused) warnings.add(warning<warn::kIdleDoseProperty>(property, state.name, condition).at(state.where));
    };
    const bool idle = routes_[k].empty() && std::count(pump_states.begin(), pump_states.end(), k) == 0;
    warn_if(state.bioavailability != Graph::kOne && idle, "f", "");
    warn_if(state.lag != Graph::kZero && idle, "alag", "");
    warn_if(state.rate && !dosed_by(Dose::Route::modelled_rate), "rate", " with RATE -1");
    warn_if(state.duration && !dosed_by(Dose::Route::modelled_duration), "dur", " with RATE -2");
  }
  return warnings;
}

}  // namespace biophase
