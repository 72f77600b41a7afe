#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "biophase/core/error.h"
#include "biophase/core/numbers.h"
#include "signal/filter.h"
#include "signal/runs.h"

namespace biophase {
namespace {

constexpr double kMostUp = 16;
constexpr double kMostDown = 1000;
// Kaiser's formulas give these for 85 dB over a transition from 0.4 to 0.5 of the lower rate.
constexpr double kKernelReach = 27;  // samples of the lower rate, to either side
constexpr double kBeta = 8.4;
constexpr double kCutoff = 0.45;
// Per sample of the lower rate. Interpolating between as many adds an error far below the window's.
constexpr double kPhases = 512;

/// The modified Bessel function of order 0, which not every standard library has.
double bessel_i0(double x) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-17 * sum; ++k) {
    term *= x * x / (4 * k * k);
    sum += term;
  }
  return sum;
}

/// Unscaled, at a distance in samples of the lower rate.
double kernel_at(double distance) {
  if (std::abs(distance) >= kKernelReach) return 0;
  const double angle = 2 * std::numbers::pi * kCutoff * distance;
  const double sinc = angle == 0 ? 1 : std::sin(angle) / angle;
  return sinc * bessel_i0(kBeta * std::sqrt(1 - distance * distance / (kKernelReach * kKernelReach)));
}

/// A run's sample, with the run continued beyond each end by reflection through the end point.
double continued(std::span<const double> run, std::ptrdiff_t i) {
  const std::ptrdiff_t last = std::ssize(run) - 1;
  if (i < 0) return 2 * run.front() - run[std::min(-i, last)];
  if (i > last) return 2 * run.back() - run[std::max<std::ptrdiff_t>(2 * last - i, 0)];
  return run[i];
}

}  // namespace

Resampler::Resampler(double from, double to) : from_(from), to_(to) {
  if (!(to > 0 && to >= from / kMostDown && to <= from * kMostUp)) {
    throw InputError(fmt::format("resample is {} Hz but must be from {:g} to {:g} Hz for samples at {} Hz", to,
                                 from / kMostDown, from * kMostUp, from));
  }
  const double scale = std::min(1.0, to / from);
  reach_ = static_cast<std::size_t>(std::ceil(kKernelReach / scale));
  phases_ = static_cast<std::size_t>(std::ceil(kPhases * scale));
  weights_.resize((phases_ + 1) * 2 * reach_);
  for (std::size_t phase = 0; phase <= phases_; ++phase) {
    const std::span<double> row = std::span(weights_).subspan(phase * 2 * reach_, 2 * reach_);
    const double centre =
        static_cast<double>(reach_ - 1) + static_cast<double>(phase) / static_cast<double>(phases_);
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = kernel_at(scale * (static_cast<double>(i) - centre));
    // With sums of exactly 1, an electrode's large offset leaves no ripple.
    const double sum = std::reduce(row.begin(), row.end());
    for (double& weight : row) weight /= sum;
  }
}

double Resampler::highest_kept() const { return 2 * std::min(from_, to_) / 5; }

std::size_t Resampler::size_for(std::size_t size) const {
  // The allowance keeps the last sample where the quotient is whole but for rounding.
  return static_cast<std::size_t>(static_cast<double>(size) * to_ / from_ + 1e-6);
}

double Resampler::position_of(std::size_t sample) const { return static_cast<double>(sample) * from_ / to_; }

double Resampler::value_at(std::span<const double> run, double position) const {
  const std::size_t taps = 2 * reach_;
  const auto whole = static_cast<std::size_t>(position);
  const double fine = (position - static_cast<double>(whole)) * static_cast<double>(phases_);
  const std::size_t phase = std::min(static_cast<std::size_t>(fine), phases_ - 1);
  const std::ptrdiff_t first = static_cast<std::ptrdiff_t>(whole + 1) - static_cast<std::ptrdiff_t>(reach_);
  std::vector<double> padded;
  if (first < 0 || whole + reach_ >= run.size()) {
    padded.resize(taps);
    for (std::size_t i = 0; i < taps; ++i) padded[i] = continued(run, first + static_cast<std::ptrdiff_t>(i));
  }
  const std::span<const double> near = padded.empty() ? run.subspan(first, taps) : padded;
  const auto weighted = [&](std::size_t row) {
    return std::transform_reduce(near.begin(), near.end(), weights_.begin() + row * taps, 0.0);
  };
  const double value = weighted(phase);
  const double share = fine - static_cast<double>(phase);
  return share == 0 ? value : value + share * (weighted(phase + 1) - value);
}

void Resampler::append(std::span<const double> samples, std::vector<double>& output) const {
  const std::size_t start = output.size();
  const std::size_t count = size_for(samples.size());
  output.resize(start + count, kMissing);
  std::size_t next = 0;
  for_each_finite_run(samples, [&](std::size_t first, std::size_t size) {
    for (; next < count && position_of(next) < static_cast<double>(first + size); ++next) {
      const double position = position_of(next) - static_cast<double>(first);
      if (position >= 0) output[start + next] = value_at(samples.subspan(first, size), position);
    }
  });
}

}  // namespace biophase
