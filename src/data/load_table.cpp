#include "data/load_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "biophase/study/read_dataset.h"
#include "core/text.h"
#include "data/clock_columns.h"
#include "data/date_column.h"
#include "data/derive.h"
#include "data/dose_units.h"
#include "data/log_rows.h"
#include "data/nonmem/table.h"
#include "data/read_tables.h"
#include "data/subject_parts.h"
#include "data/tracks.h"
#include "io/tables/unit_cells.h"
#include "model/dataset_rows.h"
#include "model/events/dosing.h"
#include "stats/descriptive.h"
#include "warnings/digest.h"
#include "warnings/pumps.h"

namespace biophase {
namespace {

using Origins = std::vector<std::optional<ClockTime>>;

void add_tracks(const std::vector<std::pair<std::string, Named>>& columns, std::vector<SubjectTracks>& recordings,
                const DataSection& section, Dataset& data) {
  if (!columns.empty() && section.time_unit.empty()) {
    throw InputError(columns[0].second.where,
                     "a column from a recording needs data.time_unit (s, min, h or d), to place it in TIME");
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (data.find(columns[k].first)) {
      throw InputError(columns[k].second.where,
                       fmt::format("the table has a column '{}' too; put that in data.drop", columns[k].first));
    }
    data.numbers("TIME", columns[k].second.where);
    std::vector<AddedRows> rows;
    for (SubjectTracks& recording : recordings) {
      AddedRows& own = rows.emplace_back(
          AddedRows{std::move(recording.tracks[k].seconds), {std::move(recording.tracks[k].values)}});
      for (double& time : own.time) time /= section.seconds();
    }
    data = with_rows(data, {columns[k].first}, rows, kFirstTrack - static_cast<int>(k));
  }
}

/// The tables' columns that the pumps' own come from.
std::vector<std::size_t> columns_of_logs(const Dataset& data, const DataSection& section) {
  std::vector<std::string> names;
  names.reserve(section.infusions.size());
  for (const PumpLog& pump : section.infusions) names.push_back(pump.column.name);
  const Ancestry ancestry(formulas_of(section), names);
  std::vector<std::size_t> columns;
  for (const std::string& name : ancestry.inputs) {
    const std::optional<std::size_t> column = data.find(name);
    if (column && !data.columns[*column].per_subject && !equal_ignoring_case(name, "TIME"))
      columns.push_back(*column);
  }
  return columns;
}

void settle_times(Dataset& data, const DataSection& section, Origins& origins) {
  const Origins recorded = origins;
  convert_time_column(data, section, origins);
  const std::optional<std::size_t> time = data.find_numbers("TIME");
  const std::vector<std::size_t> logs = columns_of_logs(data, section);
  for (std::size_t s = 0; time && s < data.subjects.size(); ++s) {
    const double moved = order_parts(data.subjects[s], *time, data.find_numbers("EVID"), logs);
    if (recorded[s] || !origins[s] || moved == 0) continue;
    // Clock times count from the first row, which is now another.
    for (double& value : data.subjects[s].values[*time]) value -= moved;
    origins[s]->seconds += moved * section.seconds();
  }
  check_times(data);
}

void blank_missing_codes(const DataSection& section, std::size_t column, Dataset& data) {
  for (const auto& [name, codes] : section.missing) {
    if (!equal_ignoring_case(name.name, data.columns[column].name)) continue;
    const auto is_code = [&codes = codes](double value) {
      return std::find(codes.begin(), codes.end(), value) != codes.end();
    };
    for (SubjectData& subject : data.subjects)
      std::replace_if(subject.values[column].begin(), subject.values[column].end(), is_code, kMissing);
  }
}

double window_end(const Named& end, const DataSection& section, const Dataset& data, const SubjectData& subject,
                  const std::optional<ClockTime>& origin) {
  const std::vector<double>& time = subject.values[data.numbers("TIME", end.where)];
  if (const std::optional<double> number = parse_number(end.name)) return *number;
  if (const std::optional<ClockTime> clock = parse_clock_time(end.name, DateOrder::day_first)) {
    if (!origin || clock->day)
      throw InputError(end.where,
                       "a clock time here must have no date. It can be used only if TIME holds clock times too, or "
                       "if a recording states its start");
    return on_time_axis(*clock, *origin, time, section);
  }
  const std::vector<double> values = present_values(subject.values[data.numbers(end.name, end.where)]);
  if (!values.empty() && is_constant(values)) return values.front();
  throw InputError(end.where, fmt::format("the window needs one value of {} for subject {}, but there {}", end.name,
                                          subject.id, values.empty() ? "is none" : "are several"));
}

void set_windows(const DataSection& section, const Origins& origins, Dataset& data) {
  for (std::size_t s = 0; s < data.subjects.size() && !section.window.empty(); ++s) {
    SubjectData& subject = data.subjects[s];
    subject.window_start = window_end(section.window[0], section, data, subject, origins[s]);
    subject.window_end = window_end(section.window[1], section, data, subject, origins[s]);
    if (subject.window_start <= subject.window_end) continue;
    throw InputError(section.window[0].where,
                     fmt::format("the window of subject {} starts at {}, after its end at {}", subject.id,
                                 subject.window_start, subject.window_end));
  }
}

/// A pump's column is no record of a dose, whatever its name.
void rename_pump_columns(Dataset& data) {
  for (const Pump& pump : data.pumps) {
    if (is_event_column(pump.column)) data.columns[data.find(pump.column).value()].name = "pump_" + pump.column;
  }
}

/// Takes a study's tables and tracks to its dataset.
class TableBuilder {
 public:
  explicit TableBuilder(const Study& study)
      : study_(study),
        tables_(read_tables(study)),
        formulas_(formulas_of(section_)),
        origins_(data_.subjects.size()) {
    // TIME and EVID must be known before the rows can be put in order. The rest may read clock times and tracks.
    std::size_t early = formulas_.size();
    while (early > 0 && !find_name({"TIME", "EVID"}, formulas_[early - 1].name())) --early;
    derive(0, early);
    if (mark_hours_of_day(data_, section_, warnings_) && section_.time_unit.empty()) section_.time_unit = "h";
    convert_durations(data_, section_);
    std::vector<SubjectTracks> recordings = open_recordings();
    settle_times(data_, section_, origins_);
    const std::size_t first_track = data_.columns.size();
    add_tracks(tables_.unmatched, recordings, section_, data_);
    convert_other_columns(data_, section_, origins_);
    for (std::size_t column = first_track; column < data_.columns.size(); ++column)
      blank_missing_codes(section_, column, data_);
    derive(early, formulas_.size());
    for (const auto& [name, codes] : section_.missing_texts) users_column(data_, name.name, name.where);
    for (const auto& [name, codes] : section_.missing) users_column(data_, name.name, name.where);
    tables_.units.apply_weights(data_);
    data_.time_unit = section_.time_unit;
    data_.dose_unit = tables_.units.dose;
    tables_.loaded.units = tables_.units.columns;
  }

