#pragma once

#include "study/nmtran/names.h"
#include "study/nmtran/pairing.h"

namespace biophase::nmtran {

/// Names for a problem's THETAs, ETAs and EPSs: from their labels or comments, from the variables that only stand
/// for them, or else from their numbers. The definitions whose names are taken over go to `aliases`. `written` are
/// all that the equations have.
Symbols name_parameters(const Problem& problem, const Terms& terms, const Uses& written, const Pairing& pairing,
                        NameBook& book, std::set<std::size_t>& aliases);

/// Those of a problem's matrices that are of ETAs, and of errors.
const BlockMatrix& eta_matrix(const Problem& problem);
const BlockMatrix& error_matrix(const Problem& problem);

}  // namespace biophase::nmtran
