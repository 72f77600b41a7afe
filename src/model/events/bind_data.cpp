// A dataset's rows to what the equations read: inputs without gaps, and the observations.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.h"
#include "model/dataset_rows.h"
#include "model/events/binding.h"
#include "model/events/column_source.h"
#include "model/events/dose_durations.h"
#include "model/events/drugs.h"
#include "model/events/input_warnings.h"
#include "model/events/made_columns.h"
#include "model/events/unread_columns.h"
#include "model/observation_kinds.h"
#include "warnings/models.h"

namespace biophase {
namespace {

/// The `when` of an observation.
struct RowTest {
  std::optional<Condition> condition;
  std::vector<ColumnSource> sources;

  bool holds(const SubjectData& subject, std::size_t row) const {
    if (!condition) return true;
    std::vector<double> values;
    values.reserve(sources.size());
    for (const ColumnSource& source : sources) values.push_back(source.at(subject, row));
    return condition->holds(values);
  }
};

class DataBinder {
 public:
  DataBinder(Binding& binding, const Dataset& data, const BindOptions& options)
      : binding_(binding),
        data_(data),
        durations_(data, binding.equations),
        records_(data, binding.equations),
        drugs_(binding, data) {
    hold_states_that_are_off();
    find_inputs();
    for (const Observation& observation : binding.model.observations) {
      RowTest& test = tests_.emplace_back();
      if (!observation.when) continue;
      test.condition.emplace(*observation.when);
      for (const ColumnUse& use : test.condition->columns()) {
        test.sources.emplace_back(use, data, std::vector<std::string>{}, binding.warnings);
        for (std::size_t k = 0; k < sources_.size(); ++k) {
          if (equal_ignoring_case(binding.equations.scope.columns[k].name, use.name))
            binding.columns[k].of_row = true;
        }
      }
    }
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      if (empty_means_zero(k)) binding.columns[k].of_row = true;
    }
    if (binding.time_column) binding.columns[*binding.time_column].of_row = false;
    binding.columns.back().of_row = true;
    if (!options.dv.empty()) dv_ = data.numbers(options.dv, options.where);
  }

  void add(const SubjectData& data) {
    const std::vector<double> time = time_ ? data.values[*time_] : std::vector<double>(data.rows(), kMissing);
    Dosing dosing = records_.read(data);
    durations_.apply(data, dosing.doses);
    drugs_.apply(data, dosing);
    std::vector<std::vector<double>> columns;
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      std::vector<double>& values =
          columns.emplace_back(sources_[k] ? sources_[k]->all(data) : std::vector<double>(data.rows()));
      if (empty_means_zero(k)) std::replace_if(values.begin(), values.end(), is_missing, 0.0);
      // An occasion lasts until another is named, and a row added for an epoch names none.
      if (occasions_.contains(k)) carry_forward(values);
    }
    const auto [first, end] = known_span(data, time, columns);

    Subject& subject = binding_.subjects.emplace_back();
    subject.id = data.id;
    subject.file = data.file;
    subject.first_row = first;
    const auto span_of = [first = first, end = end](const auto& all) {
      return std::vector(all.begin() + static_cast<std::ptrdiff_t>(first),
                         all.begin() + static_cast<std::ptrdiff_t>(end));
    };
    subject.lines = span_of(data.lines);
    subject.time = span_of(time);
    if (!data.files.of_row.empty()) subject.files = {data.files.names, span_of(data.files.of_row)};
    columns.push_back(find_observations(data, time, end, subject));

