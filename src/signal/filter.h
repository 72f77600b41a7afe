#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "biophase/signal/epoch.h"

namespace biophase {

/// A Butterworth band-pass designed at order 4, run forward and backward, so that it delays nothing and its
/// gain is 1/2 at the band's edges. Each end is padded with 27 samples reflected through the end point, which
/// makes it the filter of SciPy's sosfiltfilt.
class BandPass {
 public:
  /// Throws InputError unless 0 < low < high < rate / 2.
  BandPass(Band band, double rate);

  /// Filters in place. Each run of finite samples is filtered by itself, and the others stay as they are.
  void apply(std::span<double> samples) const;

 private:
  /// gain * (1 - z^-2) / (1 + a1 z^-1 + a2 z^-2)
  struct Section {
    double gain, a1, a2;
  };

  void apply_to_finite(std::span<double> samples) const;

  std::array<Section, 4> sections_{};
};

/// A second-order notch, run forward and backward. Its gain is 1/2 at two frequencies that are 2 Hz apart, or half
/// the notch's frequency if that is less.
class Notch {
 public:
  /// Throws InputError unless 0 < frequency < rate / 2.
  Notch(double frequency, double rate);

  /// As BandPass::apply().
  void apply(std::span<double> samples) const;

 private:
  double gain_ = 0;
  double a1_ = 0;
};

/// Changes the rate by any ratio, with a Kaiser-windowed sinc that delays nothing. The gain is within 1e-4 of 1 up
/// to 0.4 of the lower rate, and below 1e-4 from half of it.
class Resampler {
 public:
  /// Throws InputError unless `to` is from 1/1,000 to 16 times `from`.
  Resampler(double from, double to);

  /// Hz.
  double highest_kept() const;
  /// How many new samples last no longer than `size` old ones.
  std::size_t size_for(std::size_t size) const;
  /// Where a new sample lies among the old ones. The first of each are at the same time.
  double position_of(std::size_t sample) const;
  /// Adds size_for(samples.size()) samples. Each run of finite samples is resampled by itself, and what lies
  /// between the runs is missing.
  void append(std::span<const double> samples, std::vector<double>& output) const;

 private:
  double value_at(std::span<const double> run, double position) const;

  double from_;
  double to_;
  std::size_t reach_ = 0;        ///< old samples to either side of a new one
  std::size_t phases_ = 0;       ///< the steps into which the time between two old samples is divided
  std::vector<double> weights_;  ///< phases_ + 1 rows of 2 * reach_
};

}  // namespace biophase
