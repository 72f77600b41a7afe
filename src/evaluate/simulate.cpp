#include "evaluate/simulate.h"

#include <fmt/format.h>

#include <cmath>

#include "core/random.h"
#include "model/model_parts.h"

namespace biophase {

std::vector<double> draw_observations(const Subject& subject, const std::vector<double>& values,
                                      const Prediction& prediction, RandomStream& random) {
  std::vector<double> drawn(prediction.rows);
  for (double& error : drawn) error = random.normal();
  for (const Subject::Link& link : subject.links) {
    const double rho = std::pow(values[link.phi], link.gap);
    drawn[link.observation] = rho * drawn[link.previous] + std::sqrt(1 - rho * rho) * drawn[link.observation];
  }
  for (std::size_t k = 0; k < drawn.size(); ++k)
    drawn[k] = prediction.mean[k] + std::sqrt(prediction.variance[k]) * drawn[k];
  return drawn;
}

Individual draw_individual(const Model& model, RandomStream& random) {
  constexpr int kMostDraws = 10000;
  const std::vector<std::size_t> varying = varying_parameters(model);
  const std::vector<double> factor = omega_factor(model);
  const std::size_t q = varying.size();
  Individual individual{initial_values(model), std::vector<double>(q)};
  std::vector<double> normals(q);
  for (int draw = 1;; ++draw) {
    const Parameter* outside = nullptr;
    for (std::size_t i = 0; i < q; ++i) {
      normals[i] = random.normal();
      individual.eta[i] = 0;
      for (std::size_t j = 0; j <= i; ++j) individual.eta[i] += factor[i * q + j] * normals[j];
      const Parameter& parameter = model.parameters[varying[i]];
      const double value = individual_value(parameter.iiv->type, parameter.init, individual.eta[i]);
      individual.values[varying[i]] = value;
      if (parameter.iiv->type == Variability::proportional && (value < parameter.lower || value > parameter.upper))
        outside = &parameter;
    }
    if (outside == nullptr) return individual;
    if (draw == kMostDraws) {
      throw InputError(outside->where, fmt::format("{} left its bounds in {} draws running; lower its variance",
                                                   outside->name, draw));
    }
  }
}

}  // namespace biophase
