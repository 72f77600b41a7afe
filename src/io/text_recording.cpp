// Plain text: a row for each sample and a column for each channel, with or without a header and a time column.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "biophase/core/numbers.h"
#include "core/text.h"
#include "io/cell_numbers.h"
#include "io/recording_formats.h"
#include "io/table.h"
#include "io/unit_cells.h"

namespace biophase {
namespace {

bool is_time(const Heading& heading) {
  return find_name({"time", "t", "seconds", "timestamp"}, heading.name).has_value();
}

/// Of several, the one with clock times that tell the samples apart, since it gives the start too; or else the
/// first.
std::optional<std::size_t> time_column(const Table& table) {
  std::optional<std::size_t> first;
  for (std::size_t column = 0; column < table.names().size() && table.rows() > 1; ++column) {
    if (!is_time(split_heading(table.names()[column]))) continue;
    const std::string_view start = table.text(0, column);
    if (start.find(':') != std::string_view::npos && start != table.text(1, column)) return column;
    if (!first) first = column;
  }
  return first;
}

bool holds_numbers(const Table& table, std::size_t column) {
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (is_number_cell(table.text(row, column))) return true;
  }
  return false;
}

std::vector<double> read_times(const Table& table, std::size_t column, const std::string& unit,
                               std::optional<ClockTime>& start) {
  const std::optional<double> known = seconds_per(unit.empty() ? "s" : unit);
  if (!known)
    throw InputError(table.header_location(),
                     fmt::format("the time's unit '{}' is not one such as s, ms or min", unit));
  const double seconds = *known;
  // A date that reads two ways is left off: the time of day alone places a sample, and aligns a table.
  const auto clock_in = [&](std::size_t row) {
    std::optional<ClockTime> time = parse_clock_time(table.text(row, column), DateOrder::day_first);
    const std::optional<ClockTime> other = parse_clock_time(table.text(row, column), DateOrder::month_first);
    if (time && other && time->day != other->day) time->day.reset();
    return time ? time : other;
  };
  start = clock_in(0);
  std::vector<double> times(table.rows());
  for (std::size_t row = 0; row < times.size(); ++row) {
    const std::optional<ClockTime> clock = start ? clock_in(row) : std::nullopt;
    times[row] = !start  ? table.number(row, column) * seconds
                 : clock ? seconds_between(*start, *clock, row > 0 ? times[row - 1] : 0)
                         : kMissing;
    if (is_missing(times[row]) || (row > 0 && times[row] <= times[row - 1])) {
      throw InputError(
          table.location(row),
          "the time is missing here, or is not later than the row before; if the times are coarsely rounded, "
          "rename their column and give the rate");
    }
  }
  return times;
}

/// A step of more than one and a half of the usual one is a gap. Stamps that are rounded nearly to a step give
/// many double steps, though; then it takes two and a half, and `coarse` is set.
std::vector<Segment> find_segments(const std::vector<double>& times, bool& coarse) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  const auto middle = steps.begin() + static_cast<std::ptrdiff_t>(steps.size() / 2);
  std::nth_element(steps.begin(), middle, steps.end());
  const auto is_double = [&](double step) { return std::abs(step / *middle - 2) < 0.01; };
  const auto doubles = std::count_if(steps.begin(), steps.end(), is_double);
  coarse = doubles > 20 && doubles > std::ssize(steps) / 10;
  std::vector<Segment> segments;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (i == 0 || times[i] - times[i - 1] > (coarse ? 2.5 : 1.5) * *middle)
      segments.push_back({times[i] - times[0], i, 0});
    ++segments.back().size;
  }
  return segments;
}

double measured_rate(const std::vector<double>& times, const std::vector<Segment>& segments) {
  double seconds = 0;
  for (const Segment& segment : segments) seconds += times[segment.first + segment.size - 1] - times[segment.first];
  const auto steps = static_cast<double>(times.size() - segments.size());
  // Time stamps are rounded, so take the whole rate if it places the last sample within a quarter of a step.
  const double whole = std::round(steps / seconds);
  return std::abs(whole * seconds - steps) < 0.25 ? whole : steps / seconds;
}

class TextRecording final : public Recording {
 public:
  TextRecording(const std::filesystem::path& path, const RecordingOptions& options)
      : table_(read_table(path, {{}, options.decimal})) {
    info_.file = path.string();
    info_.format = "text";
    info_.warnings = table_.warnings();
    const Channel timing = read_timing(options.rate);
    for (std::size_t column = 0; column < table_.names().size(); ++column) {
      const Heading heading = split_heading(table_.names()[column]);
      if (is_time(heading) || heading.name.empty() || !holds_numbers(table_, column)) continue;
      Channel channel = timing;
      channel.name = microvolts_per(heading.unit) ? heading.name : table_.names()[column];
      if (microvolts_per(heading.unit)) channel.unit = heading.unit;
      if (!heading.unit.empty() && !microvolts_per(heading.unit)) {
        channel.warnings.push_back(
            located({info_.file}, fmt::format("channel '{}' is taken as µV, since '{}' is no unit of voltage",
                                              channel.name, heading.unit)));
      }
      sources_.emplace_back(column, add_channel(info_, std::move(channel)));
    }
    if (sources_.empty()) throw InputError(table_.header_location(), "the file has no column of samples");
  }

  const RecordingInfo& info() const override { return info_; }

  std::vector<double> read(std::size_t channel) const override {
    const auto [column, factor] = sources_.at(channel);
    std::vector<double> samples(table_.rows());
    for (std::size_t row = 0; row < samples.size(); ++row) {
      samples[row] = is_non_finite_cell(table_.text(row, column)) ? kMissing : table_.number(row, column) * factor;
    }
    return samples;
  }

 private:
  Channel read_timing(std::optional<double> rate) {
    Channel timing{"", std::string(kMicrovolt), rate.value_or(0), {{0, 0, table_.rows()}}, {}};
    if (const std::optional<std::size_t> column = time_column(table_)) {
      const std::vector<double> times = read_times(table_, *column, table_.unit(*column), info_.start);
      bool coarse = false;
      timing.segments = find_segments(times, coarse);
      const double measured = measured_rate(times, timing.segments);
      if (rate && std::abs(measured / *rate - 1) > 0.01) {
        throw InputError(table_.header_location(),
                         fmt::format("the rate is given as {} Hz but the time column shows {:.6g} Hz; if it is in "
                                     "milliseconds, name it 'time (ms)'",
                                     *rate, measured));
      }
      if (coarse && !rate) {
        info_.warnings.push_back(
            located({info_.file}, fmt::format("the time stamps are uneven, and are taken as rounded ones of {:.6g} "
                                              "Hz; give the rate to confirm it",
                                              measured)));
      }
      timing.rate = rate.value_or(measured);
      return timing;
    }
    if (!rate)
      throw InputError({info_.file}, "plain text needs its sample rate: give --rate, or 'rate' in a study");
    if (table_.empty_lines() > 0) {
      info_.warnings.push_back(
          located({info_.file}, fmt::format("skipped {} among the samples; write NaN for a missing sample",
                                            counted(table_.empty_lines(), "empty line"))));
    }
    return timing;
  }

  Table table_;
  RecordingInfo info_;
  std::vector<std::pair<std::size_t, double>> sources_;  // each channel's column, and its factor to µV
};

}  // namespace

std::unique_ptr<Recording> open_text_recording(const std::filesystem::path& path, const RecordingOptions& options) {
  return std::make_unique<TextRecording>(path, options);
}

}  // namespace biophase
