#include "model/solvers/step_kernel.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/solvers/tableaux.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/solvers/step_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace biophase::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 8>;
using V = hn::Vec<Doubles>;

HWY_INLINE void copy_states(const Lanes& lanes, const double* from, double* to) {
  const Doubles d;
  for (std::size_t k = 0, size = lanes.size(); k < size; k += hn::Lanes(d))
    hn::Store(hn::Load(d, from + k), d, to + k);
}

/// The first stages, weighted. The weights are known when this is compiled, so a zero costs nothing.
template <std::size_t kCount, class Row>
HWY_INLINE V weighted(const Row& weights, const double* stages, std::size_t size) {
  const Doubles d;
  V sum = hn::Mul(hn::Set(d, weights[0]), hn::Load(d, stages));
#pragma GCC unroll 12
  for (std::size_t j = 1; j < kCount; ++j) {
    if (weights[j] != 0) sum = hn::MulAdd(hn::Set(d, weights[j]), hn::Load(d, stages + j * size), sum);
  }
  return sum;
}

template <const auto& kTableau, std::size_t kStage>
HWY_INLINE void run_stages(Lanes& lanes, SlopeFunction slopes, double time, double h) {
  const Doubles d;
  const std::size_t size = lanes.size();
  const double* x = lanes.x;
  double* stages = lanes.stages;
  double* point = lanes.registers;
  for (std::size_t k = 0; k < size; k += hn::Lanes(d)) {
    const V slope = weighted<kStage>(kTableau.stages[kStage], stages + k, size);
    hn::Store(hn::MulAdd(hn::Set(d, h), slope, hn::Load(d, x + k)), d, point + k);
  }
  slopes(lanes, time + kTableau.times[kStage] * h, stages + kStage * size);
  if constexpr (kStage + 1 < kTableau.kStages) run_stages<kTableau, kStage + 1>(lanes, slopes, time, h);
}

// The error is relative, so units do not matter, except below a state's floor. A sensitivity is held to its own
// size, or to what a typical move along its direction would do to the state.
StepError measure(const Lanes& lanes, const double* errors, const double* lower_errors) {
  const Doubles d;
  const std::size_t width = hn::Lanes(d);
  double growing = 0;
  for (std::size_t k = 0; k < lanes.size(); k += lanes.stride)
    growing = std::max(growing, 1e-9 * std::abs(lanes.next[k]));
  double of_states = 0;
  double lower_of_states = 0;
  double checksum = 0;
  V worst = hn::Zero(d);
  V lower_worst = hn::Zero(d);
  V sum = hn::Zero(d);
  for (std::size_t s = 0, first = 0; s < lanes.states; ++s, first += lanes.stride) {
    const double scale =
        std::max({std::abs(lanes.x[first]), std::abs(lanes.next[first]), lanes.floors[s], growing});
    const double per_allowed = 1 / (lanes.tolerance * scale);
    of_states = std::max(of_states, std::abs(errors[first]) * per_allowed);
    lower_of_states = std::max(lower_of_states, std::abs(lower_errors[first]) * per_allowed);
    checksum += errors[first] * per_allowed + 0 * lanes.next[first];
    for (std::size_t lane = width, k = first + width; lane < lanes.stride; lane += width, k += width) {
      const V next = hn::Load(d, lanes.next + k);
      const V typical = hn::MulAdd(hn::Set(d, scale), hn::Load(d, lanes.per_size + lane), hn::Set(d, 1e-100));
      const V own =
          hn::Max(hn::Max(hn::Abs(next), typical), hn::Mul(hn::Set(d, 1e-2), hn::Load(d, lanes.peaks + k)));
      const V per_own = hn::Div(hn::Set(d, 1 / lanes.tolerance), own);
      const V error = hn::Mul(hn::Load(d, errors + k), per_own);
      worst = hn::Max(worst, hn::Abs(error));
      lower_worst = hn::Max(lower_worst, hn::Abs(hn::Mul(hn::Load(d, lower_errors + k), per_own)));
      sum = hn::Add(sum, hn::MulAdd(next, hn::Zero(d), error));
    }
  }
  checksum += hn::GetLane(hn::SumOfLanes(d, sum));
  if (!std::isfinite(checksum)) return {HUGE_VAL, HUGE_VAL, HUGE_VAL, 0};
  // An estimate of the fifth order and one of the third give one that behaves as the eighth.
  const auto refined = [&](double error, double lower) {
    if (lower_errors == errors || error < 1e-100 || error > 1e100) return error;
    return error * error / std::sqrt(error * error + 0.01 * lower * lower);
  };
  const double of_slopes = hn::GetLane(hn::MaxOfLanes(d, worst));
  const double slopes_ratio = refined(of_slopes, hn::GetLane(hn::MaxOfLanes(d, lower_worst))) * lanes.tolerance /
                              lanes.sensitivity_tolerance;
  return {std::max(refined(of_states, lower_of_states), slopes_ratio), of_states, std::max(of_states, of_slopes),
          checksum};
}

