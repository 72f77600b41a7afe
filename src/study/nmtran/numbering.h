#pragma once

#include <string>
#include <vector>

#include "biophase/core/numbers.h"

namespace biophase {

struct StreamNumbering {
  struct Slot {
    std::string label;     ///< as Estimate::label() gives it; empty for one that the study has left out
    double value = 0;      ///< at the start
    bool declared = true;  ///< false for a zero off the diagonal
    bool is_copy = false;  ///< by SAME. The label is then that of its source
  };
  std::vector<Slot> thetas;
  std::vector<Slot> omega;  ///< the lower triangle, row by row
  std::vector<Slot> sigma;
  std::vector<std::string> etas;  ///< the parameter of each; empty if it has none
};

}  // namespace biophase
