#pragma once

#include <cstddef>
#include <vector>

#include "biophase/model/bound_model.h"

namespace biophase {

/// The means at all of a subject's rows, as the data have them and not as their logarithms. A log likelihood
/// predicts nothing, and so is missing.
std::vector<double> rows_on_scale_of_data(const BoundModel& model, std::size_t subject, std::vector<double> means);

}  // namespace biophase
