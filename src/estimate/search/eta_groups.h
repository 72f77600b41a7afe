#pragma once

// The ETA of one occasion does nothing before it, and often nothing long after. ETAs that reach different rows can
// be moved together, and each change then tells by its row whose it is (Curtis, Powell and Reid, 1974). So the
// passes that second derivatives need do not grow with the occasions.

#include <span>
#include <vector>

#include "estimate/likelihood/observation_likelihood.h"

namespace biophase {

struct GroupedEta {
  Position eta;
  RowRange rows;  ///< that are its own; those of a group leave none out
};

/// Each ETA is in one group. The groups keep the order of their first members.
std::vector<std::vector<GroupedEta>> eta_groups(const Linearisation& at, std::span<const Position> order);

}  // namespace biophase
