#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "biophase/study/study.h"

namespace biophase {

struct ReadOptions {
  /// For a control stream, or a study whose model is one: NONMEM's .ext file, whose last table's final estimates
  /// replace the initial values. Empty for none.
  std::filesystem::path start{};
  /// Only evaluate each fit: without a search, a covariance step or anything that needs one. Of a control stream's
  /// steps, only the last is kept.
  bool evaluate = false;
  /// A YAML file whose sections take the place of the study's; `null` removes one. Its paths count from the study's
  /// folder. With this, the study may be only a folder.
  std::filesystem::path changes{};
};

/// As read_study(file).
Study read_study(const std::filesystem::path& file, const ReadOptions& options);

struct ConvertedStream {
  std::string yaml;  ///< a study, whose paths count from the stream's folder
  std::vector<Warning> warnings;
};

/// Throws one InputError with every line of the stream that cannot be honoured.
ConvertedStream convert_control_stream(const std::filesystem::path& file, const ReadOptions& options = {});

}  // namespace biophase
