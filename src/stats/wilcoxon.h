#pragma once

#include <span>

namespace biophase {

/// The two-sided p of Wilcoxon's signed-rank test. Missing and zero differences are dropped, and ties get
/// mid-ranks. Exact up to 1,000 differences, by the normal approximation above that. It is 1 if every difference
/// is zero, and missing if there is none.
double wilcoxon_signed_rank(std::span<const double> differences);

}  // namespace biophase
