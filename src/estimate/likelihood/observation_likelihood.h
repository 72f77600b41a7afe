#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "biophase/model/bound_model.h"
#include "biophase/model/predictor.h"
#include "estimate/algebra.h"
#include "estimate/likelihood/distribution.h"

namespace biophase {

/// Some of a subject's observations, from `first` to just before `end`.
struct RowRange {
  Position first;
  Position end;

  /// slopes' * weights, over these rows alone.
  Vector cross_product(const Matrix& slopes, const Vector& weights) const;
};

/// A subject's predictions and deviance near some ETA. Slopes are by the ETAs and then, if they were asked for, by
/// the estimated values. Under AR(1) errors each row is given the one before it.
struct Linearisation {
  Vector eta;
  Vector residual;  ///< 0 in a row that has a Distribution
  Vector variance;
  Vector weight;           ///< each row's information about its mean; 1 / variance in a normal row
  Vector variance_weight;  ///< and about its variance
  Matrix mean_slopes;
  Matrix variance_slopes;  ///< has no columns if they would all be zero
  double deviance = 0;     ///< the sum of -2 ln L, without the Subject's constant; a normal row leaves out ln 2 pi,
                           ///< and adds ln R + residual² / R
  Vector half_gradient;    ///< of the deviance
  Vector by_mean;          ///< half the deviance's slope in each row's mean
  Vector by_variance;
  // Empty unless the model gives some rows' deviances itself:
  Vector row_deviance;
  Vector by_deviance;
  Matrix deviance_slopes;
  Vector deviance_weight;  ///< empty too, if the mean's information is all that any row needs
  // Empty unless some rows share their errors:
  std::vector<double> correlations;
  Matrix correlation_slopes;             ///< has the columns of `variance_slopes`
  std::shared_ptr<const StepLog> steps;  ///< as a Prediction's
  bool rough = false;                    ///< good to only about six digits

  /// Half the deviance's expected Hessian, in the first `columns` directions.
  Matrix information(Position columns) const;
  /// The share of `half_gradient` that these rows have.
  Vector half_gradient_of(RowRange rows) const;
};

/// The likelihood of a model's observations, given its predictions. A row is normal, which here means measured and
/// with a normal error, or else it has a Distribution. One subject may have rows of every kind.
class ObservationLikelihood {
 public:
  explicit ObservationLikelihood(const std::vector<Observation>& endpoints,
                                 std::span<DistributionFactory* const> factories = distribution_factories());

  /// Of the subject's k-th observation; null if that is normal.
  const Distribution* distribution_of(const Subject& subject, std::size_t k) const {
    return distributions_[subject.endpoint[k]][subject.censored.empty() || subject.censored[k] == 0 ? 0 : 1].get();
  }
  /// Whether all the subject's observations are normal.
  bool is_normal(const Subject& subject) const;
  /// Those that are.
  std::vector<Position> normal_rows(const Subject& subject) const;

  /// Completes `rows`, which come with the variances and slopes of the predictions whose means these are. False if
  /// a prediction is not finite, or cannot give its observation.
  ///
  /// An error's own parameters, such as AR(1)'s phi, are read from `values`. `column_of[i]` is the slopes' column
  /// for value i, or negative if there is none; it is empty if the slopes are by the ETAs alone.
  bool evaluate(const Subject& subject, std::span<const double> mean, std::span<const double> values,
                std::span<const Position> column_of, Linearisation& rows) const;

 private:
  std::vector<std::array<std::shared_ptr<const Distribution>, 2>> distributions_;  // [endpoint][censored]
  bool measured_are_normal_ = true;
};

}  // namespace biophase
