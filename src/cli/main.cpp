// Flags in, exit status out. This is the one place where exceptions become messages.

#include <CLI/CLI.hpp>
#include <filesystem>
#include <functional>
#include <new>

#include "biophase/core/error.h"
#include "biophase/core/thread_limit.h"
#include "biophase/core/version.h"
#include "biophase/study/study.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "core/text.h"
#include "core/vectors.h"

namespace biophase::cli {
namespace {

/// Under a name such as nmfe75 the program is that command. NONMEM's own flags, which have one dash, change no
/// result, but "[nodes]=4" asks for threads.
std::vector<std::string> words_given(int argc, const char* const* argv) {
  std::vector<std::string> words(argv + 1, argv + argc);
  if (std::filesystem::path(argv[0]).filename().string().starts_with("nmfe")) words.insert(words.begin(), "nmfe");
  if (words.empty() || words.front() != "nmfe") return words;
  for (std::string& word : words) {
    if (word == "-background") word = "--quiet";
    if (word.starts_with("-rundir=") || word.starts_with("-runpdir="))
      throw InputError(word + " is not supported; change to that folder first");
    if (to_lower(word).starts_with("[nodes]=")) word = "--threads" + word.substr(word.find('='));
  }
  std::erase_if(words, [](const std::string& word) {
    return word.empty() || word.starts_with('[') ||
           (word.starts_with('-') && !word.starts_with("--") && word != "-h");
  });
  return words;
}

/// In reverse, as CLI11 takes them. Each further word after --direction gets a flag of its own, since an option
/// that took any number of words would take a TABLE that follows it too.
std::vector<std::string> arguments_of(const std::vector<std::string>& given) {
  std::vector<std::string> words;
  bool in_directions = false;
  for (const std::string_view word : given) {
    const bool is_direction = word == "increasing" || word == "decreasing";
    if (in_directions && is_direction && words.back() != "--direction") words.emplace_back("--direction");
    in_directions = word.starts_with("--direction") || (in_directions && is_direction);
    words.emplace_back(word);
  }
  return {words.rbegin(), words.rend()};
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "biophase " + version());
    app_.require_subcommand(1);
    app_.footer(
        "Example:\n  biophase init first\n  biophase run first/study.yaml\n\n"
        "Exit status: 0 done; 2 bad usage or input; 3 a fit failed; 1 a bug.");
    add_init();
    add_study_commands();
    add_nmfe();
    add_recording_commands();
    add_pk();
    add("models", "List the model library, or print one model", "effect_site_emax > my_model.yaml", models, model_)
        .add_option("NAME", model_, "The model to print");
  }

  ExitStatus execute(int argc, const char* const* argv) {
    try {
      const std::vector<std::string> words = words_given(argc, argv);
      check_command(words.empty() ? "" : words.front());
      if (words.front() == "nmfe") threads_ = 1;  // PsN runs several at once
      app_.parse(arguments_of(words));
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? kDone : kBadInput;
    }
    limit_vectors_by_environment();
    const ThreadLimit limit(threads_);
    Terminal terminal;
    return actions_.at(app_.get_subcommands().front()->get_name())(terminal);
  }

 private:
  template <class Flags>
  CLI::App& add(const std::string& name, const std::string& job, const std::string& example,
                ExitStatus (*action)(const Flags&, Monitor&), const Flags& flags) {
    actions_[name] = [action, &flags](Monitor& monitor) { return action(flags, monitor); };
    CLI::App& command = *app_.add_subcommand(name, job);
    command.footer("Example:\n  biophase " + name + " " + example);
    return command;
  }

  void check_command(const std::string& word) const {
    if (word.starts_with('-') || actions_.contains(word)) return;
    if (word.empty()) throw InputError(app_.help());
    std::vector<std::string> names;
    for (const auto& [name, action] : actions_) names.push_back(name);
    throw InputError("unknown command '" + word + "'" + suggest(word, names));
  }

  void add_threads(CLI::App& command) {
    command
        .add_option("--threads", threads_, "The most threads to use (default: all); results do not depend on it")
        ->check(CLI::Range(1, 4096).description(""));
  }

  static void add_decimal(CLI::App& command, std::optional<char>& decimal) {
    const auto set = [&decimal](const std::string& word) { decimal = word == "comma" ? ',' : '.'; };
    command.add_option_function<std::string>("--decimal", set, "The decimal mark, if the file leaves it in doubt")
        ->check(CLI::IsMember({"point", "comma"}));
  }

  void add_init() {
    CLI::App& command = add("init", "Write a commented study, with simulated data, that runs as it is",
                            "first --template dosing", init, init_);
    command.add_option("DIR", init_.folder, "The folder to write study.yaml in")->required();
    command.add_option("--template", init_.kind, "From raw EEG, or from doses and concentrations")
        ->check(CLI::IsMember({"eeg", "dosing"}))
        ->capture_default_str();
  }

