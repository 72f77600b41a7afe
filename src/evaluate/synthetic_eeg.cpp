
#include <algorithm>
#include <cmath>
#include <numbers>

#include "biophase/core/numbers.h"
#include "core/random.h"
#include "evaluate/simulate.h"

namespace biophase {
namespace {

constexpr double kDriftSeconds = 20;  // the drift's time constant
constexpr double kSensorNoise = 0.5;  // µV
/// The SD in µV: 12 at a corner of 20 Hz, and 40 at 2 Hz.
double amplitude(double corner) { return 55 / std::sqrt(corner); }

/// Two equal first-order low-passes in a row, scaled to unit variance.
class SlowNoise {
 public:
  void tune(double corner, double rate) {
    pole_ = std::exp(-2 * std::numbers::pi * corner / rate);
    const double square = pole_ * pole_;
    first_gain_ = std::sqrt(1 - square);
    second_gain_ = (1 - square) / std::sqrt(1 + square);
  }

  double next(double noise) {
    first_ = pole_ * first_ + first_gain_ * noise;
    second_ = pole_ * second_ + second_gain_ * first_;
    return second_;
  }

 private:
  double pole_ = 0;
  double first_gain_ = 1;
  double second_gain_ = 1;
  double first_ = 0;
  double second_ = 0;
};

}  // namespace

std::vector<std::vector<double>> synthesise_eeg(const SyntheticEeg& options, std::span<const double> seconds,
                                                std::span<const double> corner, std::size_t channels,
                                                RandomStream& random) {
  constexpr std::size_t kRetuneEvery = 16;  // samples
  const double rate = options.rate;
  const auto samples = static_cast<std::size_t>(std::max(seconds.back(), 0.0) * rate + 1e-6);
  const double memory = std::exp(-static_cast<double>(kRetuneEvery) / rate / kDriftSeconds);
  std::vector<std::vector<double>> signal(channels, std::vector<double>(samples));
  std::vector<SlowNoise> sources(channels);
  double drift = random.normal();
  std::size_t after = 0;
  for (std::size_t first = 0; first < samples; first += kRetuneEvery) {
    const double time =
        std::clamp((static_cast<double>(first) + 0.5 * kRetuneEvery) / rate, seconds.front(), seconds.back());
    while (seconds[after] < time) ++after;
    const std::size_t before = after > 0 ? after - 1 : 0;
    drift = memory * drift + std::sqrt(1 - memory * memory) * random.normal();
    const double hertz = interpolate(time, seconds[before], corner[before], seconds[after], corner[after]) *
                         std::exp(options.fluctuation * drift);
    const double sd = amplitude(hertz);
    for (std::size_t c = 0; c < channels; ++c) {
      sources[c].tune(hertz, rate);
      for (std::size_t i = first; i < std::min(first + kRetuneEvery, samples); ++i) {
        signal[c][i] = sd * sources[c].next(random.normal());
        signal[c][i] += kSensorNoise * random.normal();
      }
    }
  }
  return signal;
}

}  // namespace biophase
