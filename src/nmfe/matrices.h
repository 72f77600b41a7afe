#pragma once

#include "estimate/algebra.h"
#include "study/nmtran/problem.h"

namespace biophase::nmfe {

inline Matrix whole_matrix(const nmtran::BlockMatrix& blocks) {
  Matrix matrix(blocks.size(), blocks.size());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    for (std::size_t j = 0; j < blocks.size(); ++j)
      matrix(static_cast<Position>(i), static_cast<Position>(j)) = blocks.at(i, j);
  }
  return matrix;
}

}  // namespace biophase::nmfe
