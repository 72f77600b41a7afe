#pragma once

#include <filesystem>

#include "biophase/core/monitor.h"

namespace biophase {

/// Runs each problem of a control stream, and writes the listing, the raw files and the tables where NONMEM would.
/// False if a step failed. A stream that is refused is an InputError, whose text also goes to the listing and to
/// FMSG, beside an empty FDATA, where PsN looks for it.
bool run_as_nmfe(const std::filesystem::path& stream, const std::filesystem::path& listing, Monitor& monitor);

}  // namespace biophase
