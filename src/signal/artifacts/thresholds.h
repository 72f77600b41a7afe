#pragma once

#include <string>
#include <vector>

#include "biophase/signal/names.h"

namespace biophase {

const std::vector<std::string>& artifact_threshold_names();

/// In the order of their names.
std::vector<double> threshold_values(const ArtifactThresholds& thresholds);

/// Throws InputError for a value that is negative or not finite.
void check_threshold(const std::string& name, double value);

}  // namespace biophase
