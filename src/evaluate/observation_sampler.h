#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "biophase/model/predictor.h"
#include "core/random.h"
#include "model/language/scalar_program.h"

namespace biophase {

/// Whether one of the model's variables reads an earlier row's DV, through previous().
bool reads_earlier_dv(const BoundModel& model, const std::string& variable);

/// Draws a subject's observations, each from its own distribution. Safe from several threads.
class ObservationSampler {
 public:
  /// Throws InputError if the model's observations cannot be drawn.
  explicit ObservationSampler(const BoundModel& model);

  /// Whether an observed variable depends on the draws before it. Its Prediction is then that given the real DVs,
  /// until draw() has put it right.
  bool follows_draws(std::size_t endpoint) const { return follows_.at(endpoint); }

  /// With the arguments that draw() needs.
  void predict(std::size_t subject, std::span<const double> values, Prediction& out) const {
    predictor_.predict(subject, values, out);
  }
  /// One for each observation, on the scale of Subject::dv. An event's row keeps its DV, since it is the time that
  /// is random there; see EventSampler.
  std::vector<double> draw(std::size_t subject, const std::vector<double>& values, Prediction& prediction,
                           RandomStream& random) const;

 private:
  /// The program that goes through a subject's rows one by one, for a model with previous(DV), or with errors that
  /// are not simply added.
  struct Chain {
    Predictor states;
    std::vector<std::size_t> places;  ///< of the carried columns
    ScalarProgram first;
    ScalarProgram next;
    std::vector<ScalarProgram> endpoints;    ///< each gives the mean, the variance and the arguments
    std::vector<ScalarProgram> with_errors;  ///< each gives the variable at a draw of the errors, or nothing
    ScalarProgram error_factor;
  };

  double draw_one(const Subject& subject, std::size_t k, const Prediction& prediction, double error,
                  RandomStream& random) const;
  void draw_in_order(std::size_t subject, const std::vector<double>& values, Prediction& prediction,
                     RandomStream& random, std::vector<double>& drawn) const;

  BoundModel model_;
  Predictor predictor_;
  std::vector<bool> follows_;
  std::optional<Chain> chain_;
};

}  // namespace biophase
