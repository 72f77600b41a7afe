#include "study/clock_columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"

namespace biophase {
namespace {

using Origins = std::vector<std::optional<ClockTime>>;
using Values = std::vector<std::vector<double>>;  // for each subject

bool is_clock_time(const std::string& text) {
  return parse_clock_time(text, DateOrder::day_first) || parse_clock_time(text, DateOrder::month_first);
}

bool holds_times_of_day(const DataColumn& column) {
  const auto& texts = column.categories;
  return !texts.empty() && std::all_of(texts.begin(), texts.end(), [](const auto& text) {
    return text.find(':') != std::string::npos && is_clock_time(text);
  });
}

/// Empty if the cell is.
std::string cell_text(const Dataset& data, const SubjectData& subject, std::size_t column, std::size_t row) {
  return data.columns[column].text_of(subject.values[column][row]);
}

struct Reading {
  Values values;
  Origins origins;
  DateOrder order;
};

/// Reads with the stated order of day and month or, without one, both ways. Those must then agree, or only one be
/// possible.
template <class Read>
Reading read_either_way(const Dataset& data, std::size_t column, const DataSection& section, const Origins& origins,
                        Read read) {
  std::vector<Reading> readings;
  std::optional<InputError> failure;
  for (const DateOrder order : {DateOrder::day_first, DateOrder::month_first}) {
    if (section.date_order && section.date_order != order) continue;
    try {
      Reading reading{{}, origins, order};
      for (std::size_t s = 0; s < data.subjects.size(); ++s)
        reading.values.push_back(read(data.subjects[s], order, reading.origins[s]));
      readings.push_back(std::move(reading));
    } catch (const InputError& error) {
      if (!failure || error.where().line > failure->where().line) failure = error;  // the reading that got further
    }
  }
  if (readings.empty()) throw InputError(*failure);
  for (std::size_t s = 0; s < data.subjects.size(); ++s) {
    const auto same = [](double a, double b) { return a == b || (is_missing(a) && is_missing(b)); };
    const std::vector<double>& first = readings.front().values[s];
    const auto row = static_cast<std::size_t>(
        std::mismatch(first.begin(), first.end(), readings.back().values[s].begin(), same).first - first.begin());
    if (row == first.size()) continue;
    throw InputError(
        data.subjects[s].location(row),
        fmt::format("the date of this {} is ambiguous: it may have the day or the month first. State which "
                    "with data.date_order: day_first or month_first",
                    data.columns[column].name));
  }
  return readings.front();
}

void replace_column(Dataset& data, std::size_t column, Values values) {
  data.columns[column].categories.clear();
  data.columns[column].not_numbers.reset();
  for (std::size_t s = 0; s < values.size(); ++s) data.subjects[s].values[column] = std::move(values[s]);
}

ClockTime parse_cell(const std::string& text, DateOrder order, const SubjectData& subject, std::size_t row,
                     const std::string& name) {
  if (const std::optional<ClockTime> time = parse_clock_time(text, order)) return *time;
  throw InputError(
      subject.location(row),
      fmt::format("'{}' in column {} is no clock time, such as 08:30:15 or 2024-05-03 08:30, as the others are",
                  text, name));
}

/// One subject's TIME, in seconds. A DATE column gives the date or, if it holds numbers, counts the days.
std::vector<double> elapsed_seconds(const Dataset& data, const SubjectData& subject, DateOrder order,
                                    std::optional<ClockTime>& origin) {
  const std::size_t column = data.find("TIME").value();
  const std::optional<std::size_t> date = data.find("DATE");
  const bool counts_days = date && data.columns[*date].categories.empty();
  std::vector<double> seconds(subject.rows(), kMissing);
  std::optional<ClockTime> first;
  double previous = 0;
  for (std::size_t row = 0; row < seconds.size(); ++row) {
    const std::string text = cell_text(data, subject, column, row);
    if (text.empty()) continue;
    ClockTime time = parse_cell(text, order, subject, row, "TIME");
    if (const std::string day = date && !time.day ? cell_text(data, subject, *date, row) : ""; !day.empty()) {
      const double number = subject.values[*date][row];
      if (counts_days && (number != std::round(number) || std::abs(number) > 1e6)) {
        throw InputError(subject.location(row),
                         fmt::format("DATE is {} but must be a date, such as 2024-05-03, or a count of days", day));
      }
      time.day = counts_days ? static_cast<int>(number) : parse_cell(day, order, subject, row, "DATE").day;
    }
    if (!first) first = time;
    // Without a date, a step back of more than 12 hours has passed midnight. A smaller one is left as the mistake
    // it is.
    const double plain = seconds_between(*first, time, previous);
    const bool long_wait = !(first->day && time.day) && plain < previous &&
                           time.seconds > std::fmod(first->seconds + previous, kSecondsInDay);
    previous = seconds[row] = plain + (long_wait ? kSecondsInDay : 0);
  }
  if (first && counts_days) first->day.reset();
  if (!origin) origin = first;
  for (double& value : seconds) value += first ? seconds_between(*origin, *first) : 0;
  return seconds;
}

}  // namespace

bool has_clock_times(const Dataset& data) {
  const std::optional<std::size_t> column = data.find("TIME");
  return column && !data.columns[*column].categories.empty() &&
         is_clock_time(data.columns[*column].categories.front());
}

bool uses_clock(const Dataset& data, const DataSection& section) {
  return has_clock_times(data) || std::any_of(data.columns.begin(), data.columns.end(), holds_times_of_day) ||
         std::any_of(section.window.begin(), section.window.end(),
                     [](const Named& end) { return is_clock_time(end.name); });
}

void convert_time_column(Dataset& data, const DataSection& section, Origins& origins) {
  if (!has_clock_times(data)) return;
  if (section.time_unit.empty()) {
    throw InputError(
        section.where,
        fmt::format(
            "TIME in {} holds clock times, so the study needs data.time_unit (s, min, h or d) to count them in",
            data.subjects[0].file));
  }
  const std::size_t column = data.find("TIME").value();
  Reading reading =
      read_either_way(data, column, section, origins,
                      [&](const SubjectData& subject, DateOrder order, std::optional<ClockTime>& origin) {
                        std::vector<double> time = elapsed_seconds(data, subject, order, origin);
                        for (double& value : time) value /= section.seconds();
                        return time;
                      });
  origins = std::move(reading.origins);
  replace_column(data, column, std::move(reading.values));
}

double on_time_axis(const ClockTime& time, const ClockTime& origin, const std::vector<double>& rows,
                    const DataSection& section) {
  return seconds_between(origin, time, (rows.front() + rows.back()) / 2 * section.seconds()) / section.seconds();
}

void convert_other_columns(Dataset& data, const DataSection& section, const Origins& origins) {
  const std::optional<std::size_t> time = data.find_numbers("TIME");
  if (!time || section.time_unit.empty() ||
      std::any_of(origins.begin(), origins.end(), [](const auto& origin) { return !origin; }))
    return;
  for (std::size_t column = 0; column < data.columns.size(); ++column) {
    if (!holds_times_of_day(data.columns[column])) continue;
    const auto read = [&](const SubjectData& subject, DateOrder order, const std::optional<ClockTime>& origin) {
      std::vector<double> values(subject.rows(), kMissing);
      for (std::size_t row = 0; row < values.size(); ++row) {
        const std::string text = cell_text(data, subject, column, row);
        if (text.empty()) continue;
        values[row] = on_time_axis(parse_cell(text, order, subject, row, data.columns[column].name), *origin,
                                   subject.values[*time], section);
      }
      return values;
    };
    try {
      replace_column(data, column, read_either_way(data, column, section, origins, read).values);
    } catch (const InputError& error) {
      data.columns[column].not_numbers = error;  // it matters only if the column is used
    }
  }
}

}  // namespace biophase
