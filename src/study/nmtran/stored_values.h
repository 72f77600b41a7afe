#pragma once

// Values that an earlier run left: in a raw output file, or in a model specification file.

#include <filesystem>
#include <string>

#include "study/nmtran/problem.h"

namespace biophase::nmtran {

/// Sets the initial values to the final estimates in the last table of a .ext file. Throws InputError if they are
/// not those of these parameters.
void start_from_ext(const std::filesystem::path& file, Parameters& parameters, bool has_priors);

/// Our own model specification file: the records $THETA, $OMEGA and $SIGMA.
std::string specification_text(const Parameters& parameters);
/// Throws InputError, at `named_at`, for a file that is not ours.
Parameters read_specification_file(const std::filesystem::path& file, const SourceLocation& named_at);

}  // namespace biophase::nmtran
