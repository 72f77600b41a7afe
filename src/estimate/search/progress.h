#pragma once

#include <string>
#include <vector>

#include "estimate/search/objective.h"

namespace biophase {

/// What a search says of itself while it runs: the lowest objective so far, and any subject that takes most of the
/// time, as one does whose dose or units are wrong.
class SearchProgress {
 public:
  explicit SearchProgress(const Objective& objective)
      : objective_(objective), seconds_(objective.subjects().size()) {}

  /// Counts the time that an evaluation took.
  void add(const Evaluation& evaluation);
  std::string describe(double lowest) const;

 private:
  const Objective& objective_;
  std::vector<double> seconds_;  // of each subject
};

}  // namespace biophase
