#include <fmt/format.h>

#include <algorithm>

#include "biophase/signal/index_series.h"
#include "biophase/signal/names.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "core/text.h"
#include "io/files.h"
#include "io/recordings/segment_times.h"
#include "io/tables/csv_writer.h"
#include "report/tables/text_table.h"
#include "warnings/digest.h"

namespace biophase::cli {
namespace {

std::optional<Band> band_of(const std::string& text) {
  if (equal_ignoring_case(text, "none")) return std::nullopt;
  const std::vector<std::string> ends = split(text, ',');
  const std::optional<double> low = parse_number(ends.front());
  const std::optional<double> high = parse_number(ends.back());
  if (ends.size() != 2 || !low || !high)
    throw InputError(fmt::format("--band is '{}' but must be LOW,HIGH in Hz, or none", text));
  return Band{*low, *high};
}

EpochOptions epoch_options(const RecordingFlags& flags) {
  EpochOptions options{flags.channels,
                       band_of(flags.band),
                       parse_epoch_length(flags.epoch),
                       flags.smooth,
                       flags.artifacts == "keep" ? Artifacts::keep : Artifacts::reject,
                       flags.notch,
                       flags.resample};
  for (const std::string& setting : flags.thresholds) {
    if (options.artifacts == Artifacts::keep) throw InputError("--threshold has no effect with --artifacts keep");
    const std::vector<std::string> sides = split(setting, '=');
    const std::optional<double> value = parse_number(sides.back());
    if (sides.size() != 2 || !value)
      throw InputError(fmt::format("--threshold is '{}' but must be NAME=VALUE, such as blink=60", setting));
    set_threshold(options.thresholds, to_lower(trim(sides.front())), *value);
  }
  return options;
}

IndexDefinition index_of(const std::string& name, const RecordingFlags& flags) {
  IndexDefinition index = index_named(name);
  if (index.type == "approximate_entropy")
    index.settings = {{"m", {flags.m}}, {"r", {flags.r}}, {"form", {flags.form}}};
  if (index.type == "sample_entropy") index.settings = {{"m", {flags.m}}, {"r", {flags.r}}};
  return index;
}

void print_samples(const Recording& recording, const RecordingFlags& flags, Monitor& monitor) {
  if (flags.channels.size() > 1) throw InputError("--samples prints one channel at a time");
  const std::size_t position = select_channels(recording.info(), flags.channels).front();
  const Channel& channel = recording.info().channels[position];
  warn_of(warnings_of(channel).values(), monitor);
  const std::vector<double> samples = recording.read(position);
  CsvWriter csv({"time", "value"});
  const std::vector<double> times = channel.sample_times();
  for (std::size_t i = 0; i < samples.size(); ++i) {
    csv.add(times[i]).add(samples[i]).end_row();
    if (csv.text().size() < kPieceBytes) continue;
    print(csv.text());
    csv.clear();
  }
  print(csv.take());
}

std::string gaps_of(const Channel& channel) {
  std::string text;
  for (std::size_t k = 1; k < channel.segments.size(); ++k) {
    text += fmt::format("  {:.10g} s to {:.10g} s\n", end_of(channel.segments[k - 1], channel.rate),
                        channel.segments[k].start);
  }
  return text;
}

void print_description(const RecordingInfo& info, const RecordingFlags& flags, Monitor& monitor) {
  std::string text = fmt::format("{}: {}\nStart: {}\n", info.file, info.format,
                                 info.start ? to_string(*info.start) : "not stated");
  if (!info.note.empty()) text += "Note: " + info.note + "\n";
  std::vector<std::vector<std::string>> rows{{"channel", "rate (Hz)", "unit", "samples", "end (s)", "gaps"}};
  const std::vector<std::size_t> chosen =
      flags.channels.empty() ? std::vector<std::size_t>{} : select_channels(info, flags.channels);
  std::string gaps;
  Warnings warnings;
  for (std::size_t k = 0; k < info.channels.size(); ++k) {
    if (!chosen.empty() && std::find(chosen.begin(), chosen.end(), k) == chosen.end()) continue;
    const Channel& channel = info.channels[k];
    const bool regular = channel.rate > 0;
    const double end = regular ? end_of(channel.segments.back(), channel.rate) : channel.times.back();
    rows.push_back({channel.name, regular ? fmt::format("{:.10g}", channel.rate) : "irregular", channel.unit,
                    std::to_string(channel.size()), fmt::format("{:.8g}", end),
                    regular ? std::to_string(channel.segments.size() - 1) : ""});
    if (gaps.empty() && channel.segments.size() > 1) gaps = "Gaps in " + channel.name + ":\n" + gaps_of(channel);
    warnings.add_all(warnings_of(channel));
  }
  warn_of(warnings.values(), monitor);
  print(printable(text + text_table(rows) + gaps));
}

}  // namespace

ExitStatus indices(const RecordingFlags& flags, Monitor& monitor) {
  const EpochOptions options = epoch_options(flags);
  Indices wanted;
  std::vector<std::string> header{"time"};
  for (const std::string& name : flags.indices) {
    wanted.push_back(make_index(index_of(name, flags)));
    header.push_back(name);
  }
  header.emplace_back("rejected");
  const std::unique_ptr<Recording> recording = open_recording(flags.recording, {flags.rate, flags.decimal});
  const IndexSeries series = compute_indices(*recording, options, wanted);
  warn_of(warnings_of(series).values(), monitor);
  CsvWriter csv(header);
  for (std::size_t k = 0; k < series.time.size(); ++k) {
    csv.add(series.time[k]);
    for (const std::vector<double>& values : series.values) csv.add(values[k]);
    csv.add(series.rejected[k]).end_row();
  }
  print(csv.take());
  return kDone;
}

ExitStatus inspect(const RecordingFlags& flags, Monitor& monitor) {
  const std::unique_ptr<Recording> recording = open_recording(flags.recording, {flags.rate, flags.decimal});
  warn_of(warnings_of(recording->info()).values(), monitor);
  flags.samples ? print_samples(*recording, flags, monitor) : print_description(recording->info(), flags, monitor);
  return kDone;
}

}  // namespace biophase::cli
