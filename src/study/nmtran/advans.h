#pragma once

// PREDPP's library. Each of its models is written out as the $DES that it stands for.

#include <set>
#include <string>

#include "study/nmtran/problem.h"

namespace biophase::nmtran {

enum class AdvanKind {
  fixed,         ///< ADVAN1 to 4, and 10 to 12
  linear,        ///< whose rate constants are named K12, K1T2 and so on
  differential,  ///< with $DES
};

/// Throws InputError for an ADVAN, or a TRANS of it, that we do not have.
AdvanKind advan_kind(const Kinetics& kinetics);

void set_fixed_compartments(Kinetics& kinetics);

/// Abbreviated code that sets each DADT which no $DES does, given the variables that $PK assigns. With `output`,
/// that of the output compartment too. Its own variables start with '_'. Throws InputError if a parameter is not
/// assigned.
Statements advan_code(const Problem& problem, const std::set<std::string>& assigned, bool output);

}  // namespace biophase::nmtran
