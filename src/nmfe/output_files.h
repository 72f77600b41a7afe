#pragma once

#include <filesystem>
#include <set>
#include <string_view>
#include <vector>

#include "biophase/core/error.h"

namespace biophase::nmfe {

/// Files that grow step by step, as NONMEM's do, so that a long simulation is never held whole.
class OutputFiles {
 public:
  void add_input(const std::filesystem::path& file) { inputs_.push_back(file); }
  /// Throws InputError, at `named_at`, if the file is one of the inputs or its folder is not there.
  void check(const std::filesystem::path& file, const SourceLocation& named_at) const;

  /// The first call for a file replaces it, and the later ones add to it.
  void append(const std::filesystem::path& file, std::string_view text);
  /// The next call replaces it again.
  void forget(const std::filesystem::path& file) { begun_.erase(file); }
  bool has_begun(const std::filesystem::path& file) const { return begun_.contains(file); }
  /// So that one from an earlier run is not taken for this run's.
  void remove_if_stale(const std::filesystem::path& file) const;

 private:
  std::vector<std::filesystem::path> inputs_;
  std::set<std::filesystem::path> begun_;
};

}  // namespace biophase::nmfe
