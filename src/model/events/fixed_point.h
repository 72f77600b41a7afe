#pragma once

// Steady states by Newton's method. With P one period and M its Jacobian, x += (I - M)^-1 (P(x) - x), and the same
// step serves the derivatives.

#include <cstddef>
#include <functional>
#include <vector>

namespace biophase {

/// Takes n states and their derivatives, laid out as a Propagator's, through one period.
using PeriodMap = std::function<std::vector<double>(std::vector<double>)>;

/// Both are empty if there is no steady state.
std::vector<double> linear_fixed_point(const PeriodMap& period, std::vector<double> guess, std::size_t n);
/// It ends with a step that is relatively shorter than `tolerance`.
std::vector<double> nonlinear_fixed_point(const PeriodMap& period, std::vector<double> guess, std::size_t n,
                                          double tolerance);

}  // namespace biophase
