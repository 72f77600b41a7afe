#pragma once

#include <string>
#include <vector>

#include "biophase/model/bound_model.h"
#include "biophase/study/study.h"

namespace biophase {

/// Warnings of data that can be fitted, but are most likely not what was meant.
std::vector<std::string> doubts_about(const FitSection& fit, const BoundModel& model, const Dataset& data);

}  // namespace biophase