  LoadedTable for_analysis() {
    deriver_.finish(data_);
    read_infusions(section_, tables_.units.columns, data_, warnings_);
    if (study_.eeg) warn_of_running_pumps();
    drop_log_rows(data_, log_tracks_);
    set_windows(section_, origins_, data_);
    rename_pump_columns(data_);
    return std::move(tables_.loaded);
  }

  LoadedTable for_rewriting() {
    deriver_.undo(data_);
    if (const std::optional<std::size_t> marks = data_.find(kLogRows)) erase_column(data_, *marks);
    return std::move(tables_.loaded);
  }

 private:
  void derive(std::size_t first, std::size_t end) {
    const std::optional<std::size_t> marks = data_.find(kLogRows);
    const std::vector<Formula> for_pumps = Ancestry(formulas_, pump_inputs(section_)).formulas;
    for (std::size_t k = first; k < end; ++k) {
      const Formula& formula = formulas_[k];
      const bool is_new = !data_.find(formula.name());
      const bool pumps_need_it = std::any_of(for_pumps.begin(), for_pumps.end(),
                                             [&](const Formula& other) { return other.name() == formula.name(); });
      deriver_.add(formula, data_, warnings_, [&](const SubjectData& subject, std::size_t row) {
        return !pumps_need_it && marks && subject.values[*marks][row] == 1;
      });
      if (is_new) blank_missing_codes(section_, data_.columns.size() - 1, data_);
    }
  }

  /// A pump may name a track itself, without an entry in data.columns.
  void find_pumps_tracks() {
    for (const PumpLog& pump : section_.infusions) {
      const auto is_it = [&](const auto& entry) { return equal_ignoring_case(entry.first, pump.column.name); };
      if (data_.find(pump.column.name) || is_derived(section_, pump.column.name) ||
          std::any_of(tables_.unmatched.begin(), tables_.unmatched.end(), is_it))
        continue;
      tables_.unmatched.emplace_back(pump.column.name, pump.column);
      log_tracks_.push_back(pump.column.name);
    }
  }

