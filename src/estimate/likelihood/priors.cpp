#include "estimate/likelihood/priors.h"

#include <algorithm>
#include <cmath>

#include "model/omega_priors.h"
#include "model/variance_matrices.h"

namespace biophase {

Priors::Priors(const Model& model, const Layout& layout)
    : place_of_(layout.estimates.size(), -1), free_(std::ssize(layout.free)) {
  for (Position k = 0; k < free_; ++k) place_of_[layout.free[k]] = k;
  Position position = 0;
  for (const Parameter& parameter : model.parameters) {
    if (parameter.prior) entries_.push_back({position, parameter.prior->mean, parameter.prior->sd});
    ++position;
  }
  normals_ = entries_;
  const auto count = std::ssize(normals_);
  if (count > 0) precision_ = invert(as_vector(prior_correlations(model)).reshaped(count, count)).matrix;
  for (Position i = 0; i < count; ++i) {
    precision_.row(i) /= normals_[i].sd;
    precision_.col(i) /= normals_[i].sd;
  }
  for (const ResidualVariance& residual : residual_variances(model)) {
    if (const std::optional<VariancePrior>& prior = residual.variance.prior)
      add_block({{position}, Matrix::Constant(1, 1, prior->variance), prior->df}, layout);
    ++position;
  }
  if (layout.etas.empty()) return;
  for (const OmegaPrior& prior : omega_priors(model)) {
    Block block{{}, as_vector(prior.matrix).reshaped(std::ssize(prior.etas), std::ssize(prior.etas)), prior.df};
    for (const std::size_t i : prior.etas) {
      for (const std::size_t j : prior.etas) {
        block.positions.push_back(
            layout.omega_position(static_cast<Position>(std::max(i, j)), static_cast<Position>(std::min(i, j))));
      }
    }
    add_block(std::move(block), layout);
  }
  std::ranges::sort(entries_, {}, &EstimatePrior::position);
}

void Priors::add_block(Block block, const Layout& layout) {
  const Position n = block.centre.rows();
  for (Position i = 0; i < n; ++i) {
    for (Position j = 0; j <= i; ++j) {
      const Position position = block.positions[i * n + j];
      if (layout.estimates[position].declared)
        entries_.push_back({position, block.centre(i, j), kMissing, block.df});
    }
  }
  blocks_.push_back(std::move(block));
}

bool Priors::covers(Position position) const {
  return std::ranges::count(entries_, position, &EstimatePrior::position) > 0;
}

Priors::Share Priors::at(const Vector& parameters) const {
  Share share{0, Vector::Zero(free_), Matrix::Zero(free_, free_)};
  const auto gap = [&](Position i) { return parameters[normals_[i].position] - normals_[i].centre; };
  for (Position i = 0; i < precision_.rows(); ++i) {
    const Position k = place_of_[normals_[i].position];
    for (Position j = 0; j < precision_.cols(); ++j) {
      share.value += gap(i) * precision_(i, j) * gap(j);
      if (k < 0) continue;
      share.gradient[k] += 2 * precision_(i, j) * gap(j);
      if (const Position l = place_of_[normals_[j].position]; l >= 0)
        share.information(k, l) = 2 * precision_(i, j);
    }
  }
  for (const Block& block : blocks_) add_share(block, parameters, share);
  return share;
}

void Priors::add_share(const Block& block, const Vector& parameters, Share& share) const {
  const Position n = block.centre.rows();
  Matrix matrix(n, n);
  for (Position e = 0; e < n * n; ++e) matrix(e) = parameters[block.positions[e]];
  // As correlations, so that units do not matter.
  const Vector scale = matrix.diagonal().cwiseSqrt().cwiseInverse();
  const Matrix scales = outer(scale, scale);
  const Matrix correlations = matrix.cwiseProduct(scales);
  if (!correlations.allFinite() || !(symmetric_eigen(correlations).values[0] > 1e-14)) {
    share.value = kInfinity;
    return;
  }
  const Inverse inverted = invert(correlations);
  const Matrix inverse = inverted.matrix.cwiseProduct(scales);
  share.value += block.df * (inverse.cwiseProduct(block.centre).sum() + inverted.log_determinant +
                             matrix.diagonal().array().log().sum());
  const Matrix slope = inverse - product(inverse, product(block.centre, inverse));
  for (Position e = 0; e < n * n; ++e) {
    const Position k = place_of_[block.positions[e]];
    if (k < 0) continue;
    share.gradient[k] += block.df * slope(e);
    for (Position f = 0; f < n * n; ++f) {
      if (const Position l = place_of_[block.positions[f]]; l >= 0)
        share.information(k, l) += block.df * inverse(e / n, f / n) * inverse(e % n, f % n);
    }
  }
}

std::vector<EstimatePrior> estimate_priors(const Model& model, Method method) {
  return Priors(model, Layout(model, is_mixed_effects(method))).entries();
}

}  // namespace biophase
