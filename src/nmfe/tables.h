#pragma once

#include "nmfe/output_files.h"
#include "nmfe/simulation.h"
#include "nmfe/table_plan.h"

namespace biophase::nmfe {

/// Where a problem, or one of its subproblems, has ended.
struct Outcome {
  const Dataset& data;
  const Replicate* replicate = nullptr;  ///< if it has simulated
  std::size_t subproblem = 1;
  nmtran::Parameters parameters{};
  // For each subject, if it has estimated:
  std::vector<std::vector<double>> etas{};
  std::vector<std::size_t> classes{};
  std::vector<double> objectives{};
};

void write_tables(const nmtran::Problem& problem, const TablePlan& plan, const Outcome& outcome,
                  OutputFiles& files);

}  // namespace biophase::nmfe
