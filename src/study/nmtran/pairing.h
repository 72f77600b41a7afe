#pragma once

#include <map>
#include <set>

#include "biophase/model/model.h"
#include "study/nmtran/problem.h"
#include "study/nmtran/uses.h"

namespace biophase::nmtran {

/// THETAs and ETAs that the likelihood reads only together, as theta * exp(eta) or theta + eta. Each pair is one
/// parameter with `iiv`, whose derivatives then serve both.
struct Pairing {
  struct Pair {
    std::size_t eta = 0;
    Variability type = Variability::exponential;
    std::size_t definition = 0;  ///< in which the two meet
    bool is_logarithm = false;   ///< their sum is the argument of an exp()
  };
  std::map<std::size_t, Pair> of_theta;
  /// Those, such as TVCL, that held one of a pair without the other. They no longer mean what they did.
  std::set<std::size_t> spoiled;
};

/// Takes each paired ETA out of the definitions that `uses` needs, so that its THETA stands for the individual's
/// value.
Pairing pair_parameters(Terms& terms, const Uses& uses, const BlockMatrix& omega);

}  // namespace biophase::nmtran
