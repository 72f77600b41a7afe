#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "biophase/model/dataset.h"
#include "core/warning_list.h"
#include "model/language/equations.h"

namespace biophase {

struct Dose {
  enum class Route { bolus, given_rate, given_duration, modelled_rate, modelled_duration };
  enum class SteadyState { no, replaces, adds };

  std::size_t row =
      0;  ///< whose covariates it takes: its own or, if ADDL implies it, the first at or after its time
  bool implied = false;  ///< by ADDL, or by a pump's log
  double time = 0;       ///< before any lag
  std::size_t state = 0;
  double amount = 0;  ///< 0, at steady state, for an infusion that has run for ever
  Route route = Route::bolus;
  double rate = 0;
  SteadyState steady_state = SteadyState::no;
  double interval = 0;
  std::size_t rows_since_parent = 0;  ///< how far back the record that implies it is, whose lag it keeps
  double duration = 0;                ///< if the data give it

  /// 0 for a bolus, and missing if the model sets it.
  double given_duration() const {
    if (route == Route::given_rate) return amount / rate;
    return route == Route::bolus || route == Route::given_duration ? duration : kMissing;
  }
};

/// A row that turns a state on or off. One that is off is empty, and stays so.
struct Switching {
  std::size_t row = 0;
  std::size_t state = 0;
  bool on = false;
  bool after_row = false;  ///< the row is an observation, and still sees what the state held
};

/// What happens to a subject's states, other than time passing.
struct Dosing {
  std::vector<Dose> doses;              ///< by row; a row's implied doses come before its own
  std::vector<std::size_t> resets;      ///< rows
  std::vector<Switching> switchings{};  ///< by row; only of the states that are ever off
};

/// Reads NONMEM's event columns, and refuses a record that cannot be honoured.
class RecordReader {
 public:
  RecordReader(const Dataset& data, const Equations& equations);

  Dosing read(const SubjectData& subject);
  /// Whether the state starts off, or some row turns it off.
  bool is_ever_off(std::size_t state) const { return ever_off_[state]; }
  /// Whether the row is neither another kind of event nor marked as missing.
  bool may_be_observed(const SubjectData& subject, std::size_t row) const;
  /// 1 if the row's DV is an upper limit, -1 if it is a lower one, and otherwise 0.
  int censoring(const SubjectData& subject, std::size_t row) const;

  /// What the subjects read so far hold that has no effect, or that the model expects and they lack.
  Warnings warnings(const std::vector<std::optional<std::size_t>>& pump_states) const;

 private:
  using Column = std::optional<std::size_t>;

  int event(const SubjectData& subject, std::size_t row) const;
  Dose read_dose(const SubjectData& subject, std::size_t row);
  std::size_t dosed_state(const SubjectData& subject, std::size_t row) const;
  std::optional<Switching> switching_at(const SubjectData& subject, std::size_t row) const;
  void add_implied(const SubjectData& subject, const Dose& parent, std::vector<Dose>& doses) const;

  const Dataset& data_;
  const Equations& equations_;
  Column time_, evid_, mdv_, cens_, amt_, rate_, addl_, ii_, ss_, cmt_;
  std::vector<std::vector<Dose::Route>> routes_;  // that each state has been dosed by
  std::vector<bool> ever_off_;
  std::optional<SourceLocation> idle_interval_;
};

/// Puts them in the order of Dosing::doses.
void sort_doses(std::vector<Dose>& doses);

/// Whether an empty cell in this column means 0, as in NONMEM, and not the value of a row nearby.
bool is_event_column(const std::string& name);

}  // namespace biophase