  void add_study_commands() {
    CLI::App& running = add("run", "Run a study: indices, fits, comparison and reports",
                            "study.yaml --fit population", run, study_);
    CLI::App& checking = add("check", "Read a study and its data, fit nothing, and say what was understood",
                             "study.yaml", check, study_);
    CLI::App& simulating = add("simulate", "Simulate observations and synthetic EEG from a study's model",
                               "study.yaml --seed 7", simulate, study_);
    CLI::App& sharding =
        add("shard", "Do one share of a study's replicates, profiles, sweep cells and simulated studies",
            "study.yaml --shards 20 --index 0", shard, study_);
    CLI::App& merging =
        add("merge", "Finish a study from the work of its shards", "study.yaml --shards 20", merge, study_);
    CLI::App& applying = add_apply();
    for (CLI::App* command : {&running, &checking, &simulating, &sharding, &merging, &applying}) {
      command->add_option("STUDY", study_.study, "The study's YAML file, or a NONMEM control stream")->required();
      command->add_option("--with", study_.changes, "A YAML file whose sections take the place of the study's");
    }
    CLI::App& converting =
        add("convert", "Print a NONMEM control stream as a study", "run1.ctl > run1.yaml", convert, study_);
    converting.add_option("STREAM", study_.study, "The control stream")->required();
    for (CLI::App* command : {&running, &converting})
      command->add_flag("--evaluate", study_.evaluate,
                        "Estimate nothing, and give the objective at the starting values");
    for (CLI::App* command : {&running, &checking, &simulating, &sharding, &merging, &converting})
      command->add_option("--start", study_.start,
                          "Start a control stream from the final estimates in this .ext file");
    for (CLI::App* command : {&running, &sharding, &merging}) {
      command->add_option("--out", study_.out, "The folder to write (default: results/ beside the study)");

      command->add_option("--fit", study_.fits, "Run only this fit and its parents; may be repeated")
          ->allow_extra_args(false);
      command->add_option("--shards", study_.shards, "How many shares a cluster's work is split into")
          ->check(CLI::Range(1, 100000).description(""))
          ->capture_default_str();
    }
    CLI::Option* slurm = running.add_flag("--slurm", study_.slurm,
                                          "Send replicates, profiles and sweep cells out as a Slurm job array");
    running
        .add_option("--sbatch", study_.sbatch, "An option for sbatch, as in --sbatch=--time=30; may be repeated")
        ->allow_extra_args(false)
        ->needs(slurm);
    running.get_option("--shards")->needs(slurm);
    running.get_option("--evaluate")->excludes(slurm);
    sharding.add_option("--index", study_.index, "Which share, from 0")->required();
    simulating.add_option("--out", study_.out, "The folder to write (default: simulated/ beside the study)");
    for (CLI::App* command : {&running, &simulating, &sharding, &merging, &applying}) {
      command->add_option("--seed", study_.seed, "Of the random numbers (default: the study's, or 1)")
          ->check(CLI::Range(std::uint64_t{0}, kLargestSeed).description(""));
      add_threads(*command);
    }
  }

  CLI::App& add_apply() {
    CLI::App& command = add("apply", "Print a finished fit's predictions at every row, or at those of other data",
                            "study.yaml --fit population", cli::apply, study_);
    command.add_option("--fit", study_.fits, "The fit")->required()->expected(1)->allow_extra_args(false);
    command.add_option("--out", study_.out, "The folder of its results (default: results/ beside the study)");
    command.add_option("--data", study_.data, "A table to take the place of the study's");
    command.add_option("--samples", study_.samples, "Also simulate the observations so many times")
        ->check(CLI::Range(0, 100000).description(""));
    return command;
  }

  void add_nmfe() {
    CLI::App& command = add("nmfe", "Run a control stream in NONMEM's place, for PsN and Pharmpy",
                            "run1.ctl run1.lst", nmfe, nmfe_);
    command.add_option("STREAM", nmfe_.stream, "The control stream")->required();
    command.add_option("LISTING", nmfe_.listing, "The listing to write")->required();
    command.add_flag("--quiet", nmfe_.quiet, "Leave the warnings to the listing, as NONMEM's -background does");
    command.add_option("--threads", threads_, "The most threads to use (default: 1)")
        ->check(CLI::Range(1, 4096).description(""));
  }

