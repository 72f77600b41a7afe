#pragma once

// What users call indices and artefact rules.

#include <string>

#include "biophase/signal/artifacts.h"
#include "biophase/signal/index.h"

namespace biophase {

/// A type with its default settings, or a short name such as "apen", "sef95" or "alpha". Throws InputError.
IndexDefinition index_named(const std::string& name);

/// Throws InputError for an unknown name, or a value that is negative or not finite.
void set_threshold(ArtifactThresholds& thresholds, const std::string& name, double value);

}  // namespace biophase
