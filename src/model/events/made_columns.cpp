#include "model/events/made_columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/language/scalar_program.h"
#include "model/responses/family.h"

namespace biophase {
namespace {

using Columns = std::vector<std::vector<double>>;

bool starts_anew(const Dosing& dosing, std::size_t row) {
  return row == 0 || std::ranges::binary_search(dosing.resets, row);
}

/// Before any dose, the time is that of the start and the amount is 0.
void fill_last_dose(const Binding& binding, std::size_t place, const Subject& subject, const Dosing& dosing,
                    std::vector<double>& values) {
  const Scope& scope = binding.equations.scope;
  const MadeColumn& made = scope.made.at(place);
  const auto is_it = [&](Symbol symbol) { return symbol == Symbol{Symbol::Kind::column, place}; };
  const bool drives_states = std::ranges::any_of(binding.equations.states, [&](const State& state) {
    return scope.graph.depends(std::array{state.derivative, state.rate.value_or(Graph::kZero)}, is_it);
  });
  auto dose = dosing.doses.begin();
  Dose last;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (starts_anew(dosing, row)) last = {.time = subject.time[row]};
    for (; dose != dosing.doses.end() && dose->row == row; ++dose) {
      if (made.of && *made.of != dose->state) continue;
      if (drives_states && subject.time[row] - dose->time > 1e-12 * std::abs(dose->time)) {
        throw InputError(
            fmt::format("{}: a state reads {}, but the dose at TIME {:.6g} has no row of its own, so the state "
                        "would see it too late; add a row at that TIME",
                        subject.describe(row), scope.columns[place].name, dose->time));
      }
      if (dose->time >= last.time) last = *dose;
    }
    values[row] = made.kind == MadeColumn::Kind::dose_time ? last.time : last.amount;
  }
}

/// A dose turns its state on. One that comes between two rows does so from the first of them.
void fill_is_on(const std::vector<State>& states, std::size_t state, const Dosing& dosing,
                std::vector<double>& values) {
  auto dose = dosing.doses.begin();
  auto switching = dosing.switchings.begin();
  bool on = false;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (starts_anew(dosing, row)) on = states[state].starts_on;
    for (; dose != dosing.doses.end() && dose->row == row; ++dose) {
      on = on || dose->state == state;
      if (dose->state == state && dose->implied && row > 0) values[row - 1] = 1;
    }
    for (; switching != dosing.switchings.end() && switching->row == row; ++switching)
      on = switching->state == state ? switching->on : on;
    values[row] = on ? 1 : 0;
  }
}

void fill_carried(const Scope& scope, std::size_t rows, Columns& columns) {
  std::vector<std::size_t> places;
  std::vector<Node> values;
  std::vector<Node> firsts;
  for (const auto& [place, made] : scope.made) {
    if (made.kind != MadeColumn::Kind::carried || made.live) continue;
    places.push_back(place);
    values.push_back(made.value);
    firsts.push_back(made.first);
  }
  if (places.empty()) return;
  const ScalarProgram first(scope.graph, firsts);
  const ScalarProgram next(scope.graph, values);
  std::vector<double> results(places.size());
  for (std::size_t row = 0; row < rows; ++row) {
    (row == 0 ? first : next)
        .run([&](Symbol symbol) { return columns[symbol.index][row == 0 ? 0 : row - 1]; }, results);
    for (std::size_t k = 0; k < places.size(); ++k) columns[places[k]][row] = results[k];
  }
}

[[noreturn]] void refuse_observation(const Subject& subject, std::size_t k, const std::string& why) {
  throw InputError(fmt::format("{}: {}", subject.describe(subject.observed[k]), why));
}

}  // namespace

void fill_made_columns(const Binding& binding, const Subject& subject, const Dosing& dosing,
                       std::span<const double> dv, Columns& columns) {
  using Kind = MadeColumn::Kind;
  for (const auto& [place, made] : binding.equations.scope.made) {
    std::vector<double>& values = columns[place];
    if (made.kind == Kind::dose_time || made.kind == Kind::dose_amount)
      fill_last_dose(binding, place, subject, dosing, values);
    if (made.kind == Kind::missing_dv) std::ranges::fill(values, 1);
    if (made.kind == Kind::subject_number) std::ranges::fill(values, static_cast<double>(binding.subjects.size()));
    if (made.kind == Kind::row_time) values = subject.time;
    if (made.kind == Kind::is_on) fill_is_on(binding.equations.states, made.of.value(), dosing, values);
    if (made.kind == Kind::dv) std::ranges::replace_copy_if(dv, values.begin(), is_missing, 0.0);
    for (std::size_t row = 0; row < values.size() && made.kind == Kind::reset; ++row)
      values[row] = starts_anew(dosing, row) ? 1 : 0;
    for (std::size_t k = 0; k < subject.observed.size(); ++k) {
      double& value = values[subject.observed[k]];

      if (made.kind == Kind::missing_dv) value = 0;
      if (made.kind == Kind::observed) value = made.of == subject.endpoint[k] ? 1 : 0;
    }
  }
  fill_carried(binding.equations.scope, subject.time.size(), columns);
}

void settle_observations(const Binding& binding, const Columns& columns, const Dosing& dosing, Subject& subject) {
  for (std::size_t e = 0; e < binding.model.observations.size(); ++e) {
    const Observation& observation = binding.model.observations[e];
    const Family* family = family_of(observation);
    if (family == nullptr && !observation.log_transform) continue;
    const Endpoint& endpoint = binding.equations.endpoints[e];
    const ScalarProgram program(binding.equations.scope.graph, std::array{endpoint.size, endpoint.constant});
    const bool is_event = observation.distribution && observation.distribution->type == Response::Type::event;
    for (std::size_t k = 0; k < subject.observed.size(); ++k) {
      double& dv = subject.dv[k];
      const std::size_t row = subject.observed[k];
      if (subject.endpoint[k] != e || is_missing(dv)) continue;
      const bool censored = !subject.censored.empty() && subject.censored[k] != 0;
      if (censored && family != nullptr)
        refuse_observation(subject, k,
                           fmt::format("this observation is {}, so it cannot have CENS{}", family->description,
                                       is_event ? "; a censored time has DV 0" : ""));
      if (is_event && starts_anew(dosing, row) && (dv != 0 || subject.time[row] != 0)) {
        refuse_observation(
            subject, k,
            "the hazard is integrated from the subject's first row, and this is that row; put one before "
            "it, without a DV, at the TIME from which the subject is at risk");
      }
      std::array<double, 2> numbers{};
      program.run([&](Symbol symbol) { return columns[symbol.index][row]; }, numbers);
      std::string fault =
          family != nullptr && family->fault != nullptr ? family->fault(observation, dv, numbers[0]) : "";
      if (observation.log_transform && !(dv > 0))
        fault = "must be above 0 under 'transform: log'; for a value below a limit, give the limit and CENS";
      if (!fault.empty())
        refuse_observation(subject, k,
                           fmt::format("the observation of {} is {}, but {}", observation.variable, dv, fault));
      if (observation.log_transform) dv = std::log(dv);
      // With the Jacobian, the objective can be held against that of any other error in the same DV.
      subject.constant_deviance += numbers[1] + (observation.log_transform && !censored ? 2 * dv : 0);
    }
  }
}

}  // namespace biophase
