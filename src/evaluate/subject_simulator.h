#pragma once

#include <vector>

#include "biophase/model/predictor.h"
#include "core/random.h"

namespace biophase {

/// Simulates a subject's observations for a new individual.
class SubjectSimulator {
 public:
  explicit SubjectSimulator(const BoundModel& model) : model_(model), predictor_(model, {}) {}

  /// An individual for whom the model has no finite prediction is drawn again; InputError if that goes on.
  std::vector<double> draw(std::size_t subject, RandomStream& random, Prediction& prediction) const;
  /// The predictions at ETA = 0.
  std::vector<double> typical(std::size_t subject) const;

 private:
  BoundModel model_;
  Predictor predictor_;
};

}  // namespace biophase
