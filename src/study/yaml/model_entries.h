#pragma once

// Each reads one entry of a model.

#include <set>
#include <string>

#include "biophase/model/model.h"
#include "study/yaml/yaml.h"

namespace biophase {

/// One with `init: baseline` gets a stand-in, and its name goes to `from_baseline`.
Parameter read_parameter(const Yaml& entry, std::set<std::string>& from_baseline);
RandomError read_error(const Yaml& entry);
Covariance read_covariance(const Yaml& entry);
Observation read_observation(const Yaml& entry);
ErrorCorrelation read_correlation(const Yaml& entry);
Mixture read_mixture(const Yaml& section);

}  // namespace biophase
