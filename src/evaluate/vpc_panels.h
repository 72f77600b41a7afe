#pragma once

#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "biophase/model/bound_model.h"

namespace biophase {

/// The observations of each observed variable in each stratum, as places among those of all subjects.
using VpcPanels = std::map<std::pair<std::size_t, double>, std::vector<std::size_t>>;

/// `stratify` is a column, or empty. Throws InputError if a subject has no value of it, or if it makes too many.
VpcPanels vpc_panels(const BoundModel& model, const Dataset& data, const std::string& stratify);

/// A column at the observations of all subjects. An empty cell takes the subject's last value, or its first.
/// Throws InputError if a subject has none.
std::vector<double> at_observations(const BoundModel& model, const Dataset& data, std::size_t column);

}  // namespace biophase
