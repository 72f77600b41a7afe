#include "nmfe/nmfe.h"

#include <algorithm>
#include <ctime>

#include "core/text.h"
#include "io/files.h"
#include "nmfe/problem_run.h"
#include "report/nonmem/listing.h"
#include "study/nmtran/stored_values.h"
#include "warnings/digest.h"

namespace biophase {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kRefusalHead =
    " AN ERROR WAS FOUND IN THE CONTROL STATEMENTS.\n biophase, which was run in NONMEM's place, says:\n";

/// Paths count from the working folder, as NONMEM's do, unless the data are only beside the stream.
nmtran::ControlStream read_for_nmfe(const std::string& text, const fs::path& file) {
  nmtran::ControlStream stream = nmtran::read_control_stream(text, file, "");
  std::error_code ignored;
  if (!file.has_parent_path() || fs::exists(stream.problems.front().data_file.name, ignored)) return stream;
  return nmtran::read_control_stream(text, file, file.parent_path());
}

/// The problem with its parameters. Until `now`, a $MSFI that an earlier problem is to write has that one's initial
/// values.
nmtran::Problem with_parameters(const nmfe::RunState& run, std::size_t k, bool now) {
  nmtran::Problem problem = run.stream.problems[k];
  const std::optional<Named>& from = problem.specification_file;
  if (!from) return problem;
  for (std::size_t earlier = k; earlier-- > 0;) {
    const std::vector<nmtran::Estimation>& steps = run.stream.problems[earlier].steps;
    if (std::ranges::count(steps, from->name, &nmtran::Estimation::specification_file) == 0) continue;
    problem.parameters = now ? nmtran::read_specification_file(from->name, from->where)
                             : with_parameters(run, earlier, false).parameters;
    return problem;
  }
  problem.parameters = nmtran::read_specification_file(
      run.stream.folder / nmtran::as_on_disk(run.stream.folder, from->name), from->where);
  return problem;
}

/// All that can be refused is, before any long work. A problem whose data an earlier one writes must wait for its
/// turn.
void check_problems(nmfe::RunState& run) {
  std::set<std::string> written;
  for (std::size_t k = 0; k < run.stream.problems.size(); ++k) {
    const nmtran::Problem& problem = run.stream.problems[k];
    if (!written.contains(problem.data_file.name))
      run.stream.findings.attempt(
          [&] { const nmfe::ProblemRun checked(with_parameters(run, k, false), k + 1, run); });
    for (const nmtran::Table& table : problem.tables) written.insert(table.file);
  }
  run.stream.findings.check();
}

void run_problems(nmfe::RunState& run, const fs::path& listing) {
  check_problems(run);
  run.files.check(listing, {listing.string()});
  const std::vector<Warning> warnings = run.stream.findings.warnings(run.stream.file.string());
  warn_of(warnings, run.monitor);
  for (const Warning& warning : warnings) run.messages += "Note: " + one_line(warning.text()) + "\n";
  for (const char* extension : {".ext", ".phi", ".shk", ".cov", ".cor", ".coi"})
    run.files.remove_if_stale(run.file_with(extension));
  if (std::error_code ignored;
      fs::is_regular_file("FMSG", ignored) && read_bytes("FMSG").starts_with(kRefusalHead)) {
    fs::remove("FMSG", ignored);
    if (fs::is_empty("FDATA", ignored)) fs::remove("FDATA", ignored);
  }
  for (std::size_t k = 0; k < run.stream.problems.size(); ++k) {
    nmfe::ProblemRun problem(with_parameters(run, k, true), k + 1, run);
    run.stream.findings.check();
    problem.run();
  }
}

}  // namespace

bool run_as_nmfe(const fs::path& stream, const fs::path& listing, Monitor& monitor) {
  const auto started = std::chrono::system_clock::now();
  std::string text = read_text(stream);
  if (!text.ends_with('\n')) text += '\n';
  nmfe::RunState run{{}, monitor};
  run.files.add_input(stream);
  run.files.check(listing, {listing.string()});
  try {
    run.stream = read_for_nmfe(text, stream);
    for (const fs::path& included : run.stream.files) run.files.add_input(included);
    run_problems(run, listing);
  } catch (const InputError& error) {
    const std::string refusal = std::string(kRefusalHead) + printable(error.what()) + "\n";
    run.files.append(listing, listing_date(started) + text + "  \nNM-TRAN MESSAGES\n" + refusal);
    run.files.append("FDATA", "");
    run.files.append("FMSG", refusal);
    throw;
  }
  run.files.append(listing, listing_head(started, text, run.messages) + run.listing +
                                listing_end(static_cast<double>(std::clock()) / CLOCKS_PER_SEC));
  return !run.any_failed;
}

}  // namespace biophase
