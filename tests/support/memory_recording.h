#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "biophase/io/recording.h"
#include "core/random.h"

namespace biophase::test {

/// Channels "1", "2", ... held in memory.
class MemoryRecording final : public Recording {
 public:
  explicit MemoryRecording(std::vector<std::vector<double>> channels, double rate = 128,
                           const std::vector<Segment>& segments = {})
      : channels_(std::move(channels)) {
    info_.file = "memory";
    for (const std::vector<double>& samples : channels_) {
      info_.channels.push_back({std::to_string(info_.channels.size() + 1), "µV", rate,
                                segments.empty() ? std::vector<Segment>{{0, 0, samples.size()}} : segments});
    }
  }

  const RecordingInfo& info() const override { return info_; }
  std::vector<double> read(std::size_t channel) const override { return channels_[channel]; }

 private:
  RecordingInfo info_;
  std::vector<std::vector<double>> channels_;
};

inline std::vector<double> sine(std::size_t n, double hertz, double rate = 128, double amplitude = 1) {
  std::vector<double> x(n);
  for (std::size_t i = 0; i < n; ++i)
    x[i] = amplitude * std::sin(2 * std::numbers::pi * hertz * static_cast<double>(i) / rate);
  return x;
}

inline std::vector<double> noise(std::size_t n, std::uint64_t seed, double sd = 10) {
  RandomStream random(seed, {});
  std::vector<double> x(n);
  for (double& value : x) value = sd * random.normal();
  return x;
}

}  // namespace biophase::test
