#pragma once

#include <filesystem>
#include <string>

#include "biophase/core/monitor.h"
#include "biophase/study/study.h"
#include "nmfe/tables.h"

namespace biophase::nmfe {

/// What the problems of one run share.
struct RunState {
  nmtran::ControlStream stream;
  Monitor& monitor;
  OutputFiles files{};
  std::string messages{};  ///< for the listing's head
  std::string listing{};   ///< its body
  std::size_t steps = 0;   ///< so far
  bool any_failed = false;

  /// A raw file's, such as ".ext".
  std::filesystem::path file_with(const std::string& extension) const {
    return std::filesystem::path(stream.file).replace_extension(extension);
  }
};

/// One problem, with its parameters known.
class ProblemRun {
 public:
  /// Adds whatever it cannot honour to the stream's findings.
  ProblemRun(nmtran::Problem problem, std::size_t number, RunState& run);
  ProblemRun(const ProblemRun&) = delete;
  ProblemRun& operator=(const ProblemRun&) = delete;

  void run();

 private:
  void estimate(Outcome& outcome);

  nmtran::Problem problem_;
  std::size_t number_;
  RunState& run_;
  Dataset data_;
  std::optional<Study> study_;  // if it estimates
  TablePlan plan_;
};

}  // namespace biophase::nmfe
