#include "cli/slurm.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "biophase/core/error.h"
#include "core/text.h"
#include "io/files.h"

namespace biophase::cli {
namespace {

namespace fs = std::filesystem;

/// No shell is involved. The program's standard output goes to the file.
void run_and_wait(std::vector<std::string> words, const fs::path& output) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    throw InputError(fmt::format("cannot run {}: {}; --slurm needs Slurm's client on the PATH", words[0],
                                 std::generic_category().message(error)));
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) continue;
}

}  // namespace

std::string shell_word(const std::string& word) {
  if (!word.empty() &&
      word.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./=") ==
          std::string::npos)
    return word;
  std::string text = "'";
  for (const char c : word) text += c == '\'' ? "'\\''" : std::string(1, c);
  return text + "'";
}

void run_job_array(const std::string& command, std::size_t count, const std::vector<std::string>& sbatch_options,
                   const fs::path& logs) {
  OutputFolder folder(logs);
  folder.write("job.sh", fmt::format("#!/bin/sh\ncd {} || exit\nexec {} --index \"$SLURM_ARRAY_TASK_ID\" --threads "
                                     "\"${{SLURM_CPUS_PER_TASK:-1}}\"\n",
                                     shell_word(fs::current_path().string()), command));
  folder.commit();
  // The user's options come after ours, so that theirs win.
  std::vector<std::string> words{"sbatch",
                                 "--wait",
                                 "--parsable",
                                 "--job-name=biophase",
                                 fmt::format("--array=0-{}", count - 1),
                                 "--chdir=" + fs::absolute(logs).string(),
                                 "--output=shard-%a.log"};
  words.insert(words.end(), sbatch_options.begin(), sbatch_options.end());
  words.push_back(fs::absolute(logs / "job.sh").string());
  run_and_wait(std::move(words), logs / "job-id.txt");
  // Its exit status is that of the worst task, so only the job's number shows that it was accepted.
  if (trim(read_bytes(logs / "job-id.txt")).empty())
    throw InputError("sbatch did not accept the job; its own message is above");
}

}  // namespace biophase::cli