template <const auto& kTableau>
StepError explicit_step(Lanes& lanes, SlopeFunction slopes, double time, double h) {
  const Doubles d;
  constexpr std::size_t kStages = kTableau.kStages;
  constexpr bool kRefines = kTableau.lower_solution[0] != 0;
  run_stages<kTableau, 1>(lanes, slopes, time, h);
  const std::size_t size = lanes.size();
  double* stages = lanes.stages;
  double* errors = stages + size;  // these two stages are spent
  double* lower_errors = kRefines ? errors + size : errors;
  const V length = hn::Set(d, h);
  for (std::size_t k = 0; k < size; k += hn::Lanes(d)) {
    const V slope = weighted<kStages>(kTableau.solution, stages + k, size);
    const V error = weighted<kStages>(kTableau.error, stages + k, size);
    const V lower = weighted<kStages>(kTableau.lower_solution, stages + k, size);
    hn::Store(hn::MulAdd(length, slope, hn::Load(d, lanes.x + k)), d, lanes.next + k);
    hn::Store(hn::Mul(length, error), d, errors + k);
    if constexpr (kRefines) hn::Store(hn::Mul(length, hn::Sub(slope, lower)), d, lower_errors + k);
  }
  return measure(lanes, errors, lower_errors);
}

/// The inverses of parts / h - J, for each number of parts from 1 in a lane of its own, row by row. They need no
/// pivoting: a small pivot means a step as long as some state takes to grow, and the error estimate rejects that.
const double* inverses_for(std::span<const double> jacobian, std::size_t n, double h) {
  static_assert(kStiffOrder <= 8);
  const Doubles d;
  thread_local std::vector<double> memory;
  memory.resize(8 * n * n);
  for (std::size_t lane = 0; lane < kStiffOrder; lane += hn::Lanes(d)) {
    double* matrix = memory.data() + lane;
    const V shift = hn::Mul(hn::Iota(d, static_cast<double>(lane + 1)), hn::Set(d, 1 / h));
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j)
        hn::StoreU(hn::Sub(i == j ? shift : hn::Zero(d), hn::Set(d, jacobian[j * n + i])), d,
                   matrix + 8 * (i * n + j));
    }
    for (std::size_t k = 0; k < n; ++k) {
      double* own = matrix + 8 * k * n;
      const V per_pivot = hn::Div(hn::Set(d, 1), hn::LoadU(d, own + 8 * k));
      hn::StoreU(hn::Set(d, 1), d, own + 8 * k);
      for (std::size_t j = 0; j < 8 * n; j += 8) hn::StoreU(hn::Mul(hn::LoadU(d, own + j), per_pivot), d, own + j);
      for (std::size_t i = 0; i < n; ++i) {
        double* row = matrix + 8 * i * n;
        const V factor = hn::LoadU(d, row + 8 * k);
        if (i == k || hn::AllTrue(d, hn::Eq(factor, hn::Zero(d)))) continue;
        hn::StoreU(hn::Zero(d), d, row + 8 * k);
        for (std::size_t j = 0; j < 8 * n; j += 8)
          hn::StoreU(hn::NegMulAdd(factor, hn::LoadU(d, own + j), hn::LoadU(d, row + j)), d, row + j);
      }
    }
  }
  return memory.data();
}

