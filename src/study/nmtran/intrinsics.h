#pragma once

#include <optional>
#include <string>
#include <vector>

#include "study/nmtran/terms.h"

namespace biophase::nmtran {

bool is_intrinsic(const std::string& name);

/// A call of one of NM-TRAN's functions, such as DEXP or PLOG, in our own. With `protects`, LOG and SQRT are their
/// protected forms. Nothing, if the number of arguments is wrong.
std::optional<TermId> apply_intrinsic(Terms& terms, std::string name, const std::vector<TermId>& arguments,
                                      bool protects);

}  // namespace biophase::nmtran
