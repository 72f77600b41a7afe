#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "biophase/model/bound_model.h"

namespace biophase {

struct StepLog;

struct PredictorOptions {
  /// The values (see residual_variances()) to differentiate by.
  std::vector<std::size_t> derivatives;
  /// Names among BoundModel::variables() to give as well.
  std::vector<std::string> variables;
  /// Predict every row, and not only those observed.
  bool all_rows = false;
  /// Give the variables as the row's observation sees them, through its `delay`, and not at the row's own time.
  bool delayed_variables = false;
  /// Give what each row's `distribution` is made of, too.
  bool arguments = false;
};

/// Columns of equal length, end to end. Where the model cannot be evaluated they are not finite.
struct Prediction {
  std::size_t rows = 0;
  std::vector<double> mean;
  std::vector<double> variance;         ///< of the residual error
  std::vector<double> mean_slopes;      ///< a column for each derivative
  std::vector<double> variance_slopes;  ///< likewise
  std::vector<double> variables;        ///< a column for each variable
  /// If any observation has a `distribution` or `df`: such a row's -2 ln L, and 0 for any other. `mean` and
  /// `variance` are then those of its DV. For an event they are the hazard's integral, and for a log_likelihood ln
  /// L and 1. Under a `log_transform` they are those of ln DV.
  std::vector<double> deviance{};
  std::vector<double> deviance_slopes{};
  std::vector<double> arguments{};  ///< a column for each, as many as the longest list has
  /// Unless all rows are predicted: one for each of the subject's links that `shares_errors`.
  std::vector<double> correlations{};
  std::vector<double> correlation_slopes{};
  /// The steps that integrated the states, for Predictor::predict_along(). Null if none were needed, or if they
  /// serve no other values, as where a test on a state changes.
  std::shared_ptr<const StepLog> steps{};

  std::span<const double> variable(std::size_t k) const { return std::span(variables).subspan(k * rows, rows); }
};

/// Predictions with exact derivatives. Building one differentiates and compiles the equations; using it is safe
/// from several threads. Cheap to copy.
class Predictor {
 public:
  Predictor(const BoundModel& model, const PredictorOptions& options);

  /// `values` are the individual's, laid out as initial_values() gives them for BoundModel::model(). Throws
  /// std::invalid_argument if there are too few.
  void predict(std::size_t subject, std::span<const double> values, Prediction& out) const;
  /// The same with less work, where the states are integrated: to about six digits, and not nine.
  void predict_roughly(std::size_t subject, std::span<const double> values, Prediction& out) const;
  /// The same with the very steps of this predictor's prediction for nearby values. The two then differ smoothly,
  /// with none of the noise of chosen steps, so even a very short difference gives a derivative. `distance` is
  /// about how far apart the values are, relatively. False, with `out` undefined, if those steps do not serve.
  bool predict_along(std::size_t subject, std::span<const double> values, const StepLog& steps, double distance,
                     Prediction& out) const;

  /// Whether the states are solved to within rounding, and not integrated.
  bool is_exact() const;
  /// Whether the states, the mean, or the variance can change with options.derivatives[k].
  bool moves_states(std::size_t k) const;
  bool moves_mean(std::size_t k) const;
  bool moves_variance(std::size_t k) const;
  /// Whether a lag, or the end of an infusion, can. A prediction has a kink where that passes its time.
  bool moves_events(std::size_t k) const;

 private:
  struct Compiled;
  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace biophase