  void add_recording_commands() {
    RecordingFlags& flags = recording_;
    CLI::App& computing = add("indices", "Print a recording's EEG indices, epoch by epoch, as CSV",
                              "eeg/1.edf --channel Fp1-Fpz --index apen,sef95", indices, flags);
    CLI::App& inspecting = add("inspect", "Describe a recording, or print a channel's samples",
                               "eeg/1.edf --channel Fp1-Fpz --samples", inspect, flags);
    for (CLI::App* command : {&computing, &inspecting}) {
      command->add_option("RECORDING", flags.recording, "EDF, BDF, BrainVision (.vhdr), .vital or plain text")
          ->required();
      command->add_option("--channel", flags.channels, "Needed if there are several; may be repeated")
          ->allow_extra_args(false);
      command->add_option("--rate", flags.rate, "The sample rate of plain text, in Hz");
      add_decimal(*command, flags.decimal);
    }
    inspecting.add_flag("--samples", flags.samples, "Print time (s) and value (µV for a voltage) as CSV");
    computing.add_option("--index", flags.indices, "The indices, between commas")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->default_str("apen,sef95,mf");
    computing.add_option("--m", flags.m, "The entropy's template length")->type_name("INT")->capture_default_str();
    computing.add_option("--r", flags.r, "The entropy's tolerance, in SDs")
        ->type_name("FLOAT")
        ->capture_default_str();
    computing.add_option("--form", flags.form, "The form of approximate entropy")
        ->check(CLI::IsMember({"bruhn", "pincus"}))
        ->capture_default_str();
    computing.add_option("--band", flags.band, "The filter's LOW,HIGH in Hz, or none")->capture_default_str();
    computing.add_option("--epoch", flags.epoch, "Samples, or a duration such as 8s")->capture_default_str();
    computing.add_option("--smooth", flags.smooth, "Epochs in the centred mean; 1 for none")
        ->check(CLI::Range(1, 100001).description(""))
        ->capture_default_str();
    computing.add_option("--artifacts", flags.artifacts, "With keep, only flat and non-finite epochs are rejected")
        ->check(CLI::IsMember({"reject", "keep"}))
        ->capture_default_str();
    computing.add_option("--threshold", flags.thresholds, "An artefact rule's NAME=VALUE; may be repeated")
        ->allow_extra_args(false);
    computing.add_option("--notch", flags.notch, "The mains frequency to remove, in Hz");
    computing.add_option("--resample", flags.resample, "The sample rate to change to, in Hz");
    add_threads(computing);
  }

  void add_pk() {
    CLI::App& command =
        add("pk", "Prediction probability (PK) of a table's columns",
            "results/apen.csv --state ce --indicator DV PRED --by ID --direction decreasing", pk, pk_);
    command.add_option("TABLE", pk_.table, "A CSV or other delimited text file, or an .xlsx workbook")->required();
    command.add_option("--state", pk_.state, "The column to predict")->required();
    command
        .add_option("--indicator", pk_.indicators, "The columns that predict it; each is tested against the first")
        ->required();
    command.add_option("--by", pk_.by, "Give PK for each value of this column, such as ID, and Wilcoxon's test");
    command
        .add_option("--direction", pk_.directions,
                    "How the indicators move as the state rises: one word for all, or one for each")
        ->check(CLI::IsMember({"increasing", "decreasing"}))
        ->allow_extra_args(false)
        ->default_str("increasing");
    command.add_option("--missing", pk_.missing, "Codes that mean no value, as in --missing -3276.8 999");
    command.add_option("--sheet", pk_.sheet, "The sheet to read, if a workbook has several");
    command.add_flag("--json", pk_.json, "Print JSON");
    add_decimal(command, pk_.decimal);
  }

  CLI::App app_{"Population PK/PD modelling of a drug's effect on the EEG. A research tool, not for patient care.",
                "biophase"};
  std::map<std::string, std::function<ExitStatus(Monitor&)>> actions_;
  InitFlags init_;
  StudyFlags study_;
  RecordingFlags recording_;
  PkFlags pk_;
  NmfeFlags nmfe_;
  std::string model_;
  std::size_t threads_ = 0;
};

}  // namespace
}  // namespace biophase::cli

int main(int argc, char** argv) {
  namespace cli = biophase::cli;
  // So that a program which calls this one can tell an error from the progress before it.
  const auto fail = [](const std::string& message) {
    const bool is_tagged = std::getenv("BIOPHASE_TAG_ERRORS") != nullptr;
    cli::tell(is_tagged ? "error: " + biophase::replace_all(message, "\n", "\n       ") : message);
  };
  try {
    return cli::CommandLine().execute(argc, argv);
  } catch (const biophase::InputError& error) {
    fail(error.what());
    return cli::kBadInput;
  } catch (const std::bad_alloc&) {
    fail("there is not enough memory for this input");
    return cli::kBadInput;
  } catch (const std::exception& error) {
    fail(std::string("this is a bug in biophase; please report it with the command that you ran: ") + error.what());
    return cli::kBug;
  }
}
