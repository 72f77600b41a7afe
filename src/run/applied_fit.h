#pragma once

#include <filesystem>
#include <string>

#include "biophase/core/monitor.h"
#include "biophase/study/study.h"

namespace biophase {

struct ApplyOptions {
  std::filesystem::path results;  ///< the folder of a finished run of the study
  std::string fit;
  std::filesystem::path data;  ///< a table to take the place of the study's; empty for none
  std::size_t samples = 0;     ///< how many times to simulate the observations
};

/// A finished fit's predictions at every row, as CSV. IPRED is empty for a subject that the fit did not have.
std::string applied_fit_csv(Study study, const ApplyOptions& options, Monitor& monitor);

}  // namespace biophase
