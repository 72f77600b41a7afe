#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "biophase/core/error.h"
#include "signal/filter.h"
#include "signal/runs.h"

namespace biophase {

Notch::Notch(double frequency, double rate) {
  if (!(frequency > 0 && frequency < rate / 2)) {
    throw InputError(fmt::format("the notch is at {} Hz but must lie between 0 and {} Hz, half the sample rate",
                                 frequency, rate / 2));
  }
  const double width = std::min(2.0, frequency / 2);
  gain_ = 1 / (1 + std::tan(std::numbers::pi * width / rate));
  a1_ = -2 * gain_ * std::cos(2 * std::numbers::pi * frequency / rate);
}

void Notch::apply(std::span<double> samples) const {
  // A notch passes a constant, so taking off the first value starts it as if that had held for ever.
  const auto pass = [gain = gain_, a1 = a1_, a2 = 2 * gain_ - 1](auto first, auto last) {
    constexpr double kFloor = 1e-150;  // keeps the state above the subnormal numbers, which are very slow
    const double level = *first;
    std::array<double, 2> state{};
    for (; first != last; ++first) {
      const double in = *first - level;
      const double out = gain * in + state[0];
      state = {state[1] + a1 * (in - out), kFloor + gain * in - a2 * out};
      *first = out + level;
    }
  };
  for_each_finite_run(samples, [&](std::size_t first, std::size_t size) {
    const std::span<double> run = samples.subspan(first, size);
    pass(run.begin(), run.end());
    pass(run.rbegin(), run.rend());
  });
}

}  // namespace biophase