  std::vector<SubjectTracks> open_recordings() {
    if (!track_files(study_)) return {};
    find_pumps_tracks();
    if (tables_.unmatched.empty() && !uses_clock(data_, study_.data)) return {};
    std::vector<Named> names;
    names.reserve(tables_.unmatched.size());
    for (const auto& [here, there] : tables_.unmatched) names.push_back(there);
    std::vector<SubjectTracks> recordings = read_tracks(study_, data_, names, warnings_);
    std::vector<std::filesystem::path>& files = tables_.loaded.files;
    for (std::size_t s = 0; s < recordings.size(); ++s) {
      origins_[s] = recordings[s].start;
      files.insert(files.end(), recordings[s].files.begin(), recordings[s].files.end());
      note_units_of_pumps(recordings[s]);
      if (origins_[s] || !has_clock_times(data_)) continue;
      throw InputError({recordings[s].files[0]},
                       "the recording does not state when it starts, so the table's clock times cannot be aligned "
                       "with it; give TIME as numbers");
    }
    return recordings;
  }

  void note_units_of_pumps(const SubjectTracks& recording) {
    for (std::size_t k = 0; k < recording.tracks.size(); ++k) {
      const std::string& name = tables_.unmatched[k].first;
      const std::string& unit = recording.tracks[k].unit;
      if (!parse_dose_unit(unit) || is_derived(section_, name)) continue;
      for (const PumpLog& pump : section_.infusions) {
        if (!equal_ignoring_case(pump.column.name, name)) continue;
        check_pump_unit(pump, unit, {recording.files[0]});
        const std::string& usual = tables_.units.columns.try_emplace(to_lower(name), unit).first->second;
        if (parse_dose_unit(usual) == parse_dose_unit(unit)) continue;
        throw InputError({recording.files[0]},
                         fmt::format("the track {} is in '{}' here, but in '{}' in an earlier "
                                     "recording; a pump's track must have one unit",
                                     name, unit, usual));
      }
    }
  }

  /// Epochs are added later, and may go on after the table has ended.
  void warn_of_running_pumps() {
    for (const PumpLog& pump : section_.infusions) {
      const std::size_t column = data_.find(pump.column.name).value();
      if (pump.kind != PumpLog::Kind::rate || data_.columns[column].own_rows) continue;
      std::vector<std::string> ids;
      for (const SubjectData& subject : data_.subjects) {
        const std::vector<double> rates = present_values(subject.values[column]);
        if (!rates.empty() && rates.back() > 0) ids.push_back(subject.id);
      }
      if (!ids.empty()) warnings_.add(warning<warn::kRunsAtEnd>(pump.column.name).at(pump.where).about(ids));
    }
  }

  const Study& study_;
  StudyTables tables_;
  Dataset& data_ = tables_.loaded.data;
  Warnings& warnings_ = tables_.loaded.warnings;
  DataSection& section_ = tables_.section;
  std::vector<Formula> formulas_;
  Origins origins_;
  Deriver deriver_;
  std::vector<std::string> log_tracks_;  // that only pumps name
};

}  // namespace

LoadedTable load_table(const Study& study) {
  return study.data.nonmem ? load_nonmem_table(study, true) : TableBuilder(study).for_analysis();
}

LoadedTable load_table_to_rewrite(const Study& study) {
  return study.data.nonmem ? load_nonmem_table(study, false) : TableBuilder(study).for_rewriting();
}

ColumnUnits units_of_design(const DataSection& section) {
  ColumnUnits units;
  for (const auto& [here, there] : section.columns) {
    const std::string unit = split_heading(there.name).unit;
    if (parse_dose_unit(unit) && is_pump_column(section, here)) units[to_lower(here)] = unit;
  }
  if (!section.time_unit.empty()) units["time"] = section.time_unit;
  return units;
}

Warnings complete_design(const DataSection& section, Dataset& data) {
  data.time_unit = section.time_unit;
  data.dose_unit = section.dose_unit;
  Warnings warnings;
  Deriver deriver;
  for (const Formula& formula : formulas_of(section)) {
    const auto is_there = [&](const ColumnUse& use) { return data.find(use.name).has_value(); };
    if (!equal_ignoring_case(formula.name(), "TIME") &&
        std::all_of(formula.columns().begin(), formula.columns().end(), is_there))
      deriver.add(formula, data, warnings,
                  [](const SubjectData& /*subject*/, std::size_t /*row*/) { return false; });
  }
  deriver.finish(data);
  read_infusions(section, units_of_design(section), data, warnings);
  rename_pump_columns(data);
  return warnings;
}

Dataset read_dataset(const std::filesystem::path& file, Monitor& monitor) {
  Study study;
  study.data.file = {file.string(), {}};
  LoadedTable loaded = load_table(study);
  warn_of(loaded.warnings.values(), monitor);
  return std::move(loaded.data);
}

Dataset read_dataset(const std::filesystem::path& file) {
  Monitor silent;
  return read_dataset(file, silent);
}

}  // namespace biophase
