#pragma once

#include <optional>
#include <span>
#include <vector>

namespace biophase {

/// Hz.
struct Band {
  double low = 0.5;
  double high = 32;
};

/// The bins of a periodogram that lie within the band.
struct Spectrum {
  std::vector<double> frequency;  ///< Hz
  std::vector<double> power;      ///< µV² in each bin
};

/// One channel's samples in one epoch, with what several indices share.
class Epoch {
 public:
  /// `band` is the one that the samples were filtered to.
  Epoch(std::span<const double> samples, double rate, std::optional<Band> band)
      : samples_(samples), rate_(rate), band_(band) {}

  std::span<const double> samples() const { return samples_; }
  double rate() const { return rate_; }
  const std::optional<Band>& band() const { return band_; }
  /// One-sided, with the mean removed and a periodic Hann window. Computed on first use.
  const Spectrum& spectrum();

 private:
  std::span<const double> samples_;
  double rate_;
  std::optional<Band> band_;
  std::optional<Spectrum> spectrum_;
};

}  // namespace biophase
