#pragma once

#include <vector>

#include "biophase/estimate/fit_summary.h"
#include "biophase/model/model.h"
#include "estimate/algebra.h"

namespace biophase {

/// Whether `other` joins this variance's ETA to another.
inline bool is_covariance_of(const Estimate& variance, const Estimate& other) {
  return other.kind == variance.kind && (other.row == variance.row) != (other.column == variance.row);
}

/// How a fit's numbers lie in one vector of "parameters": the model's values (thetas and sigmas), and then omega's
/// lower triangle by rows.
struct Layout {
  struct Eta {
    Position theta;
    Variability type;
  };

  Layout(const Model& model, bool with_etas);

  std::vector<Estimate> estimates;
  std::vector<Eta> etas;
  Position values = 0;
  std::vector<Position> free;    ///< those that are estimated, rising
  Position free_values = 0;      ///< how many of them are values
  std::vector<Position> copies;  ///< those that are the same as another

  Position size() const { return static_cast<Position>(estimates.size()); }
  Position eta_count() const { return static_cast<Position>(etas.size()); }
  /// For row >= column.
  Position omega_position(Position row, Position column) const { return values + row * (row + 1) / 2 + column; }

  /// Of the k-th variance of an estimate's kind, as its `row` and `column` count them.
  Position variance_position(const Estimate& estimate, std::size_t k) const;

  /// The parameter that holds this one's value: itself, unless it is the same as another.
  Position source_of(Position i) const { return static_cast<Position>(estimates[i].same_as.value_or(i)); }

  /// Stops estimating one.
  void fix(Position i);

  Vector initial() const;
  Matrix omega(const Vector& parameters) const;
  /// Of the ETAs' correlation matrix, in which one without variance is taken as independent.
  EigenSystem correlation_axes(const Vector& parameters) const;
  /// A subject's values.
  std::vector<double> individual(const Vector& parameters, const Vector& eta) const;
  /// The slope of an individual value in its own ETA, the k-th.
  double value_by_eta(const Vector& parameters, const Vector& eta, Position k) const;
};

}  // namespace biophase
