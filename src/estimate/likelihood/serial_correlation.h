#pragma once

#include <span>

#include "biophase/model/bound_model.h"
#include "estimate/algebra.h"

namespace biophase {

/// Rows of residuals with their variances, and the slopes of their means and variances.
struct ResidualRows {
  Vector& residual;
  Vector& variance;
  Matrix& mean_slopes;
  Matrix& variance_slopes;  ///< may have no columns, if they would be zero
  /// Of the rows that share errors: their correlations, and any slopes of those, in the columns of
  /// `variance_slopes`.
  std::span<const double> correlations{};
  const Matrix* correlation_slopes = nullptr;
};

/// Under AR(1) errors, an observation given the one before it has the mean f + rho (s / s') (y' - f') and the
/// variance R (1 - rho²), and these conditional observations are independent. This puts them in place of the plain
/// ones, so that every objective holds as it stands, at a cost linear in the rows. Likewise, of observations
/// whose errors are correlated at one time, each is taken given those of the model's earlier observed variables.
///
/// `column_of[i]` is the slopes' column for value i, or negative if there is none. It is read only for a link.
void condition_on_previous(const Subject& subject, std::span<const double> values,
                           std::span<const Position> column_of, ResidualRows rows);

/// The same for AR(1) alone, so that the observed variables stay apart.
void condition_in_time(const Subject& subject, std::span<const double> values, std::span<const Position> column_of,
                       ResidualRows rows);

/// The same as condition_on_previous(), for columns of errors that have the variance 1 in every row, which come out
/// independent and still so.
void whiten(const Subject& subject, std::span<const double> values, Matrix& errors,
            std::span<const double> correlations = {});

}  // namespace biophase