/// moved += inverse * slopes, and the registers' states become x + moved.
HWY_INLINE void add_solved(const Lanes& lanes, const double* inverse, const double* slopes, double* moved) {
  const Doubles d;
  const std::size_t n = lanes.states;
  const std::size_t stride = lanes.stride;
  const double* x = lanes.x;
  double* point = lanes.registers;
  for (std::size_t i = 0; i < n; ++i, inverse += 8 * n) {
    for (std::size_t lane = 0, k = i * stride; lane < stride; lane += hn::Lanes(d), k += hn::Lanes(d)) {
      V sum = hn::Load(d, moved + k);
      for (std::size_t j = 0; j < n; ++j)
        sum = hn::MulAdd(hn::Set(d, inverse[8 * j]), hn::Load(d, slopes + j * stride + lane), sum);
      hn::Store(sum, d, moved + k);
      hn::Store(hn::Add(sum, hn::Load(d, x + k)), d, point + k);
    }
  }
}

// What is extrapolated is the move from x, whose rounding errors are the smaller.
StepError stiff_step(Lanes& lanes, SlopeFunction slopes, double time, double h, std::span<const double> jacobian) {
  static_assert(kStiffOrder + 3 <= kMostStages);
  const Doubles d;
  const std::size_t size = lanes.size();
  const double* inverses = inverses_for(jacobian, lanes.states, h);
  double* inner_slopes = lanes.stages + size;
  double* errors = inner_slopes + size;
  double* table = errors + size;  // the last row of Aitken and Neville's, highest order last
  for (std::size_t parts = 1; parts <= kStiffOrder; ++parts) {
    double* moved = table + (parts - 1) * size;
    for (std::size_t k = 0; k < size; k += hn::Lanes(d)) hn::Store(hn::Zero(d), d, moved + k);
    for (std::size_t part = 0; part < parts; ++part) {
      if (part > 0) slopes(lanes, time + h * static_cast<double>(part) / static_cast<double>(parts), inner_slopes);
      add_solved(lanes, inverses + parts - 1, part > 0 ? inner_slopes : lanes.stages, moved);
    }
    for (std::size_t column = 0; column + 1 < parts; ++column) {
      const V weight = hn::Set(d, static_cast<double>(parts - column - 1) / static_cast<double>(column + 1));
      double* earlier = table + column * size;
      for (std::size_t k = 0; k < size; k += hn::Lanes(d)) {
        const V own = hn::Load(d, moved + k);
        const V correction = hn::Mul(weight, hn::Sub(own, hn::Load(d, earlier + k)));
        hn::Store(own, d, earlier + k);
        hn::Store(correction, d, errors + k);
        hn::Store(hn::Add(own, correction), d, moved + k);
      }
    }
  }
  const double* best = table + (kStiffOrder - 1) * size;
  for (std::size_t k = 0; k < size; k += hn::Lanes(d))
    hn::Store(hn::Add(hn::Load(d, lanes.x + k), hn::Load(d, best + k)), d, lanes.next + k);
  return measure(lanes, errors, errors);
}

}  // namespace

void begin(Lanes& lanes, SlopeFunction slopes, double time) {
  copy_states(lanes, lanes.x, lanes.registers);
  slopes(lanes, time, lanes.stages);
}

StepError attempt(Lanes& lanes, SlopeFunction slopes, StepMethod method, double time, double h,
                  std::span<const double> jacobian) {
  if (method == StepMethod::stiff) return stiff_step(lanes, slopes, time, h, jacobian);
  return method == StepMethod::eighth_order ? explicit_step<kEighthOrder>(lanes, slopes, time, h)
                                            : explicit_step<kFifthOrder>(lanes, slopes, time, h);
}

void keep_peaks(Lanes& lanes) {
  const Doubles d;
  for (std::size_t k = 0, size = lanes.size(); k < size; k += hn::Lanes(d))
    hn::Store(hn::Max(hn::Load(d, lanes.peaks + k), hn::Abs(hn::Load(d, lanes.x + k))), d, lanes.peaks + k);
}

}  // namespace biophase::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace biophase {

HWY_EXPORT(begin);
HWY_EXPORT(attempt);
HWY_EXPORT(keep_peaks);

void begin_step(Lanes& lanes, SlopeFunction slopes, double time) {
  HWY_DYNAMIC_DISPATCH(begin)(lanes, slopes, time);
}

StepError try_step(Lanes& lanes, SlopeFunction slopes, StepMethod method, double time, double h,
                   std::span<const double> jacobian) {
  return HWY_DYNAMIC_DISPATCH(attempt)(lanes, slopes, method, time, h, jacobian);
}

void raise_peaks(Lanes& lanes) { HWY_DYNAMIC_DISPATCH(keep_peaks)(lanes); }

}  // namespace biophase
#endif
