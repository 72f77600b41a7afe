#pragma once

#include <filesystem>

#include "biophase/core/monitor.h"
#include "biophase/model/dataset.h"

namespace biophase {

/// A table with an ID column, read as a study's `data: {file: ...}` would be. Throws InputError.
Dataset read_dataset(const std::filesystem::path& file, Monitor& monitor);
/// The same, without its warnings.
Dataset read_dataset(const std::filesystem::path& file);

}  // namespace biophase
