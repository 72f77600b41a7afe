#include "model/events/fixed_point.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "biophase/core/numbers.h"
#include "core/small_matrix.h"
#include "model/dense.h"

namespace biophase {
namespace {

/// Whether the powers of a matrix tend to zero, within 10¹² periods. If not, repeated doses pile up without end,
/// and the fixed point is no steady state.
bool dies_away(std::vector<double> matrix, std::size_t n) {
  std::vector<double> square(matrix.size());
  for (int doubling = 0; doubling < 40; ++doubling) {
    if (static_cast<double>(n) * largest_magnitude(matrix) < 0.9) return true;
    set_product(matrix, matrix, n, square);
    matrix.swap(square);
  }
  return false;
}

/// M becomes (I - M)^-1.
void invert_complement(std::span<double> matrix, std::size_t n) {
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    const bool diagonal = k % (n + 1) == 0;
    matrix[k] = (diagonal ? 1 : 0) - matrix[k];
    if (diagonal && std::abs(matrix[k]) < 1e-13) matrix[k] = kMissing;  // it keeps all that it is given
  }
  invert_in_place(matrix, n);
}

/// Moves the guess, and returns the step. An amount that it would take below zero by less than `slack` stays above.
std::vector<double> newton_step(std::span<const double> inverse, std::span<const double> image, std::size_t n,
                                double slack, std::vector<double>& guess) {
  std::vector<double> residual(guess.size());
  for (std::size_t k = 0; k < residual.size(); ++k) residual[k] = image[k] - guess[k];
  std::vector<double> step(residual.size());
  add_product(inverse, residual, n, step);
  for (std::size_t k = 0; k < step.size(); ++k) {
    const double moved = guess[k] + step[k];
    guess[k] = k < n && image[k] >= 0 && moved < 0 && -moved < slack ? 0.1 * image[k] : moved;
  }
  return step;
}

struct FixedPoint {
  std::vector<double> states;  // empty if the search has failed
  std::vector<double> jacobian;
};

// M comes with each period, as n more columns of derivatives. Given the states, their derivatives are linear, so
// those are settled as soon as the states are.
FixedPoint search_from(const PeriodMap& period, std::vector<double> guess, std::size_t n, double tolerance) {
  constexpr int kMostSteps = 60;
  constexpr int kExactingSteps = 8;  // after these, the integrator's own error may be all that is left
  const std::size_t size = guess.size();
  std::vector<double> seeds(n);
  std::vector<double> jacobian(n * n);
  for (int iteration = 0; iteration < kMostSteps; ++iteration) {
    std::vector<double> image(size + n * n);
    std::copy(guess.begin(), guess.end(), image.begin());
    const double before = largest_magnitude(std::span(guess).first(n));
    for (std::size_t j = 0; j < n; ++j)
      image[size + j * (n + 1)] = seeds[j] = before > 0 ? std::max(std::abs(guess[j]), 1e-3 * before) : 1;
    image = period(std::move(image));
    const double largest = largest_magnitude(std::span(image).first(n));
    if (!std::isfinite(largest)) break;
    const std::span<double> inverse = std::span(image).subspan(size);
    for (std::size_t k = 0; k < inverse.size(); ++k) jacobian[k] = inverse[k] /= seeds[k / n];
    invert_complement(inverse, n);
    const std::vector<double> step = newton_step(inverse, image, n, kInfinity, guess);
    bool settled = true;
    for (std::size_t s = 0; s < n; ++s) {
      const double scale = iteration < kExactingSteps ? std::max(std::abs(image[s]), 1e-3 * largest) : 10 * largest;
      settled = settled && std::abs(step[s]) <= tolerance * scale;
    }
    if (settled) return {std::move(guess), std::move(jacobian)};
  }
  return {};
}

}  // namespace

// It takes two steps: one for the states, and one more for their derivatives.
std::vector<double> linear_fixed_point(const PeriodMap& period, std::vector<double> guess, std::size_t n) {
  std::vector<double> inverse(n * n);
  for (const bool first : {true, false}) {
    const std::vector<double> image = period(guess);
    const double largest = largest_magnitude(std::span(image).first(n));
    if (!std::isfinite(largest)) return {};
    if (first) {
      const double nudge = largest > 0 ? largest : 1e-5;
      for (std::size_t j = 0; j < n; ++j) {
        std::vector<double> moved = guess;
        moved[j] += nudge;
        moved = period(std::move(moved));
        for (std::size_t i = 0; i < n; ++i) inverse[j * n + i] = (moved[i] - image[i]) / nudge;
      }
      if (!dies_away(inverse, n)) return {};
      invert_complement(inverse, n);
    }
    newton_step(inverse, image, n, 1e-13 * largest, guess);
  }
  return guess;
}

// A fixed point that repels, as an empty state does that would grow, is not where the doses lead. So then the
// search starts again from many more of them.
std::vector<double> nonlinear_fixed_point(const PeriodMap& period, std::vector<double> guess, std::size_t n,
                                          double tolerance) {
  FixedPoint found;
  for (const int warm_ups : {2, 40}) {
    for (int k = 0; k < warm_ups; ++k) guess = period(std::move(guess));
    found = search_from(period, guess, n, tolerance);
    if (!found.states.empty() && dies_away(found.jacobian, n)) break;
  }
  return found.states;
}

}  // namespace biophase
