#pragma once

#include <vector>

#include "biophase/model/predictor.h"
#include "core/random.h"
#include "evaluate/observation_sampler.h"
#include "evaluate/simulate.h"

namespace biophase {

/// Simulates a subject's observations for a new individual.
class SubjectSimulator {
 public:
  /// What becomes of an individual with a prediction of zero under a log_transform, whose logarithm is not finite.
  enum class Zeros { redrawn, kept };

  /// Throws InputError if the model cannot be simulated.
  explicit SubjectSimulator(const BoundModel& model, Zeros zeros = Zeros::redrawn)
      : model_(model), zeros_(zeros), individuals_(model), sampler_(model) {}

  /// An individual for whom the model has no finite prediction is drawn again; InputError if that goes on.
  std::vector<double> draw(std::size_t subject, RandomStream& random, Prediction& prediction) const;
  /// For the individual with these values.
  std::vector<double> draw(std::size_t subject, const std::vector<double>& values, RandomStream& random,
                           Prediction& prediction) const;
  /// The predictions at ETA = 0.
  Prediction typical(std::size_t subject) const;
  bool follows_draws(std::size_t endpoint) const { return sampler_.follows_draws(endpoint); }

 private:
  BoundModel model_;
  Zeros zeros_;
  IndividualSampler individuals_;
  ObservationSampler sampler_;
};

}  // namespace biophase
