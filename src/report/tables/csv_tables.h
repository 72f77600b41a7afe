#pragma once

#include <string>

#include "biophase/study/results.h"
#include "io/files.h"

namespace biophase {

std::string indices_csv(const Results& results);
/// A row for each observation.
void write_observations_csv(const FitResult& fit, const Dataset& data, const TextSink& sink);
std::string parameters_csv(const FitSummary& fit);
std::string subjects_csv(const FitSummary& fit);
/// A row for each replicate.
std::string bootstrap_csv(const FitSummary& fit, const Bootstrap& bootstrap);
std::string compare_csv(const Comparison& comparison);
std::string sweep_csv(const std::vector<SweepCell>& cells);

}  // namespace biophase
