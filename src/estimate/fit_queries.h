#pragma once

#include <cstddef>
#include <vector>

#include "biophase/estimate/fit_summary.h"

namespace biophase {

bool has_censored_rows(const FitSummary& fit);

/// One estimate of an individual fit, in each subject that counts towards its mean: those who did not fail, and in
/// whom it is determined.
std::vector<double> determined_values(const FitSummary& fit, std::size_t estimate);

}  // namespace biophase
