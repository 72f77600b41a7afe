#include "estimate/layout.h"

#include <algorithm>
#include <tuple>

#include "model/model_parts.h"
#include "model/variance_matrices.h"

namespace biophase {
namespace {

Estimate variance_estimate(Estimate::Kind kind, const std::string& name, std::size_t place,
                           const Variance& variance) {
  return {kind, name, "", place, place, variance.value, 0, kInfinity, variance.fixed};
}

Estimate covariance_estimate(const Model& model, const Parameter& a, const Parameter& b, std::size_t row,
                             std::size_t column) {
  Estimate estimate{
      Estimate::Kind::omega, a.name + "," + b.name, "", row, column, 0, -kInfinity, kInfinity, true, false};
  for (const Covariance& covariance : model.covariances) {
    if (std::minmax(covariance.first, covariance.second) != std::minmax(a.name, b.name)) continue;
    estimate.name = covariance.first + "," + covariance.second;
    estimate.init = covariance.value;
    estimate.fixed = covariance.fixed || a.iiv->variance.value == 0 || b.iiv->variance.value == 0;
    estimate.declared = true;
  }
  return estimate;
}

}  // namespace

Layout::Layout(const Model& model, bool with_etas) {
  for (const Parameter& p : model.parameters) {
    const std::size_t place = estimates.size();
    estimates.push_back({Estimate::Kind::theta, p.name, p.unit, place, place, p.init, p.lower, p.upper, p.fixed,
                         !p.occasion && !p.is_class && !p.is_eta});
  }
  for (const auto& [name, variance, between] : residual_variances(model)) {
    Estimate& added = estimates.emplace_back(
        variance_estimate(Estimate::Kind::sigma, name, estimates.size() - model.parameters.size(), variance));
    if (!between) continue;
    std::tie(added.column, added.row) = std::minmax(between->first, between->second);
    added.lower = -kInfinity;
  }
  values = size();
  const std::vector<std::size_t> varying = with_etas ? varying_parameters(model) : std::vector<std::size_t>{};
  for (std::size_t row = 0; row < varying.size(); ++row) {
    const Parameter& parameter = model.parameters[varying[row]];
    etas.push_back({static_cast<Position>(varying[row]), parameter.iiv->type});
    for (std::size_t column = 0; column < row; ++column) {
      estimates.push_back(covariance_estimate(model, model.parameters[varying[column]], parameter, row, column));
    }
    estimates.push_back(variance_estimate(Estimate::Kind::omega, parameter.name, row, parameter.iiv->variance));
    if (!parameter.occasion) continue;
    Estimate& variance = estimates.back();
    variance.name = model.parameters[parameter.occasion->owner].name + ".iov";
    if (const auto behind = static_cast<Position>(varying[row] - parameter.occasion->first); behind > 0) {
      const Position first = static_cast<Position>(row) - behind;
      variance.same_as = omega_position(first, first);
      variance.fixed = true;
      variance.declared = false;
    }
  }
  const std::vector<std::size_t> sources = with_etas ? omega_sources(model) : std::vector<std::size_t>{};
  for (std::size_t k = 0; k < sources.size(); ++k) {
    if (sources[k] == k) continue;
    Estimate& element = estimates[values + k];
    element.same_as = values + sources[k];
    element.init = estimates[values + sources[k]].init;
    element.fixed = true;
    element.declared = false;
  }
  for (Position i = 0; i < size(); ++i) {
    if (estimates[i].same_as) copies.push_back(i);
    if (estimates[i].fixed) continue;
    free.push_back(i);
    free_values += i < values ? 1 : 0;
  }
}

Position Layout::variance_position(const Estimate& estimate, std::size_t k) const {
  const auto place = static_cast<Position>(k);
  if (estimate.kind == Estimate::Kind::omega) return omega_position(place, place);
  return std::ranges::count(estimates, Estimate::Kind::theta, &Estimate::kind) + place;
}

void Layout::fix(Position i) {
  estimates[i].fixed = true;
  if (std::erase(free, i) > 0 && i < values) --free_values;
}

Vector Layout::initial() const {
  Vector parameters(size());
  for (Position i = 0; i < size(); ++i) parameters[i] = estimates[i].init;
  return parameters;
}

Matrix Layout::omega(const Vector& parameters) const {
  Matrix omega(eta_count(), eta_count());
  for (Position row = 0; row < eta_count(); ++row) {
    for (Position column = 0; column <= row; ++column) {
      omega(row, column) = omega(column, row) = parameters[source_of(omega_position(row, column))];
    }
  }
  return omega;
}

EigenSystem Layout::correlation_axes(const Vector& parameters) const {
  Matrix matrix = omega(parameters);
  const Vector scale = matrix.diagonal().cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
  matrix = scale.asDiagonal() * matrix * scale.asDiagonal();
  matrix.diagonal().setOnes();
  return symmetric_eigen(matrix);
}

std::vector<double> Layout::individual(const Vector& parameters, const Vector& eta) const {
  std::vector<double> own(parameters.data(), parameters.data() + values);
  for (Position k = 0; k < eta_count(); ++k) {
    own[etas[k].theta] = individual_value(etas[k].type, parameters[etas[k].theta], eta[k]);
  }
  return own;
}

double Layout::value_by_eta(const Vector& parameters, const Vector& eta, Position k) const {
  if (etas[k].type == Variability::additive) return 1;
  return parameters[etas[k].theta] * (etas[k].type == Variability::exponential ? std::exp(eta[k]) : 1);
}

}  // namespace biophase
