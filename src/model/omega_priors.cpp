#include "model/omega_priors.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "model/model_parts.h"

namespace biophase {
namespace {

/// By elimination, whose pivots must all be above zero.
bool is_covariance_matrix(std::vector<double> matrix, std::size_t n) {
  const std::vector<double> given = matrix;
  for (std::size_t k = 0; k < n; ++k) {
    if (!(matrix[k * n + k] > 1e-12 * given[k * n + k])) return false;
    for (std::size_t i = k + 1; i < n; ++i) {
      for (std::size_t j = k + 1; j < n; ++j)
        matrix[i * n + j] -= matrix[i * n + k] * matrix[k * n + j] / matrix[k * n + k];
    }
  }
  return true;
}

void check_joined_priors(const Covariance& covariance, const std::optional<VariancePrior>& a,
                         const std::optional<VariancePrior>& b) {
  const auto fail = [&](const std::string& what) {
    throw InputError(covariance.where,
                     fmt::format("{} and {} have a covariance{}", covariance.first, covariance.second, what));
  };
  if (!a && !b && covariance.prior != 0) fail(" with a prior, so each of their variances needs a prior too");
  if (a.has_value() != b.has_value()) fail(", so either both of their variances have a prior or neither has");
  if (a && b && a->df != b->df)
    fail(fmt::format(", so their variances' priors need the same df, and not {} and {}", a->df, b->df));
}

}  // namespace

std::vector<OmegaPrior> omega_priors(const Model& model) {
  const std::vector<std::size_t> varying = varying_parameters(model);
  const auto prior_of = [&](std::size_t eta) { return model.parameters[varying[eta]].iiv->variance.prior; };
  std::map<std::string, std::size_t> eta_of;
  for (std::size_t k = 0; k < varying.size(); ++k) eta_of[model.parameters[varying[k]].name] = k;
  std::vector<std::size_t> block(varying.size());  // each ETA's, named by one of its members
  std::iota(block.begin(), block.end(), 0);
  std::map<std::pair<std::size_t, std::size_t>, double> elements;
  for (const Covariance& covariance : model.covariances) {
    if ((covariance.fixed && covariance.value == 0 && covariance.prior == 0) || !covariance.same_as.empty())
      continue;
    const std::size_t i = eta_of.at(covariance.first);
    const std::size_t j = eta_of.at(covariance.second);
    check_joined_priors(covariance, prior_of(i), prior_of(j));
    elements[{i, j}] = elements[{j, i}] = covariance.prior;
    std::ranges::replace(block, std::size_t{block[j]}, std::size_t{block[i]});
  }
  std::vector<OmegaPrior> priors;
  for (std::size_t k = 0; k < varying.size(); ++k) {
    const Parameter& parameter = model.parameters[varying[k]];
    const std::optional<VariancePrior> own = prior_of(k);
    if (!own || block[k] != k || (parameter.occasion && parameter.occasion->first != varying[k])) continue;
    OmegaPrior& prior = priors.emplace_back(OmegaPrior{{}, {}, own->df});
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (block[i] == k) prior.etas.push_back(i);
    }
    for (const std::size_t i : prior.etas) {
      for (const std::size_t j : prior.etas)
        prior.matrix.push_back(i == j ? prior_of(i).value_or(*own).variance : elements[{i, j}]);
    }
    if (!is_covariance_matrix(prior.matrix, prior.etas.size())) {
      throw InputError(parameter.where,
                       fmt::format("the priors of the covariances of {} are too large for those of the variances: "
                                   "they imply a correlation of ±1 or beyond",
                                   parameter.name));
    }
  }
  return priors;
}

bool has_priors(const Model& model) {
  return std::ranges::any_of(model.parameters,
                             [](const Parameter& p) {
                               return p.prior || (p.iiv && p.iiv->variance.prior) ||
                                      (p.iov && p.iov->variance.prior);
                             }) ||
         std::ranges::any_of(residual_variances(model),
                             [](const ResidualVariance& own) { return own.variance.prior.has_value(); });
}

}  // namespace biophase
