#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "biophase/core/error.h"
#include "core/memory.h"
#include "core/text.h"
#include "io/edf_header.h"
#include "io/input_file.h"
#include "io/recording_formats.h"

namespace biophase {
namespace {

class EdfRecording final : public Recording {
 public:
  explicit EdfRecording(const std::filesystem::path& path) {
    info_.file = path.string();
    std::ifstream file = open_input(path);
    header_ = read_edf_header(file, info_.file);
    info_.format = header_.format;
    info_.start = header_.start;
    info_.note = header_.note;
    file.seekg(0, std::ios::end);
    count_records(static_cast<std::size_t>(file.tellg()) - header_.bytes);
    std::vector<Segment> runs =
        header_.format.ends_with("+D") ? stamped_runs(file) : std::vector<Segment>{{0, 0, records_}};
    // The header's start time has whole seconds, and the first record's stamp holds the fraction.
    if (const double fraction = stamp_of(file, 0).value_or(0); std::abs(fraction) < 1) {
      if (info_.start) info_.start->seconds = std::max(info_.start->seconds + fraction, 0.0);
      for (Segment& run : runs) run.start -= header_.format.ends_with("+D") ? fraction : 0;
    }
    for (const EdfSignal& signal : header_.signals) {
      if (signal.samples > 0 && !signal.is_annotations()) add_signal(signal, runs);
    }
  }

  const RecordingInfo& info() const override { return info_; }

  // Reads a block of records at a time, so memory holds little more than the one channel.
  std::vector<double> read(std::size_t channel) const override {
    const EdfSignal& signal = signals_.at(channel);
    if (!signal.gain) {
      fail(fmt::format("channel '{}' has no usable physical or digital range, so its values are unknown",
                       signal.label));
    }
    const std::size_t size = size_of(header_.sample_type);
    const std::size_t block_records = std::max<std::size_t>(1, (std::size_t{1} << 18U) / header_.record_bytes);
    std::ifstream file = open_input(info_.file);
    std::vector<double> samples;
    reserve_large(samples, records_ * signal.samples);
    std::string block;
    for (std::size_t first = 0; first < records_; first += block_records) {
      const std::size_t count = std::min(block_records, records_ - first);
      block.resize((count - 1) * header_.record_bytes + signal.samples * size);
      read_at(file, info_.file, offset_of(first, signal), block);
      samples.resize((first + count) * signal.samples);
      for (std::size_t i = 0; i < count; ++i) {
        decode_samples(header_.sample_type, &block[i * header_.record_bytes], size, *signal.gain, signal.offset,
                       std::span(samples).subspan((first + i) * signal.samples, signal.samples));
      }
    }
    return samples;
  }

 private:
  [[noreturn]] void fail(const std::string& message) const { throw InputError({info_.file}, message); }
  void warn(const std::string& message) { info_.warnings.push_back(located({info_.file}, message)); }

  std::size_t offset_of(std::size_t record, const EdfSignal& signal) const {
    return header_.bytes + record * header_.record_bytes + signal.position;
  }

  /// In EDF+ each record's annotations start with its onset: "+12.5\x14\x14".
  std::optional<double> stamp_of(std::ifstream& file, std::size_t record) const {
    const auto stamps =
        std::find_if(header_.signals.begin(), header_.signals.end(), std::mem_fn(&EdfSignal::is_annotations));
    if (stamps == header_.signals.end()) return std::nullopt;
    std::string bytes(std::min<std::size_t>(64, stamps->samples * size_of(header_.sample_type)), '\0');
    read_at(file, info_.file, offset_of(record, *stamps), bytes);
    return parse_decimal(bytes.substr(0, bytes.find_first_of("\x14\x15")));
  }

  void count_records(std::size_t bytes) {
    const std::size_t whole = bytes / header_.record_bytes;
    if (whole == 0) fail("the file holds no whole record of samples");
    records_ = std::min(whole, header_.records.value_or(whole));
    if (header_.records > whole) {
      warn(fmt::format("the file is cut short: it holds {} of its {} records", whole, *header_.records));
    } else if (whole > records_) {
      warn(fmt::format("the header declares {} records; the {} after them are not read", records_,
                       whole - records_));
    } else if (!header_.records && bytes % header_.record_bytes != 0) {
      warn("the file is cut short: its last, partial record is not read");
    }
  }

  /// The runs of records without a gap.
  std::vector<Segment> stamped_runs(std::ifstream& file) const {
    std::size_t most_samples = 1;
    for (const EdfSignal& signal : header_.signals) {
      if (!signal.is_annotations()) most_samples = std::max(most_samples, signal.samples);
    }
    const double half_sample = 0.5 * header_.record_seconds / static_cast<double>(most_samples);
    std::vector<Segment> runs;
    for (std::size_t record = 0; record < records_; ++record) {
      const std::optional<double> onset = stamp_of(file, record);
      if (!onset)
        fail(fmt::format("the file is marked as having gaps, but record {} has no time stamp", record + 1));
      const double expected =
          runs.empty() ? *onset
                       : runs.back().start + static_cast<double>(runs.back().size) * header_.record_seconds;
      if (*onset < expected - half_sample) {
        fail(fmt::format("record {} starts at {} s, before the one before it ends", record + 1, *onset));
      }
      if (runs.empty() || *onset > expected + half_sample) runs.push_back({*onset, record, 0});
      ++runs.back().size;
    }
    return runs;
  }

  void add_signal(EdfSignal signal, const std::vector<Segment>& runs) {
    Channel channel{signal.label, signal.unit, static_cast<double>(signal.samples) / header_.record_seconds};
    for (const Segment& run : runs)
      channel.segments.push_back({run.start, run.first * signal.samples, run.size * signal.samples});
    const double factor = add_channel(info_, std::move(channel));
    if (signal.gain) *signal.gain *= factor;
    signal.offset *= factor;
    signals_.push_back(std::move(signal));
  }

  RecordingInfo info_;
  EdfHeader header_;
  std::vector<EdfSignal> signals_;  // one for each channel
  std::size_t records_ = 0;
};

}  // namespace

std::unique_ptr<Recording> open_edf(const std::filesystem::path& path) {
  return std::make_unique<EdfRecording>(path);
}

}  // namespace biophase
