#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "biophase/estimate/fit.h"

namespace biophase {

struct FitProblem;

/// Runs a finished pooled or population fit again, from its estimates and without its covariance step or residuals.
/// Safe from several threads.
class Refitter {
 public:
  Refitter(const BoundModel& model, const FitOptions& options, const Solution& original);

  const Solution& original() const { return original_; }
  /// Those with observations.
  const std::vector<std::size_t>& subjects() const { return subjects_; }

  /// On these subjects, any of which may be named several times.
  Solution with_subjects(const std::vector<std::size_t>& subjects) const;
  /// With one estimate held at this value. The others start from `near`.
  Solution with_fixed(std::size_t estimate, double value, const Solution& near) const;

 private:
  std::shared_ptr<const FitProblem> problem_;
  Solution original_;
  std::vector<std::size_t> subjects_;
};

}  // namespace biophase
