#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "biophase/evaluate/uncertainty.h"
#include "estimate/refitter.h"

namespace biophase {

/// Draws subjects with replacement within each stratum, and fits them from the original estimates. It depends only
/// on the seed and its index.
Replicate bootstrap_replicate(const Refitter& refitter, const std::vector<std::vector<std::size_t>>& strata,
                              std::uint64_t seed, std::size_t index);

Bootstrap summarise_bootstrap(const std::vector<Estimate>& estimates, std::vector<Replicate> replicates);

Profile profile_likelihood(const Refitter& refitter, std::size_t estimate);

}  // namespace biophase
