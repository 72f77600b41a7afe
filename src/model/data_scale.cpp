#include "model/data_scale.h"

#include <algorithm>

#include "model/events/binding.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"

namespace biophase {

std::vector<double> rows_on_scale_of_data(const BoundModel& model, std::size_t subject, std::vector<double> means) {
  const std::vector<Observation>& observations = model.model().observations;
  const auto is_likelihood = [](const Observation& own) { return is_of_type(own, Response::Type::log_likelihood); };
  if (std::ranges::none_of(observations, &Observation::log_transform) &&
      std::ranges::none_of(observations, is_likelihood))
    return means;
  const Binding& binding = binding_of(model);
  const double* endpoints = binding.inputs[subject].source({Symbol::Kind::column, binding.endpoint_column()});
  for (std::size_t row = 0; row < means.size(); ++row) {
    const Observation& own = observations[static_cast<std::size_t>(endpoints[row])];
    means[row] = is_likelihood(own) ? kMissing : on_scale_of_data(own, means[row]);
  }
  return means;
}

}  // namespace biophase
