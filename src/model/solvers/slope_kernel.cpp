#include "model/solvers/slope_kernel.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "biophase/core/numbers.h"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/solvers/slope_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

#ifndef BIOPHASE_SLOPE_KERNEL_SCALARS
#define BIOPHASE_SLOPE_KERNEL_SCALARS
namespace biophase {
namespace {

/// A function's value, and its slopes in its two arguments.
struct Tangent {
  double value, by_a, by_b;
};

/// NaN for an operation that no equation can name, which leaves it to the plain code.
HWY_NOINLINE Tangent tangent_of(Op op, double a) {
  const double value = evaluate(op, a, 0, 0);
  // clang-format off
  switch (op) {
    case Op::sqrt: return {value, a == 0 ? 0 : 0.5 / value, 0};
    case Op::log10: return {value, std::numbers::log10e / a, 0};
    case Op::log2: return {value, std::numbers::log2e / a, 0};
    case Op::log1p: return {value, 1 / (1 + a), 0};
    case Op::expm1: return {value, std::exp(a), 0};
    case Op::sin: return {value, std::cos(a), 0};
    case Op::cos: return {value, -std::sin(a), 0};
    case Op::atan: return {value, 1 / (1 + a * a), 0};
    case Op::tanh: return {value, 1 - value * value, 0};
    case Op::erfc: return {value, -2 * std::numbers::inv_sqrtpi * std::exp(-a * a), 0};
    case Op::lgamma: return {value, digamma(a), 0};
    default: return {kMissing, kMissing, kMissing};
  }
  // clang-format on
}

// The slope of a root is infinite at zero, but only for an instant, which adds nothing to the integral.
HWY_INLINE Tangent power_tangent(double a, double b) {
  if (a > 0) {
    const double logarithm = std::log(a);
    const double value = std::exp(b * logarithm);
    return {value, b * value / a, value * logarithm};
  }
  const double value = std::pow(a, b);
  return a == 0 ? Tangent{value, b == 1 ? 1.0 : 0.0, 0} : Tangent{value, b * value / a, kMissing};
}

HWY_INLINE Tangent fixed_power_tangent(double a, double b) {
  constexpr double kMostFactors = 8;
  if (!(b >= 1 && b <= kMostFactors) || b != static_cast<int>(b)) return power_tangent(a, b);
  double lower = 1;
  for (int factors = static_cast<int>(b); factors > 1; --factors) lower *= a;
  return {lower * a, b * lower, 0};
}

HWY_INLINE Tangent test_tangent(Lanes& lanes, const SlopeCode::Instruction& test, double a, double b) {
  Tangent result{0, 0, 0};
  double outcome = 0;
  bool tie = a == b;
  if (test.op == Op::abs) {
    tie = a == 0;
    outcome = result.by_a = tie ? 0 : std::copysign(1, a);
    result.value = std::abs(a);
  } else if (test.op == Op::floor) {
    outcome = result.value = std::floor(a);
    tie = outcome == a;
  } else {
    outcome = result.value = (tie ? test.op != Op::less : test.op != Op::equal && a < b) ? 1 : 0;
  }
  double& known = lanes.outcomes[test.c];
  if (tie || known == outcome) return result;
  if (std::isnan(known)) known = outcome;
  lanes.flipped = lanes.flipped || known != outcome;
  return result;
}

}  // namespace
}  // namespace biophase
#endif

HWY_BEFORE_NAMESPACE();
namespace biophase::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 8>;
using V = hn::Vec<Doubles>;

constexpr std::size_t kMostVectors = 4;  // of derivatives, in one pass

HWY_INLINE V product_rule(V sum, V a, V b, const double* da, const double* db) {
  const Doubles d;
  return hn::MulAdd(a, hn::Load(d, db), hn::MulAdd(b, hn::Load(d, da), sum));
}

