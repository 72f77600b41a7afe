#include "estimate/likelihood/serial_correlation.h"

#include <cmath>

#include "model/error_links.h"

namespace biophase {
namespace {

struct Step {
  Position row;
  Position before;
  double explained;  // rho²
  double carry;      // rho s / s'
  double carried;    // that times the residual before
  double weight;     // 1 / variance
  double weight_before;
};

/// The slopes of one member, given the earlier ones, whose own slopes are still the plain ones.
void condition_slopes(const ErrorGroups& group, std::size_t t, ResidualRows& rows) {
  auto& [residual, variance, mean_slopes, variance_slopes, shared, shared_slopes] = rows;
  const auto i = static_cast<Position>(group.members()[t]);
  for (std::size_t earlier = 0; earlier < t; ++earlier) {
    const auto j = static_cast<Position>(group.members()[earlier]);
    const double carry = -group.weight(t, earlier) * std::sqrt(variance[i] / variance[j]);
    for (Position k = 0; k < mean_slopes.cols(); ++k) mean_slopes(i, k) -= carry * mean_slopes(j, k);
    for (Position k = 0; k < variance_slopes.cols(); ++k) {
      mean_slopes(i, k) +=
          0.5 * carry * residual[j] * (variance_slopes(i, k) / variance[i] - variance_slopes(j, k) / variance[j]);
    }
  }
  for (Position k = 0; k < variance_slopes.cols(); ++k) variance_slopes(i, k) *= group.unexplained(t);
}

// With C the earlier members' correlations, z their standardised residuals, y = C^-1 z and u a member's weights,
// the correlation of a and b moves its standardised mean by y[a] u[b] + y[b] u[a], and its variance by 2 u[a] u[b].
void condition_group(const ErrorGroups& group, std::span<const Position> column_of, ResidualRows& rows) {
  const std::vector<std::size_t>& members = group.members();
  for (std::size_t t = members.size(); t-- > 1;) condition_slopes(group, t, rows);
  thread_local std::vector<double> z;
  thread_local std::vector<double> y;
  z.resize(members.size());
  y.assign(members.size(), 0);
  for (std::size_t t = 0; t < members.size(); ++t) {
    const auto i = static_cast<Position>(members[t]);
    const double sd = std::sqrt(rows.variance[i]);
    z[t] = rows.residual[i] / sd;
    for (const Subject::Link& link : group.links()) {
      const std::size_t a = group.member_of(link.previous);
      const std::size_t b = group.member_of(link.observation);
      const auto add = [&](Position column, double slope) {
        rows.mean_slopes(i, column) += slope * sd * (y[a] * group.weight(t, b) + y[b] * group.weight(t, a));
        rows.variance_slopes(i, column) += slope * 2 * rows.variance[i] * group.weight(t, a) * group.weight(t, b);
      };
      if (!link.shares_errors && !column_of.empty() && column_of[link.phi] >= 0) add(column_of[link.phi], 1);
      if (!link.shares_errors || rows.correlation_slopes == nullptr) continue;
      for (Position k = 0; k < rows.variance_slopes.cols(); ++k)
        add(k, (*rows.correlation_slopes)(static_cast<Position>(group.place_of(link)), k));
    }
    double innovation = 0;
    for (std::size_t j = 0; j <= t; ++j) innovation += group.weight(t, j) * z[j];
    for (std::size_t j = 0; j <= t; ++j) y[j] += group.weight(t, j) * innovation / group.unexplained(t);
    rows.residual[i] = sd * innovation;
    rows.variance[i] *= group.unexplained(t);
  }
}

}  // namespace

void condition_on_previous(const Subject& subject, std::span<const double> values,
                           std::span<const Position> column_of, ResidualRows rows) {
  if (subject.links.empty()) return;
  condition_in_time(subject, values, column_of, rows);
  for (ErrorGroups group(subject, values, rows.correlations); group.next();)
    condition_group(group, column_of, rows);
}

void condition_in_time(const Subject& subject, std::span<const double> values, std::span<const Position> column_of,
                       ResidualRows rows) {
  auto& [residual, variance, mean_slopes, variance_slopes, shared, shared_slopes] = rows;
  const std::span<const Subject::Link> links = serial_links(subject);
  if (links.empty()) return;
  thread_local std::vector<Step> steps;
  steps.resize(links.size());
  double log_phi = 0;
  for (std::size_t k = 0; k < links.size(); ++k) {
    const auto i = static_cast<Position>(links[k].observation);
    const auto j = static_cast<Position>(links[k].previous);
    if (k == 0 || links[k].phi != links[k - 1].phi) log_phi = std::log(values[links[k].phi]);
    const double rho = std::exp(log_phi * links[k].gap);
    const double carry = variance[i] == variance[j] ? rho : rho * std::sqrt(variance[i] / variance[j]);
    steps[k] = {i, j, rho * rho, carry, carry * residual[j], 1 / variance[i], 1 / variance[j]};
  }
  // From last to first, so that each row still finds the plain values of the one before it.
  const auto for_each_step = [&](auto action) {
    for (std::size_t k = steps.size(); k-- > 0;) action(steps[k]);
  };
  for (Position k = 0; k < mean_slopes.cols(); ++k) {
    double* mean = &mean_slopes(0, k);
    for_each_step([&](const Step& s) { mean[s.row] -= s.carry * mean[s.before]; });
    if (k >= variance_slopes.cols() || variance_slopes.col(k).isZero(0)) continue;
    double* own = &variance_slopes(0, k);
    for_each_step([&](const Step& s) {
      mean[s.row] += 0.5 * s.carried * (own[s.row] * s.weight - own[s.before] * s.weight_before);
      own[s.row] *= 1 - s.explained;
    });
  }
  for (std::size_t k = 0; k < links.size(); ++k) {
    const Step& s = steps[k];
    if (const Position column = column_of.empty() ? -1 : column_of[links[k].phi]; column >= 0) {
      const double log_rho_by_phi = links[k].gap / values[links[k].phi];
      mean_slopes(s.row, column) += log_rho_by_phi * s.carried;
      variance_slopes(s.row, column) -= 2 * log_rho_by_phi * s.explained * variance[s.row];
    }
    residual[s.row] -= s.carried;
    variance[s.row] *= 1 - s.explained;
  }
}

void whiten(const Subject& subject, std::span<const double> values, Matrix& errors,
            std::span<const double> correlations) {
  if (subject.links.empty()) return;
  Vector residual = Vector::Zero(errors.rows());
  Vector variance = Vector::Ones(errors.rows());
  Matrix none;
  // While the variances are constant, a column of the means' slopes is changed just as the residuals are.
  condition_on_previous(subject, values, {}, {residual, variance, errors, none, correlations});
  const Vector sd = variance.cwiseSqrt();
  errors.array().colwise() /= sd.array();
}

}  // namespace biophase
