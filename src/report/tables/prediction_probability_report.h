#pragma once

#include <optional>
#include <string>
#include <vector>

#include "biophase/stats/prediction_probability.h"

namespace biophase {

/// An indicator's PK over one set of points, and its difference from the first indicator's.
struct IndicatorResult {
  std::string name;
  PredictionProbability pk;
  std::optional<PairedDifference> paired;
};

/// "increasing" if all these indicators are, or else as in "decreasing (bis, sef) or increasing (ce)".
std::string directions_text(const std::vector<std::string>& names, const std::vector<Direction>& directions);
std::string directions_text(const Comparison& comparison);

std::string indicators_json(const std::vector<IndicatorResult>& indicators);
std::string indicators_text(const std::vector<IndicatorResult>& indicators, const std::string& state,
                            const std::vector<Direction>& directions);

std::string comparison_json(const Comparison& comparison);
std::string comparison_text(const Comparison& comparison);
/// A sentence if there are too few subjects for Wilcoxon's test to reach 0.05, and otherwise nothing.
std::string powerless_test_note(const Comparison& comparison);

}  // namespace biophase
