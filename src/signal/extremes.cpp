#include "signal/extremes.h"

#include <algorithm>
#include <cmath>

#include "biophase/core/numbers.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "signal/extremes.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace biophase::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::ScalableTag<double>;

std::pair<double, double> range(std::span<const double> x) {
  const Doubles d;
  auto lows = hn::Set(d, x.back());
  auto highs = lows;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= x.size(); i += hn::Lanes(d)) {
    lows = hn::Min(lows, hn::LoadU(d, &x[i]));
    highs = hn::Max(highs, hn::LoadU(d, &x[i]));
  }
  std::pair ends{hn::GetLane(hn::MinOfLanes(d, lows)), hn::GetLane(hn::MaxOfLanes(d, highs))};
  for (; i < x.size(); ++i) ends = {std::min(ends.first, x[i]), std::max(ends.second, x[i])};
  return ends;
}

double step(std::span<const double> x) {
  const Doubles d;
  auto steps = hn::Set(d, kInfinity);
  std::size_t i = 1;
  for (; i + hn::Lanes(d) <= x.size(); i += hn::Lanes(d)) {
    const auto change = hn::Abs(hn::Sub(hn::LoadU(d, &x[i]), hn::LoadU(d, &x[i - 1])));
    steps = hn::Min(steps, hn::IfThenElse(hn::Gt(change, hn::Zero(d)), change, hn::Set(d, kInfinity)));
  }
  // Highway's emulated MinOfLanes never gives more than the largest finite number.
  double least = hn::AllTrue(d, hn::IsInf(steps)) ? kInfinity : hn::GetLane(hn::MinOfLanes(d, steps));
  for (; i < x.size(); ++i) least = x[i] != x[i - 1] ? std::min(least, std::abs(x[i] - x[i - 1])) : least;
  return least;
}

std::size_t jump(std::span<const double> x, std::size_t i, std::size_t lag, double size) {
  const Doubles d;
  for (; i + lag + hn::Lanes(d) <= x.size(); i += hn::Lanes(d)) {
    const auto change = hn::Abs(hn::Sub(hn::LoadU(d, &x[i + lag]), hn::LoadU(d, &x[i])));
    if (!hn::AllFalse(d, hn::Ge(change, hn::Set(d, size)))) break;
  }
  for (; i + lag < x.size(); ++i) {
    if (std::abs(x[i + lag] - x[i]) >= size) return i;
  }
  return x.size();
}

}  // namespace biophase::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace biophase {

HWY_EXPORT(range);
HWY_EXPORT(step);
HWY_EXPORT(jump);

std::pair<double, double> range_of(std::span<const double> x) { return HWY_DYNAMIC_DISPATCH(range)(x); }

double least_step(std::span<const double> x) { return HWY_DYNAMIC_DISPATCH(step)(x); }

std::size_t next_jump(std::span<const double> x, std::size_t first, std::size_t lag, double size) {
  return HWY_DYNAMIC_DISPATCH(jump)(x, first, lag, size);
}

}  // namespace biophase
#endif