/// One pass over the code, for the values and for the vectors of derivatives from `first` on.
template <std::size_t kVectors>
class Pass {
 public:
  HWY_INLINE Pass(Lanes& lanes, std::size_t first)
      : lanes_(lanes),
        registers_(lanes.registers),
        terms_(lanes.code->terms.data()),
        stride_(lanes.stride),
        first_(first) {}

  /// Whether all the slopes are finite.
  HWY_INLINE bool run(double* slopes) {
    const Doubles d;
    for (const SlopeCode::Instruction& instruction : lanes_.code->instructions) execute(instruction);
    V total = hn::Zero(d);
    const double* rates = lanes_.rates;
    for (const SlopeCode::Terms terms : lanes_.code->slopes) {
      total = hn::Add(total, sum<true>(terms.begin, terms.end, rates, slopes));
      rates += stride_;
      slopes += stride_;
    }
    return hn::AllTrue(d, hn::IsFinite(total));
  }

 private:
  HWY_INLINE double* at(std::uint32_t place) const { return registers_ + place * stride_; }
  HWY_INLINE std::size_t part(std::size_t k) const { return first_ + k * hn::Lanes(Doubles()); }

  /// Returns the total of all that it stores.
  template <bool kHasStart>
  HWY_INLINE V sum(std::uint32_t begin, std::uint32_t end, const double* start, double* out) const {
    const Doubles d;
    V value = kHasStart ? hn::Load(d, start) : hn::Zero(d);
    V d0 = kHasStart && kVectors > 0 ? hn::Load(d, start + part(0)) : hn::Zero(d);
    V d1 = kHasStart && kVectors > 1 ? hn::Load(d, start + part(1)) : hn::Zero(d);
    V d2 = kHasStart && kVectors > 2 ? hn::Load(d, start + part(2)) : hn::Zero(d);
    V d3 = kHasStart && kVectors > 3 ? hn::Load(d, start + part(3)) : hn::Zero(d);
    for (const SlopeCode::Term *term = terms_ + begin, *last = terms_ + end; term != last; ++term) {
      const double* left = at(term->left);
      const double* right = at(term->right);
      const V a = hn::Load(d, left);
      const V b = hn::Load(d, right);
      value = hn::MulAdd(a, b, value);
      if constexpr (kVectors > 0) d0 = product_rule(d0, a, b, left + part(0), right + part(0));
      if constexpr (kVectors > 1) d1 = product_rule(d1, a, b, left + part(1), right + part(1));
      if constexpr (kVectors > 2) d2 = product_rule(d2, a, b, left + part(2), right + part(2));
      if constexpr (kVectors > 3) d3 = product_rule(d3, a, b, left + part(3), right + part(3));
    }
    hn::Store(value, d, out);
    if constexpr (kVectors > 0) value = stored(value, d0, out + part(0));
    if constexpr (kVectors > 1) value = stored(value, d1, out + part(1));
    if constexpr (kVectors > 2) value = stored(value, d2, out + part(2));
    if constexpr (kVectors > 3) value = stored(value, d3, out + part(3));
    return value;
  }

  static HWY_INLINE V stored(V total, V vector, double* out) {
    hn::Store(vector, Doubles(), out);
    return hn::Add(total, vector);
  }

  HWY_INLINE void chain(Tangent tangent, const double* a, double* out) const {
    const Doubles d;
    hn::Store(hn::Set(d, tangent.value), d, out);
    for (std::size_t k = 0; k < kVectors; ++k)
      hn::Store(hn::Mul(hn::Set(d, tangent.by_a), hn::Load(d, a + part(k))), d, out + part(k));
  }

  HWY_INLINE void chain(Tangent tangent, const double* a, const double* b, double* out) const {
    const Doubles d;
    hn::Store(hn::Set(d, tangent.value), d, out);
    for (std::size_t k = 0; k < kVectors; ++k) {
      const V through_a = hn::Mul(hn::Set(d, tangent.by_a), hn::Load(d, a + part(k)));
      hn::Store(hn::MulAdd(hn::Set(d, tangent.by_b), hn::Load(d, b + part(k)), through_a), d, out + part(k));
    }
  }

