#include "estimate/likelihood/observation_likelihood.h"

#include <cmath>

#include "estimate/column_ops.h"
#include "estimate/likelihood/serial_correlation.h"

namespace biophase {

Vector RowRange::cross_product(const Matrix& slopes, const Vector& weights) const {
  Vector result(slopes.cols());
  for (Position k = 0; k < result.size(); ++k)
    result[k] = slopes.col(k).segment(first, end - first).dot(weights.segment(first, end - first));
  return result;
}

Vector Linearisation::half_gradient_of(RowRange rows) const {
  Vector result = rows.cross_product(mean_slopes, by_mean);
  if (variance_slopes.cols() > 0) result += rows.cross_product(variance_slopes, by_variance);
  if (by_deviance.size() > 0) result += rows.cross_product(deviance_slopes, by_deviance);
  return result;
}

Matrix Linearisation::information(Position columns) const {
  Matrix result = weighted_cross_product(mean_slopes, weight, columns);
  if (variance_slopes.cols() > 0) result += weighted_cross_product(variance_slopes, variance_weight, columns);
  if (deviance_weight.size() > 0) result += weighted_cross_product(deviance_slopes, deviance_weight, columns);
  return result;
}

ObservationLikelihood::ObservationLikelihood(const std::vector<Observation>& endpoints,
                                             std::span<DistributionFactory* const> factories) {
  for (const Observation& endpoint : endpoints) {
    auto& [measured, censored] = distributions_.emplace_back();
    for (DistributionFactory* make : factories) {
      if (!measured) measured = make(endpoint, false);
      if (!censored) censored = make(endpoint, true);
    }
    measured_are_normal_ = measured_are_normal_ && !measured;
  }
}

bool ObservationLikelihood::is_normal(const Subject& subject) const {
  if (measured_are_normal_ && subject.censored.empty()) return true;
  for (std::size_t k = 0; k < subject.dv.size(); ++k) {
    if (distribution_of(subject, k) != nullptr) return false;
  }
  return true;
}

std::vector<Position> ObservationLikelihood::normal_rows(const Subject& subject) const {
  std::vector<Position> rows;
  for (Position k = 0; k < std::ssize(subject.dv); ++k) {
    if (distribution_of(subject, k) == nullptr) rows.push_back(k);
  }
  return rows;
}

// All the rows go through the vectorised normal path together, which spares gathering the normal ones. Each of the
// others goes with no residual and a variance of 1, so that it adds nothing, and then brings its own terms.
bool ObservationLikelihood::evaluate(const Subject& subject, std::span<const double> mean,
                                     std::span<const double> values, std::span<const Position> column_of,
                                     Linearisation& rows) const {
  rows.residual = as_vector(subject.dv) - as_vector(mean);
  condition_on_previous(subject, values, column_of,
                        {rows.residual, rows.variance, rows.mean_slopes, rows.variance_slopes, rows.correlations,
                         &rows.correlation_slopes});
  const bool all_normal = is_normal(subject);
  thread_local Vector variance;
  if (!all_normal) variance = rows.variance;
  for (Position k = 0; !all_normal && k < rows.residual.size(); ++k) {
    if (distribution_of(subject, k) == nullptr) continue;
    rows.residual[k] = 0;
    rows.variance[k] = 1;
  }
  Vector& by_mean = rows.by_mean;
  Vector& by_variance = rows.by_variance;
  for (Vector* column : {&rows.weight, &rows.variance_weight, &by_mean, &by_variance})
    column->resize(rows.residual.size());
  rows.deviance = normal_deviance({rows.residual.data(), rows.variance.data(), mean.size(), rows.weight.data(),
                                   rows.variance_weight.data(), by_mean.data(), by_variance.data()});
  if (!std::isfinite(rows.deviance)) return false;

  Vector& by_deviance = rows.by_deviance;
  by_deviance.setZero(rows.row_deviance.size());
  rows.deviance_weight.setZero(rows.row_deviance.size());
  for (Position k = 0; !all_normal && k < rows.residual.size(); ++k) {
    const Distribution* distribution = distribution_of(subject, k);
    if (distribution == nullptr) continue;
    const int censored = subject.censored.empty() ? 0 : subject.censored[k];
    const RowLikelihood row = distribution->at(
        {subject.dv[k], censored, mean[k], variance[k], by_deviance.size() > 0 ? rows.row_deviance[k] : 0});
    rows.deviance += row.deviance;
    rows.variance[k] = variance[k];
    by_mean[k] = row.by_mean;
    by_variance[k] = row.by_variance;
    rows.weight[k] = row.mean_information;
    rows.variance_weight[k] = row.variance_information;
    if (row.by_deviance == 0) {
      if (!(variance[k] > 0)) return false;
      continue;
    }
    by_deviance[k] = row.by_deviance;
    rows.deviance_weight[k] = row.deviance_information;
    // Where a probability has reached 0 or 1, the slopes that only steer may have overflowed.
    if (rows.variance_slopes.cols() > 0) rows.variance_slopes.row(k).setZero();
    if (rows.mean_slopes.cols() > 0 && !std::isfinite(rows.mean_slopes.row(k).sum()))
      rows.mean_slopes.row(k).setZero();
  }
  if (rows.deviance_weight.isZero(0)) rows.deviance_weight.resize(0);
  rows.half_gradient = cross_product(rows.mean_slopes, by_mean);
  if (rows.variance_slopes.cols() > 0) rows.half_gradient += cross_product(rows.variance_slopes, by_variance);
  if (by_deviance.size() > 0) rows.half_gradient += cross_product(rows.deviance_slopes, by_deviance);
  return std::isfinite(rows.deviance) && rows.half_gradient.allFinite();
}

}  // namespace biophase
