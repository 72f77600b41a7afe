#include "model/variance_matrices.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.h"
#include "model/model_parts.h"

namespace biophase {
namespace {

std::size_t in_triangle(std::size_t i, std::size_t j) {
  return std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j);
}

/// Named variances, and the covariances that join them, as a lower triangle.
class Triangle {
 public:
  /// `what` completes "'x' is not".
  Triangle(std::vector<RandomError> variances, const std::vector<Covariance>& covariances, const char* what)
      : variances_(std::move(variances)),
        what_(what),
        values_(in_triangle(variances_.size(), 0)),
        sources_(values_.size()),
        listed_(values_.size()) {
    std::iota(sources_.begin(), sources_.end(), 0);
    for (std::size_t k = 0; k < variances_.size(); ++k) {
      const auto& [name, variance, where] = variances_[k];
      const std::size_t own = in_triangle(k, k);
      set(own, variance.value);
      if (variance.same_as.empty()) continue;
      const std::size_t source = place_of(variance.same_as, where);
      if (source >= k)
        throw InputError(where, fmt::format("{} can be the same only as one that stands before it", name));
      copy(in_triangle(source, source), own);
    }
    for (const Covariance& covariance : covariances) add(covariance);
  }

  std::size_t size() const { return variances_.size(); }
  const std::vector<std::size_t>& sources() const { return sources_; }
  std::size_t element_of(const Covariance& covariance) const {
    return in_triangle(place_of(covariance.first, covariance.where), place_of(covariance.second, covariance.where));
  }
  double at(std::size_t i, std::size_t j) const { return values_[in_triangle(i, j)]; }

  /// The lower Cholesky factor, row by row, with a column of zeros for a variance of zero. Empty if there is none.
  std::optional<std::vector<double>> factor() const {
    const std::size_t q = size();
    std::vector<double> factor(q * q);
    for (std::size_t i = 0; i < q; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        double rest = at(i, j);
        for (std::size_t k = 0; k < j; ++k) rest -= factor[i * q + k] * factor[j * q + k];
        const double rounding = 1e-12 * std::sqrt(at(i, i) * at(j, j));
        if (i == j ? rest < -rounding : factor[j * q + j] == 0 && std::abs(rest) > rounding) return std::nullopt;
        if (i == j) {
          factor[i * q + i] = std::sqrt(std::max(rest, 0.0));
        } else if (factor[j * q + j] > 0) {
          factor[i * q + j] = rest / factor[j * q + j];
        }
      }
    }
    return factor;
  }

 private:
  std::size_t place_of(const std::string& name, const SourceLocation& where) const {
    const auto found = std::ranges::find(variances_, name, &RandomError::name);
    if (found != variances_.end()) return static_cast<std::size_t>(found - variances_.begin());
    std::vector<std::string> names;
    for (const RandomError& own : variances_) names.push_back(own.name);
    throw InputError(where, fmt::format("'{}' is not {}{}", name, what_, suggest(name, names)));
  }

  void set(std::size_t element, double value) {
    values_[element] = value;
    listed_[element] = true;
  }

  void copy(std::size_t from, std::size_t to) {
    sources_[to] = sources_[from];
    values_[to] = values_[from];
  }

  // A copy of a covariance stands between copies of its variances, so that a whole block repeats another.
  void add(const Covariance& covariance) {
    const std::size_t own = element_of(covariance);
    if (listed_[own])
      throw InputError(covariance.where,
                       "a covariance must join two different parameters, and may be given once only");
    set(own, covariance.value);
    const auto source_of = [&](const std::string& name) {
      const std::size_t k = place_of(name, covariance.where);
      return sources_[in_triangle(k, k)];
    };
    const auto is_copy = [&](const std::string& name) {
      return !variances_[place_of(name, covariance.where)].variance.same_as.empty();
    };
    const std::vector<std::string> pair = split(covariance.same_as, ',');
    if (covariance.same_as.empty() && !is_copy(covariance.first) && !is_copy(covariance.second)) return;
    if (pair.size() != 2 || !is_copy(covariance.first) || !is_copy(covariance.second) ||
        std::minmax({source_of(pair[0]), source_of(pair[1])}) !=
            std::minmax({source_of(covariance.first), source_of(covariance.second)}) ||
        !listed_[element_of({pair[0], pair[1], 0, false, covariance.where})]) {
      throw InputError(
          covariance.where,
          fmt::format("with 'same_as', a whole block repeats another: {} and {} must each be the same as "
                      "another, and their covariance the same as that pair's, which is listed before it",
                      covariance.first, covariance.second));
    }
    copy(element_of({pair[0], pair[1], 0, false, covariance.where}), own);
  }