  HWY_INLINE void copy(const double* from, double* out) const {
    const Doubles d;
    hn::Store(hn::Load(d, from), d, out);
    for (std::size_t k = 0; k < kVectors; ++k) hn::Store(hn::Load(d, from + part(k)), d, out + part(k));
  }

  HWY_INLINE void execute(const SlopeCode::Instruction& instruction) const {
    using Kind = SlopeCode::Kind;
    double* out = at(instruction.result);
    if (instruction.kind == Kind::sum) {
      sum<false>(instruction.a, instruction.b, nullptr, out);
      return;
    }
    const double* a = at(instruction.a);
    const double* b = at(instruction.b);
    if (instruction.kind == Kind::divide) {
      const double quotient = *a / *b;
      const double inverse = 1 / *b;
      return chain({quotient, inverse, -quotient * inverse}, a, b, out);
    }
    switch (instruction.kind) {
      case Kind::exp: {
        const double value = std::exp(*a);
        return chain({value, value, 0}, a, out);
      }
      case Kind::log:
        return chain({std::log(*a), 1 / *a, 0}, a, out);
      case Kind::power:
        return chain(power_tangent(*a, *b), a, b, out);
      case Kind::fixed_power:
        return chain(fixed_power_tangent(*a, *b), a, out);
      case Kind::select:
        return copy(*a != 0 ? b : at(instruction.c), out);
      case Kind::test:
        return chain(test_tangent(lanes_, instruction, *a, *b), a, out);
      default:
        return chain(tangent_of(instruction.op, *a), a, out);
    }
  }

  Lanes& lanes_;
  double* registers_;
  const SlopeCode::Term* terms_;
  std::size_t stride_;
  std::size_t first_;
};

HWY_INLINE void set_ramps(Lanes& lanes, double time) {
  const Doubles d;
  double* place = lanes.registers + lanes.size();
  for (const Lanes::Ramp& ramp : lanes.ramps) {
    hn::Store(hn::Set(d, ramp.start + ramp.slope * std::clamp(time, 0.0, lanes.ramp_end)), d, place);
    place += lanes.stride;
  }
}

template <std::size_t kVectors>
void in_one_pass(Lanes& lanes, double time, double* slopes) {
  set_ramps(lanes, time);
  if (!Pass<kVectors>(lanes, hn::Lanes(Doubles())).run(slopes))
    lanes.plain->careful_slopes(time, lanes.registers, slopes);
}

// The last pass goes over some of the vectors again.
void in_several_passes(Lanes& lanes, double time, double* slopes) {
  set_ramps(lanes, time);
  const std::size_t span = kMostVectors * lanes.width;
  bool finite = true;
  for (std::size_t first = lanes.width; first < lanes.stride && finite; first += span)
    finite = Pass<kMostVectors>(lanes, std::min(first, lanes.stride - span)).run(slopes);
  if (!finite) lanes.plain->careful_slopes(time, lanes.registers, slopes);
}

}  // namespace

std::size_t lanes_in_vector() { return hn::Lanes(Doubles()); }

SlopeFunction function_for(std::size_t vectors) {
  constexpr std::array<SlopeFunction, kMostVectors + 1> kFunctions{in_one_pass<0>, in_one_pass<1>, in_one_pass<2>,
                                                                   in_one_pass<3>, in_one_pass<4>};
  return vectors <= kMostVectors ? kFunctions[vectors] : in_several_passes;
}

}  // namespace biophase::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace biophase {

HWY_EXPORT(lanes_in_vector);
HWY_EXPORT(function_for);

std::size_t lane_count() { return HWY_DYNAMIC_DISPATCH(lanes_in_vector)(); }

SlopeFunction slope_function(const Lanes& lanes) {
  return HWY_DYNAMIC_DISPATCH(function_for)(lanes.stride / lanes.width - 1);
}

}  // namespace biophase
#endif
