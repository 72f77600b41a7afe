// Opening a .vital file reads it once, to lay out each wave and keep the numbers. Reading a wave goes through it
// again.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "biophase/core/error.h"
#include "biophase/core/numbers.h"
#include "core/limits.h"
#include "core/text.h"
#include "io/recording_formats.h"
#include "io/vital_packets.h"

namespace biophase {
namespace {

/// A run of a record's samples without a gap.
struct Piece {
  double time;
  std::size_t record;  // its number in the file
  std::size_t first;   // in the record
  std::size_t size;
  bool starts_record;
  std::size_t place = 0;  // in the channel
};

/// All the records of one name and rate. A device that is plugged in again declares its tracks anew.
struct Gathered {
  VitalTrack track;
  std::vector<Piece> pieces;
  std::vector<std::pair<double, double>> numbers;  // time and value
  std::size_t samples = 0;
  double factor = 1;
};

// A record's time is that of its arrival, which jitters. So one that starts within 0.1 s, and half its own length,
// of where the last ended carries straight on. A later one follows a gap, and an earlier one loses the samples that
// overlap.
std::vector<Segment> place_pieces(Gathered& wave, double start, std::size_t& overlapping) {
  const double rate = wave.track.rate;
  std::stable_sort(wave.pieces.begin(), wave.pieces.end(),
                   [](const Piece& a, const Piece& b) { return a.time < b.time; });
  std::vector<Segment> segments;
  for (Piece& piece : wave.pieces) {
    const double early = segments.empty() ? -kInfinity
                                          : (segments.back().start - (piece.time - start)) * rate +
                                                static_cast<double>(segments.back().size);
    const double slack =
        piece.starts_record ? std::max(0.5, std::min(0.1 * rate, 0.5 * static_cast<double>(piece.size))) : 0.5;
    if (early < -slack) segments.push_back({piece.time - start, wave.samples, 0});
    if (early > slack) {
      const auto lost = static_cast<std::size_t>(std::min(std::round(early), static_cast<double>(piece.size)));
      piece.first += lost;
      piece.size -= lost;
      overlapping += lost;
    }
    piece.place = wave.samples;
    wave.samples += piece.size;
    segments.back().size += piece.size;
  }
  std::stable_sort(wave.pieces.begin(), wave.pieces.end(),
                   [](const Piece& a, const Piece& b) { return a.record < b.record; });
  return segments;
}

class VitalRecording final : public Recording {
 public:
  explicit VitalRecording(const std::filesystem::path& path) {
    info_.file = path.string();
    info_.format = "Vital Recorder";
    std::map<std::pair<std::string, double>, std::size_t> positions;
    std::vector<double> samples;
    std::size_t record_number = 0;
    double start = kInfinity;
    const VitalSummary summary = scan_vital(path, [&](const VitalRecord& record) {
      const auto [found, added] = positions.try_emplace({record.track.name, record.track.rate}, tracks_.size());
      if (added) tracks_.push_back({record.track});
      if (tracks_.size() > limits::kChannels)
        throw InputError({info_.file}, fmt::format("there are more than {} tracks", limits::kChannels));
      samples.resize(record.count);
      record.decode(samples);
      gather(record, record_number++, samples, tracks_[found->second]);
      start = std::min(start, record.time);
    });
    std::erase_if(tracks_, [](const Gathered& track) { return track.pieces.empty() && track.numbers.empty(); });
    if (tracks_.empty()) throw InputError({info_.file}, "the file holds no wave and no number");
    start = std::min(start, summary.start.value_or(kInfinity));
    const double local = start + 60.0 * summary.zone;
    const double day = std::floor(local / kSecondsInDay);
    info_.start = {static_cast<int>(day), local - day * kSecondsInDay, summary.zone};
    if (summary.cut_short)
      info_.warnings.push_back(located({info_.file}, "the file is cut short; its whole records are read"));
    if (summary.malformed > 0) {
      info_.warnings.push_back(
          located({info_.file}, fmt::format("passed over {}", counted(summary.malformed, "malformed record"))));
    }
    for (Gathered& track : tracks_) add_track(track, start);
  }

  const RecordingInfo& info() const override { return info_; }

  std::vector<double> read(std::size_t channel) const override {
    const Gathered& track = tracks_.at(channel);
    std::vector<double> values(track.samples);
    for (const auto& [time, value] : track.numbers) values.push_back(value);
    if (track.track.is_wave) read_wave(track, values);
    for (double& value : values) value *= track.factor;
    return values;
  }

 private:
  static void gather(const VitalRecord& record, std::size_t number, const std::vector<double>& samples,
                     Gathered& track) {
    if (!record.track.is_wave) {
      track.numbers.emplace_back(record.time, samples.front());
      return;
    }
    for (auto end = samples.begin(); end != samples.end();) {
      const auto begin = std::find_if_not(end, samples.end(), is_missing);
      end = std::find_if(begin, samples.end(), is_missing);
      const auto first = static_cast<std::size_t>(begin - samples.begin());
      if (begin == end) break;
      track.pieces.push_back({record.time + static_cast<double>(first) / record.track.rate, number, first,
                              static_cast<std::size_t>(end - begin), first == 0});
    }
  }

  void add_track(Gathered& gathered, double start) {
    const VitalTrack& track = gathered.track;
    Channel channel{track.name, track.unit, track.rate};
    std::size_t overlapping = 0;
    if (track.is_wave) channel.segments = place_pieces(gathered, start, overlapping);
    std::stable_sort(gathered.numbers.begin(), gathered.numbers.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    for (const auto& [time, value] : gathered.numbers) channel.times.push_back(time - start);
    const auto warn = [&](const std::string& what) {
      channel.warnings.push_back(located({info_.file}, fmt::format("track '{}' {}", track.name, what)));
    };
    if (overlapping > 0)
      warn(fmt::format("has records that overlap; the later ones lose {}", counted(overlapping, "sample")));
    if (!track.is_scaled() && ((track.gain != 1 && track.gain != 0) || track.offset != 0)) {
      warn("states a gain or offset, which is not applied, since Vital Recorder scales only waves of integers");
    }
    gathered.factor = add_channel(info_, std::move(channel));
  }

  void read_wave(const Gathered& wave, std::vector<double>& values) const {
    auto piece = wave.pieces.begin();
    std::size_t number = 0;
    std::vector<double> samples;
    scan_vital(info_.file, [&](const VitalRecord& record) {
      for (samples.clear();
           piece != wave.pieces.end() && piece->record == number && piece->first + piece->size <= record.count;
           ++piece) {
        if (samples.empty()) {
          samples.resize(record.count);
          record.decode(samples);
        }
        std::copy_n(samples.data() + piece->first, piece->size, values.data() + piece->place);
      }
      ++number;
    });
    if (piece != wave.pieces.end()) throw InputError({info_.file}, "the file changed while it was read");
  }

  RecordingInfo info_;
  std::vector<Gathered> tracks_;  // one for each channel
};

}  // namespace

std::unique_ptr<Recording> open_vital(const std::filesystem::path& path) {
  return std::make_unique<VitalRecording>(path);
}

}  // namespace biophase