    SubjectInputs& inputs = binding_.inputs.emplace_back();
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const bool measured =
          k < sources_.size() && !equal_ignoring_case(binding_.equations.scope.columns[k].name, "TIME");
      if (measured && binding_.columns[k].interpolation == Interpolation::linear) {
        const LinearInput input{binding_.equations.scope.columns[k].name, columns[k], time, dosing.resets};
        binding_.warnings.add_all(input_warnings(input, subject));
      }
      fill_gaps(columns[k], time, dosing.resets, binding_.columns[k].interpolation);
      columns[k] = span_of(columns[k]);
    }
    inputs.dosing = within_span(std::move(dosing), data, time, first, end);
    fill_made_columns(binding_, subject, inputs.dosing, dv_ ? span_of(data.values[*dv_]) : std::vector<double>(),
                      columns);
    settle_observations(binding_, columns, inputs.dosing, subject);
    for (std::size_t k = 0; k < columns.size(); ++k)
      add_column(std::move(columns[k]), subject, inputs, binding_.columns[k]);
    subject.doses = inputs.dosing.doses.size();
    subject.timed_infusions = durations_.count(data);
  }

  void add_warnings() const {
    Warnings& warnings = binding_.warnings;
    drugs_.check_idle_parts();
    warnings.add_all(records_.warnings(binding_.pump_states));
    if (unused_dv_) warnings.add(warning<warn::kDvOnEvent>().at(*unused_dv_));
    warnings.add_all(durations_.warnings());
    warnings.add_all(unread_column_warnings(binding_, data_, dv_));
    warnings.add_all(backward_input_warnings(binding_));
  }

 private:
  /// A RATE that the model holds or interpolates is a pump's, and like any other input.
  bool empty_means_zero(std::size_t input) const {
    const std::string& name = binding_.equations.scope.columns[input].name;
    return is_event_column(name) &&
           !(equal_ignoring_case(name, "RATE") && binding_.columns[input].interpolation != Interpolation::next);
  }

  void hold_states_that_are_off() {
    Scope& scope = binding_.equations.scope;
    for (std::size_t k = 0; k < binding_.equations.states.size(); ++k) {
      State& state = binding_.equations.states[k];
      if (!records_.is_ever_off(k)) continue;
      const Node on =
          scope.make_column({MadeColumn::Kind::is_on, k}, fmt::format("on({})", state.name), state.where);
      state.derivative = scope.graph.make(Op::select, on, state.derivative, Graph::kZero);
    }
  }

  void find_inputs() {
    Equations& equations = binding_.equations;
    Scope& scope = equations.scope;
    for (const Observation& observation : binding_.model.observations) {
      if (observation.delay && !time_)
        throw InputError(observation.delay->where, "a delay needs a TIME column in the data");
    }
    if (!equations.states.empty() || equations.has_delay()) {
      if (!time_)
        throw InputError(equations.states.front().where, "a model with a state needs a TIME column in the data");
      binding_.time_column = scope.graph[scope.column({"TIME", std::nullopt, {}})].symbol.index;
    }
    std::vector<std::string> defined;
    for (const auto& [name, node] : scope.names) defined.push_back(name);
    std::vector<std::string> used;
    for (const ColumnUse& use : scope.columns) {
      used.push_back(use.name);
      if (const auto made = scope.made.find(sources_.size()); made != scope.made.end()) {
        const MadeColumn::Kind kind = made->second.kind;
        const bool of_dose = kind == MadeColumn::Kind::dose_time || kind == MadeColumn::Kind::dose_amount;
        if ((of_dose || kind == MadeColumn::Kind::row_time) && !time_)
          throw InputError(use.where, use.name + " needs a TIME column in the data");
        sources_.emplace_back();
        const bool lasts = of_dose || kind == MadeColumn::Kind::is_on;
        binding_.columns.push_back(
            {lasts ? Interpolation::previous : Interpolation::next, made->second.live, !lasts});
        continue;
      }
      sources_.emplace_back(std::in_place, use, data_, defined, binding_.warnings);
      binding_.columns.push_back(
          {equal_ignoring_case(use.name, "TIME") ? Interpolation::linear : Interpolation::next});
    }
    binding_.columns.emplace_back();
    for (const Parameter& parameter : binding_.model.parameters) {
      for (std::size_t k = 0; parameter.iov && k < used.size(); ++k) {
        if (equal_ignoring_case(used[k], parameter.iov->occasion)) occasions_.insert(k);
      }
    }
    for (const Input& input : binding_.model.inputs) {
      if (!find_name(used, input.name)) {
        throw InputError(input.where,
                         fmt::format("the equations read no column '{}'{}", input.name, suggest(input.name, used)));
      }
      if (input.interpolation == Interpolation::linear && !time_) {
        throw InputError(input.where, "a linear input needs a TIME column in the data");
      }
      for (std::size_t k = 0; k < used.size(); ++k) {
        if (equal_ignoring_case(used[k], input.name) && !equal_ignoring_case(used[k], "TIME")) {
          binding_.columns[k].interpolation = input.interpolation;
        }
      }
    }
  }

  /// Adds them to the subject, and returns each row's endpoint.
  std::vector<double> find_observations(const SubjectData& data, const std::vector<double>& time, std::size_t end,
                                        Subject& subject) {
    std::vector<double> endpoints(data.rows(), kMissing);
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double dv = dv_ ? data.values[*dv_][row] : kMissing;
      if ((dv_ && is_missing(dv)) || !data.in_window(time[row])) continue;
      if (!records_.may_be_observed(data, row)) {
        if (dv_ && dv != 0 && !(mdv_ && data.values[*mdv_][row] == 1) && !unused_dv_)
          unused_dv_ = data.location(row);
      } else if (row < subject.first_row || row >= end) {
        ++subject.left_out;
      } else if (const std::optional<std::size_t> endpoint = endpoint_of(data, row)) {
        endpoints[row] = static_cast<double>(*endpoint);
        subject.observed.push_back(row - subject.first_row);
        subject.endpoint.push_back(*endpoint);
        subject.dv.push_back(dv);
        subject.censored.push_back(records_.censoring(data, row));
      }
    }
    if (std::all_of(subject.censored.begin(), subject.censored.end(), [](int side) { return side == 0; }))
      subject.censored.clear();
    if (subject.observed.empty()) endpoints.assign(data.rows(), 0);
    return endpoints;
  }

  static Dosing within_span(Dosing dosing, const SubjectData& data, const std::vector<double>& time,
                            std::size_t first, std::size_t end) {
    const auto is_early = [&](const Dose& dose) {
      return first < end && dose.time < time[first] && dose.row == first;
    };
    if (!dosing.doses.empty() && (dosing.doses.front().row < first || is_early(dosing.doses.front()))) {
      throw InputError(data.location(dosing.doses.front().row),
                       fmt::format("subject {}: this dose comes before the model's inputs are all known; on this "
                                   "row, fill in each column that the model reads",
                                   data.id));
    }
    std::erase_if(dosing.doses, [&](const Dose& dose) { return dose.row >= end; });
    std::erase_if(dosing.resets, [&](std::size_t row) { return row < first || row >= end; });
    std::erase_if(dosing.switchings, [&](const Switching& own) { return own.row < first || own.row >= end; });
    for (Switching& switching : dosing.switchings) switching.row -= first;
    for (Dose& dose : dosing.doses) dose.row -= first;
    for (std::size_t& row : dosing.resets) row -= first;
    return dosing;
  }

  /// From the first row at which every input is known, to the last at which every linear one is.
  std::pair<std::size_t, std::size_t> known_span(const SubjectData& data, const std::vector<double>& time,
                                                 const std::vector<std::vector<double>>& columns) const {
    std::size_t first = 0;
    std::size_t end = data.rows();
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (!sources_[k]) continue;
      const std::vector<double>& values = columns[k];
      auto earliest =
          static_cast<std::size_t>(std::find_if_not(values.begin(), values.end(), is_missing) - values.begin());
      const Interpolation interpolation = binding_.columns[k].interpolation;
      if (earliest == values.size() &&
          interpolation != Interpolation::next) {  // a measurement, and not a covariate
        binding_.warnings.add(
            warning<warn::kNoInput>(binding_.equations.scope.columns[k].name).at({data.file}).about({data.id}));
        return {0, 0};
      }
      if (earliest == values.size()) {
        throw InputError(data.location(std::max_element(data.lines.begin(), data.lines.end()) - data.lines.begin()),
                         fmt::format("subject {} has no value of {}, which the model needs", data.id,
                                     binding_.equations.scope.columns[k].name));
      }
      const auto same = [&](double value) { return is_missing(value) || value == values[earliest]; };
      if (interpolation == Interpolation::next && std::all_of(values.begin(), values.end(), same))
        continue;  // a constant
      while (earliest > 0 && time[earliest - 1] == time[earliest]) --earliest;
      first = std::max(first, earliest);
      if (interpolation != Interpolation::linear) continue;
      auto after =
          static_cast<std::size_t>(values.rend() - std::find_if_not(values.rbegin(), values.rend(), is_missing));
      while (after < values.size() && time[after] == time[after - 1]) ++after;
      end = std::min(end, after);
    }
    return {std::min(first, end), end};
  }

  std::optional<std::size_t> endpoint_of(const SubjectData& data, std::size_t row) const {
    const std::vector<Observation>& observations = binding_.model.observations;
    std::optional<std::size_t> found;
    for (std::size_t k = 0; k < tests_.size(); ++k) {
      if (!tests_[k].holds(data, row)) continue;
      if (found) {
        throw InputError(data.location(row),
                         fmt::format("subject {}: both '{}' and '{}' claim this observation; give each a "
                                     "'when' that excludes the other",
                                     data.id, observations[*found].variable, observations[k].variable));
      }
      found = k;
    }
    if (found || !dv_) return found;
    throw InputError(data.location(row),
                     fmt::format("subject {}: no 'when' in the model's observations claims this row; "
                                 "leave it out with MDV 1 or data.keep",
                                 data.id));
  }

  static void add_column(std::vector<double> values, const Subject& subject, SubjectInputs& inputs,
                         InputColumn& column) {
    column.varies =
        column.varies || std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) != values.end();
    std::vector<double>& observed = inputs.observed.emplace_back();
    for (const std::size_t row : subject.observed) observed.push_back(values[row]);
    values.insert(values.begin(), values.empty() ? kMissing : values.front());
    inputs.padded.push_back(std::move(values));
  }

  Binding& binding_;
  const Dataset& data_;
  std::optional<std::size_t> time_ = data_.find_numbers("TIME");
  std::optional<std::size_t> mdv_ = data_.find_numbers("MDV");
  DoseDurations durations_;
  RecordReader records_;
  Drugs drugs_;
  std::optional<SourceLocation> unused_dv_;
  std::optional<std::size_t> dv_;
  std::vector<std::optional<ColumnSource>> sources_;  // none for a column that the engine makes
  std::set<std::size_t> occasions_;                   // the sources that tell occasions apart
  std::vector<RowTest> tests_;
};

}  // namespace

bool reads_column(const Equations& equations, const std::string& name) {
  const std::vector<ColumnUse>& uses = equations.scope.columns;
  return std::any_of(uses.begin(), uses.end(),
                     [&](const ColumnUse& use) { return equal_ignoring_case(use.name, name); });
}

const Input* stated_input(const Model& model, const std::string& column) {
  const auto found = std::find_if(model.inputs.begin(), model.inputs.end(),
                                  [&](const Input& input) { return equal_ignoring_case(input.name, column); });
  return found != model.inputs.end() ? &*found : nullptr;
}

void bind_data(Binding& binding, const Dataset& data, const BindOptions& options) {
  DataBinder binder(binding, data, options);
  const auto counts_time = [](const Observation& own) { return own.ar1 || is_event(own); };

  const auto is_linear_input = [](const Input& own) { return own.interpolation == Interpolation::linear; };
  // In a model of each row by itself, TIME is a column like any other.
  if (binding.time_column || std::ranges::any_of(binding.model.observations, counts_time) ||
      std::ranges::any_of(binding.model.inputs, is_linear_input))
    check_times(data);
  for (const SubjectData& subject : data.subjects) binder.add(subject);
  binder.add_warnings();
}

}  // namespace biophase