  std::vector<RandomError> variances_;
  const char* what_;
  std::vector<double> values_;
  std::vector<std::size_t> sources_;
  std::vector<bool> listed_;
};

Triangle omega_triangle(const Model& model) {
  std::vector<RandomError> variances;
  for (const Parameter& own : model.parameters) {
    if (own.iiv) variances.push_back({own.name, own.iiv->variance, own.where});
  }
  return {variances, model.covariances, "a parameter with iiv"};
}

Triangle error_triangle(const Model& model) { return {model.errors, model.error_covariances, "among the errors"}; }

std::vector<double> checked_factor(const Triangle& triangle, const std::vector<Covariance>& covariances) {
  if (std::optional<std::vector<double>> factor = triangle.factor()) return std::move(*factor);
  throw InputError(covariances.empty() ? SourceLocation{} : covariances.front().where,
                   "the covariances are too large for the variances: they imply a correlation beyond ±1");
}

/// `places` gets one entry for each element of the errors' lower triangle.
std::vector<ResidualVariance> list_residual_variances(const Model& model,
                                                      std::vector<std::optional<std::size_t>>& places) {
  std::vector<ResidualVariance> variances;
  for (const Observation& observation : model.observations) {
    if (observation.additive) variances.push_back({observation.variable + ".additive", *observation.additive});
    if (observation.proportional)
      variances.push_back({observation.variable + ".proportional", *observation.proportional});
  }
  if (model.errors.empty()) return variances;
  const Triangle triangle = error_triangle(model);
  places.resize(triangle.sources().size());
  for (std::size_t k = 0; k < model.errors.size(); ++k) {
    if (!model.errors[k].variance.same_as.empty()) continue;
    places[in_triangle(k, k)] = variances.size();
    variances.push_back({model.errors[k].name, model.errors[k].variance});
  }
  const auto place_of = [&](const std::string& name) {
    return static_cast<std::size_t>(std::ranges::find(variances, name, &ResidualVariance::name) -
                                    variances.begin());
  };
  for (const Covariance& own : model.error_covariances) {
    if (!own.same_as.empty()) continue;
    places[triangle.element_of(own)] = variances.size();
    variances.push_back({own.first + "," + own.second,
                         {own.value, own.fixed},
                         std::pair(place_of(own.first), place_of(own.second))});
  }
  for (std::size_t k = 0; k < places.size(); ++k) places[k] = places[triangle.sources()[k]];
  return variances;
}

}  // namespace

std::vector<double> omega_factor(const Model& model) {
  return checked_factor(omega_triangle(model), model.covariances);
}

std::vector<std::size_t> omega_sources(const Model& model) { return omega_triangle(model).sources(); }

void check_error_matrix(const Model& model) { checked_factor(error_triangle(model), model.error_covariances); }

std::vector<ResidualVariance> residual_variances(const Model& model) {
  std::vector<std::optional<std::size_t>> places;
  return list_residual_variances(model, places);
}

std::vector<std::optional<std::size_t>> error_places(const Model& model) {
  std::vector<std::optional<std::size_t>> places;
  list_residual_variances(model, places);
  std::vector<std::optional<std::size_t>> whole;
  for (std::size_t i = 0; i < model.errors.size(); ++i) {
    for (std::size_t j = 0; j < model.errors.size(); ++j) whole.push_back(places[in_triangle(i, j)]);
  }
  return whole;
}

std::vector<double> prior_correlations(const Model& model) {
  std::vector<RandomError> variances;
  std::vector<Covariance> pairs;
  for (const Parameter& own : model.parameters) {
    if (!own.prior) continue;
    variances.push_back({own.name, {1}, own.where});
    for (const auto& [other, value] : own.prior->correlations)
      pairs.push_back({own.name, other, value, true, own.where});
  }
  const std::size_t n = variances.size();
  const Triangle triangle(variances, pairs, "a parameter with a prior");
  const std::vector<double> factor = triangle.factor().value_or(std::vector<double>(n * n));
  std::vector<double> matrix;
  for (std::size_t i = 0; i < n; ++i) {
    if (!(factor[i * n + i] > 1e-7))
      throw InputError(pairs.front().where, "no priors can have all these correlations at once");
    for (std::size_t j = 0; j < n; ++j) matrix.push_back(triangle.at(i, j));
  }
  return matrix;
}

}  // namespace biophase
