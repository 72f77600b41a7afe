#pragma once

#include "biophase/model/dataset.h"
#include "study/nmtran/plain_model.h"

namespace biophase::nmfe {

/// One subproblem of $SIMULATION.
struct Replicate {
  Dataset data;                           ///< with the new DV, and whatever else the code has assigned
  std::vector<std::vector<double>> etas;  ///< for each subject
  std::vector<std::size_t> classes;
  std::vector<std::vector<std::vector<double>>> items;  ///< [subject][the model's item][row]
};

/// Its random numbers depend only on the seeds, and on the numbers of the problem, the replicate and the subject.
/// Throws InputError if a DV is no number.
Replicate simulate_replicate(const nmtran::Problem& problem, const nmtran::PlainModel& model, const Dataset& data,
                             std::size_t problem_number, std::size_t replicate);

}  // namespace biophase::nmfe
