#include <fmt/format.h>

#include <algorithm>

#include "biophase/report/report.h"
#include "biophase/study/control_stream.h"
#include "cli/commands.h"
#include "cli/slurm.h"
#include "cli/terminal.h"
#include "core/text.h"
#include "io/files.h"
#include "nmfe/nmfe.h"
#include "report/added_files.h"
#include "report/nonmem/inputs.h"
#include "run/applied_fit.h"
#include "warnings/digest.h"
#include "warnings/runs.h"

namespace biophase::cli {
namespace {

namespace fs = std::filesystem;

Study study_of(const StudyFlags& flags) {
  Study study = read_study(flags.study, {flags.start, flags.evaluate, flags.changes});
  study.seed = flags.seed.value_or(study.seed);
  return study;
}

fs::path folder_of(const StudyFlags& flags, const char* beside_study) {
  if (!flags.out.empty()) return flags.out;
  std::error_code ignored;
  return (fs::is_directory(flags.study, ignored) ? fs::path(flags.study) : fs::path(flags.study).parent_path()) /
         beside_study;
}

fs::path saved_folder(const StudyFlags& flags) { return folder_of(flags, "results") / "saved"; }

/// The command to merge, or all of a shard's but its --index.
std::string sharded_command(const StudyFlags& flags, const std::string& program, const std::string& verb) {
  std::vector<std::string> words{program, verb, "--out=" + folder_of(flags, "results").string(),
                                 fmt::format("--shards={}", flags.shards)};
  if (flags.seed) words.push_back(fmt::format("--seed={}", *flags.seed));
  if (!flags.start.empty()) words.push_back("--start=" + flags.start);
  if (!flags.changes.empty()) words.push_back("--with=" + flags.changes);

  for (const std::string& fit : flags.fits) words.push_back("--fit=" + fit);
  words.push_back(flags.study.starts_with('-') ? "./" + flags.study : flags.study);
  std::transform(words.begin(), words.end(), words.begin(), shell_word);
  return join(words, " ");
}

void submit(const StudyFlags& flags, Monitor& monitor) {
  run_job_array({sharded_command(flags, fs::read_symlink("/proc/self/exe").string(), "shard"), flags.shards,
                 flags.sbatch, folder_of(flags, "results") / "slurm", sharded_command(flags, "biophase", "merge")},
                monitor);
}

ExitStatus run_and_write(const StudyFlags& flags, bool merging, Monitor& monitor) {
  const CheckedStudy checked = check_study(study_of(flags), flags.fits);
  const fs::path path = folder_of(flags, "results");
  check_results_folder(checked, path);
  if (flags.slurm && !has_tasks(checked)) warn_of({warning<warn::kNothingForSlurm>()}, monitor);
  if (flags.slurm && has_tasks(checked)) submit(flags, monitor);
  const Checkpoint checkpoint = [&](const FitResult& fit) { write_checkpoint(fit, path); };
  const Results results =
      run_study(checked, monitor, {checkpoint, saved_folder(flags), flags.shards, std::nullopt, merging});
  if (!results.lost_shards.empty()) {
    tell(
        fmt::format("The work of {} is missing, so no results were written{}. Run these, and then 'biophase merge' "
                    "with the same flags:",
                    counted(results.lost_shards.size(), "shard"),
                    flags.slurm ? "; the logs are in " + (path / "slurm").string() : ""));
    for (const std::size_t index : results.lost_shards)
      tell(fmt::format("  {} --index {}", sharded_command(flags, "biophase", "shard"), index));
    return kFitFailed;
  }
  Warnings foreign;
  for (const FitResult& fit : results.fits) {
    if (has_foreign_control_stream(fit.name, path))
      foreign.add(warning<warn::kForeignControlStream>().at({(path / (fit.name + ".mod")).string()}));
  }
  for (Warning& warning : files_left_alone(results, path)) foreign.add(std::move(warning));
  warn_of(foreign.values(), monitor);
  write_results(results, path);
  print(results_tables(results));
  tell("The results are in " + path.string());
  return results.any_fit_failed() ? kFitFailed : kDone;
}

}  // namespace

ExitStatus run(const StudyFlags& flags, Monitor& monitor) { return run_and_write(flags, flags.slurm, monitor); }

ExitStatus merge(const StudyFlags& flags, Monitor& monitor) { return run_and_write(flags, true, monitor); }

ExitStatus shard(const StudyFlags& flags, Monitor& monitor) {
  if (flags.index >= flags.shards)
    throw InputError(fmt::format("--index is {} but must be below --shards, {}", flags.index, flags.shards));
  const CheckedStudy checked = check_study(study_of(flags), flags.fits);
  const OutputFolder writable(folder_of(flags, "results"));
  return run_study(checked, monitor, {nullptr, saved_folder(flags), flags.shards, flags.index}).any_fit_failed()
             ? kFitFailed
             : kDone;
}

ExitStatus check(const StudyFlags& flags, Monitor& monitor) {
  const CheckedStudy checked = check_study(study_of(flags));
  print(check_summary(checked));
  warn_of(checked.all_warnings(), monitor);
  return kDone;
}

ExitStatus apply(const StudyFlags& flags, Monitor& monitor) {
  print(applied_fit_csv(study_of(flags),
                        {folder_of(flags, "results"), flags.fits.front(), flags.data, flags.samples}, monitor));
  return kDone;
}

ExitStatus convert(const StudyFlags& flags, Monitor& monitor) {
  const ConvertedStream converted = convert_control_stream(flags.study, {flags.start, flags.evaluate});
  print(converted.yaml);
  warn_of(converted.warnings, monitor);
  return kDone;
}

ExitStatus nmfe(const NmfeFlags& flags, Monitor& monitor) {
  Monitor silent;
  const bool succeeded = run_as_nmfe(flags.stream, flags.listing, flags.quiet ? silent : monitor);
  if (!flags.quiet) tell("The listing is in " + flags.listing);
  return succeeded ? kDone : kFitFailed;
}

ExitStatus simulate(const StudyFlags& flags, Monitor& monitor) {
  const Study study = study_of(flags);
  const fs::path path = folder_of(flags, "simulated");
  const Simulation simulation = simulate_study(study, monitor);
  write_simulation(simulation, path);
  tell(fmt::format("Simulated data for {}{} are in {}", counted(simulation.truth.size(), "subject"),
                   simulation.recordings.empty() ? "" : ", with synthetic EEG,", path.string()));
  return kDone;
}

}  // namespace biophase::cli
