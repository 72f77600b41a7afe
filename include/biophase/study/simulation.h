#pragma once

#include <string>
#include <vector>

#include "biophase/core/monitor.h"
#include "biophase/study/study.h"

namespace biophase {

struct Simulation {
  struct File {
    std::string name;  ///< "eeg/1.edf"
    std::string bytes;
  };
  Study study;
  Model model;                    ///< as BoundModel::model()
  Dataset data;                   ///< with the simulated observations
  std::vector<Individual> truth;  ///< one for each subject
  std::vector<File> recordings;
};

/// Simulates the study's `simulate` section with the study's seed. Throws InputError.
Simulation simulate_study(const Study& study, Monitor& monitor);

}  // namespace biophase
