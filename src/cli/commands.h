#pragma once

// Each command takes its flags, and returns the exit status. Bad input is an InputError.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "biophase/core/monitor.h"

namespace biophase::cli {

enum ExitStatus { kDone = 0, kBug = 1, kBadInput = 2, kFitFailed = 3 };

struct StudyFlags {
  std::string study;
  std::string out;
  std::vector<std::string> fits;
  std::optional<std::uint64_t> seed;
  bool slurm = false;
  std::vector<std::string> sbatch;
  std::size_t shards = 20;
  std::size_t index = 0;
  std::string start;
  bool evaluate = false;
  std::string changes;
  std::string data;
  std::size_t samples = 0;
};

ExitStatus run(const StudyFlags& flags, Monitor& monitor);
ExitStatus shard(const StudyFlags& flags, Monitor& monitor);
ExitStatus merge(const StudyFlags& flags, Monitor& monitor);
ExitStatus check(const StudyFlags& flags, Monitor& monitor);
ExitStatus simulate(const StudyFlags& flags, Monitor& monitor);

/// Prints a finished fit's predictions at every row.
ExitStatus apply(const StudyFlags& flags, Monitor& monitor);

/// Prints a control stream as a study.
ExitStatus convert(const StudyFlags& flags, Monitor& monitor);

struct NmfeFlags {
  std::string stream;
  std::string listing;
  bool quiet = false;
};

ExitStatus nmfe(const NmfeFlags& flags, Monitor& monitor);

struct InitFlags {
  std::string folder;
  std::string kind = "eeg";
};

ExitStatus init(const InitFlags& flags, Monitor& monitor);

/// Lists the library or, given a name, prints that model.
ExitStatus models(const std::string& name, Monitor& monitor);

struct RecordingFlags {
  std::string recording;
  std::vector<std::string> channels;
  std::optional<double> rate;
  std::optional<char> decimal;
  bool samples = false;
  std::vector<std::string> indices{"apen", "sef95", "mf"};
  std::string m = "2";
  std::string r = "0.2";
  std::string form = "bruhn";
  std::string band = "0.5,32";
  std::string epoch = "1024";
  std::size_t smooth = 7;
  std::string artifacts = "reject";
  std::vector<std::string> thresholds;
  std::optional<double> notch;
  std::optional<double> resample;
};

ExitStatus indices(const RecordingFlags& flags, Monitor& monitor);
ExitStatus inspect(const RecordingFlags& flags, Monitor& monitor);

struct PkFlags {
  std::string table;
  std::string state;
  std::vector<std::string> indicators;
  std::string by;
  std::vector<std::string> directions;  ///< none, one for all the indicators, or one for each
  std::vector<std::string> missing;
  std::string sheet;
  std::optional<char> decimal;
  bool json = false;
};

ExitStatus pk(const PkFlags& flags, Monitor& monitor);

}  // namespace biophase::cli
