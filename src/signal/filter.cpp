#include "signal/filter.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "biophase/core/error.h"
#include "signal/runs.h"

namespace biophase {

BandPass::BandPass(Band band, double rate) {
  if (!(band.low > 0 && band.low < band.high)) {
    throw InputError(fmt::format("the band is {} to {} Hz but must have 0 < low < high", band.low, band.high));
  }
  if (!(band.high < rate / 2)) {
    throw InputError(
        fmt::format("the band reaches {} Hz but must stay below {} Hz, half the sample rate", band.high, rate / 2));
  }
  using Complex = std::complex<double>;
  constexpr double kPi = std::numbers::pi;
  // The bilinear transform, s = (z - 1) / (z + 1), takes these analogue edges to the band's.
  const double low = std::tan(kPi * band.low / rate);
  const double high = std::tan(kPi * band.high / rate);
  const Complex centre_delay = std::polar(1.0, -2 * std::atan(std::sqrt(low * high)));
  std::size_t count = 0;
  // Each pole of the low-pass prototype's upper half plane becomes two poles of the band-pass.
  for (const double angle : {5 * kPi / 8, 7 * kPi / 8}) {
    const Complex scaled = std::polar((high - low) / 2, angle);
    const Complex root = std::sqrt(scaled * scaled - low * high);
    for (const Complex analogue : {scaled + root, scaled - root}) {
      const Complex pole = (1.0 + analogue) / (1.0 - analogue);
      const double a1 = -2 * pole.real();
      const double a2 = std::norm(pole);
      const Complex response =
          (1.0 - centre_delay * centre_delay) / (1.0 + centre_delay * (a1 + centre_delay * a2));
      sections_.at(count++) = {1 / std::abs(response), a1, a2};
    }
  }
}

void BandPass::apply(std::span<double> samples) const {
  for_each_finite_run(samples,
                      [&](std::size_t first, std::size_t size) { apply_to_finite(samples.subspan(first, size)); });
}

void BandPass::apply_to_finite(std::span<double> samples) const {
  const std::size_t n = samples.size();
  const std::size_t padding = std::min<std::size_t>(27, n - 1);
  std::vector<double> before(padding);
  std::vector<double> after(padding);
  for (std::size_t i = 0; i < padding; ++i) {
    before[i] = 2 * samples.front() - samples[padding - i];
    after[i] = 2 * samples.back() - samples[n - 2 - i];
  }
  // A band-pass is deaf to a constant, so taking off the first value starts it as if that had held for ever.
  const auto start_at = [sections = sections_](double level) {
    return [sections, level, state = std::array<std::array<double, 2>, 4>{}](double& sample) mutable {
      // In a flat stretch the state would decay into subnormal numbers, which are very slow. This holds it above
      // them.
      constexpr double kFloor = 1e-150;
      double x = sample - level;
      for (std::size_t k = 0; k < sections.size(); ++k) {
        const double in = sections[k].gain * x;
        x = in + state[k][0];
        state[k][0] = state[k][1] - sections[k].a1 * x;
        state[k][1] = kFloor - in - sections[k].a2 * x;
      }
      sample = x;
    };
  };
  auto forward = start_at(padding > 0 ? before.front() : samples.front());
  for (double& sample : before) forward(sample);
  for (double& sample : samples) forward(sample);
  for (double& sample : after) forward(sample);
  auto backward = start_at(padding > 0 ? after.back() : samples.back());
  for (std::size_t i = padding; i-- > 0;) backward(after[i]);
  for (std::size_t i = n; i-- > 0;) backward(samples[i]);
}

}  // namespace biophase
