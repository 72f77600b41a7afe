#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "biophase/study/run.h"
#include "core/parallel.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "io/files.h"
#include "run/collapse.h"
#include "run/compare.h"
#include "run/contrasts.h"
#include "run/covariate_search.h"
#include "run/evaluation.h"
#include "run/importance_resampling.h"
#include "run/power.h"
#include "run/predictions.h"
#include "run/run_fit.h"
#include "run/spectrogram.h"
#include "run/study_eeg.h"
#include "run/sweep.h"
#include "run/validation.h"
#include "warnings/digest.h"
#include "warnings/runs.h"

namespace biophase {
namespace {

std::vector<InputFile> checksums(const CheckedStudy& checked) {
  const std::filesystem::path folder = checked.study.file.parent_path();
  std::vector<InputFile> inputs(checked.files.size());
  parallel_for(inputs.size(), [&](std::size_t i) {
    const std::filesystem::path relative = checked.files[i].lexically_proximate(folder);
    inputs[i] = {relative.generic_string(), sha256(checked.files[i])};
  });
  return inputs;
}

double baseline_of(const Results& results, const std::string& dv) {
  if (!results.eeg || results.eeg->baseline.empty()) return kMissing;
  const std::optional<std::size_t> index = find_name(results.study.eeg->names, dv);
  return index ? results.eeg->baseline[*index] : kMissing;
}

/// A shard needs only the fits that have tasks, and their parents.
std::vector<std::size_t> fits_to_run(const CheckedStudy& checked, bool only_with_tasks) {
  std::set<std::size_t> positions;
  const std::vector<std::size_t> for_power = fits_for_power(checked.study);
  for (const CheckedFit& planned : checked.fits) {
    const FitSection& section = checked.study.fits[planned.position];
    const bool has_tasks = section.bootstrap || section.profile || section.search || section.sir ||
                           std::find(for_power.begin(), for_power.end(), planned.position) != for_power.end();
    if (only_with_tasks && !has_tasks) continue;
    for (std::optional<std::size_t> fit = planned.position; fit; fit = checked.study.fits[*fit].parent)
      positions.insert(*fit);
  }
  return {positions.begin(), positions.end()};
}

/// The spectrograms are only for the report, which a shard does not write.
void compute_study_eeg(const CheckedStudy& checked, bool with_spectrograms, Results& results, Monitor& monitor) {
  const EegSection& eeg = *checked.study.eeg;
  const double rate = checked.eeg.plans.front().rate;
  const auto spectrogram =
      std::make_shared<SpectrogramIndex>(EpochShape{eeg.epochs.epoch.samples_at(rate), rate, eeg.epochs.band});
  monitor.begin("indices", checked.eeg.subjects.size() + checked.eeg.baseline.size());
  Warnings warnings;
  EegResults& computed =
      results.eeg.emplace(compute_eeg(eeg, checked.eeg, eeg.epochs, make_indices(eeg), monitor, warnings,
                                      with_spectrograms ? Indices{spectrogram} : Indices{}));
  add_warnings(results, warnings);
  if (with_spectrograms) {
    for (IndexSeries& series : computed.subjects) computed.spectrograms.push_back(spectrogram->take_from(series));
  }
  results.data = join_indices(checked.study, checked.table, computed.subjects, eeg.names);
  monitor.end();
}

/// Says each kind of warning once: those about the input before any long work, and the rest at the end.
class Teller final : public Monitor {
 public:
  explicit Teller(Monitor& monitor) : monitor_(monitor) {}

  /// Those that have not been told yet.
  void tell(std::vector<Warning> warnings, bool at_end = false) {
    const auto plain = [](const Warning& warning) { return warning.in_fit("").text(); };
    std::erase_if(warnings, [&](const Warning& warning) { return told_.contains(plain(warning)); });
    for (const Warning& warning : warnings) told_.insert(plain(warning));
    for (const std::string& paragraph : digest(warnings))
      at_end ? monitor_.warn_at_end(paragraph) : monitor_.warn(paragraph);
  }

  /// What a fit says before its search.
  void warn(const std::string& message) override { tell({Warning{"", message}}); }
  void advance() override { monitor_.advance(); }
  void describe(const std::string& progress) override { monitor_.describe(progress); }

 private:
  Monitor& monitor_;
  std::set<std::string> told_;
};

/// What only the results need, and no task does.
void add_checks(const CheckedStudy& checked, std::size_t position, const Results& results, Monitor& monitor,
                FitResult& fit) {
  const FitSection& section = checked.study.fits[position];
  add_predictive_checks(section, results.data, checked.study.seed, monitor, fit);
  for (const CheckedFit& planned : checked.fits) {
    if (planned.position == position) add_performance(section, results.data, planned.model, fit);
  }
  add_individual_values(results.data, fit);
}

void run_fits(const CheckedStudy& checked, const std::vector<std::size_t>& positions, const RunOptions& options,
              Tasks& tasks, Results& results, Monitor& monitor, Teller& teller) {
  const Study& study = results.study;
  std::vector<std::size_t> result_of(study.fits.size());
  for (const std::size_t position : positions) {
    const FitSection& section = study.fits[position];
    const FitResult* parent = section.parent ? &results.fits[result_of[*section.parent]] : nullptr;
    FitResult fit = start_of_fit(section, parent, baseline_of(results, section.measured()));
    if (section.search && fit.summary.reason.empty()) search_covariates(section, results.data, tasks, fit);
    monitor.begin(fmt::format("fit {} ({})", section.name, to_string(section.options.method)),
                  method_entry(section.options.method).each_subject_alone ? results.data.subjects.size() : 0);
    finish_fit(results.data, teller, options.checkpoint, fit);
    monitor.end();
    if (fit.summary.status == FitStatus::failed) {
      monitor.warn(warning<warn::kFitFailed>(fit.name, fit.summary.reason).text());
    } else {
      warn_of_search(fit);
      add_uncertainty(section, results.data, study.seed, tasks, fit);
      add_sir(section, results.data, study.seed, tasks, fit);
      if (!options.shard) add_checks(checked, position, results, monitor, fit);
    }
    for (PredictSection& prediction : results.study.predict) {
      if (prediction.from == position && fit.search) prediction.model = fit.model;
    }
    result_of[position] = results.fits.size();
    results.fits.push_back(std::move(fit));
  }
}

}  // namespace

std::string to_string(SweepCell::Status status) {
  if (status == SweepCell::Status::degenerate) return "degenerate";
  if (status == SweepCell::Status::failed) return to_string(FitStatus::failed);
  return to_string(status == SweepCell::Status::converged ? FitStatus::converged : FitStatus::evaluated);
}

bool Results::any_fit_failed() const {
  return std::any_of(fits.begin(), fits.end(),
                     [](const FitResult& fit) { return fit.summary.status == FitStatus::failed; });
}

std::vector<Warning> Results::all_warnings() const {
  std::vector<Warning> all = warnings_of(*this).values();
  for (const FitResult& fit : fits) {
    for (const Warning& own : warnings_of(fit.summary).values()) all.push_back(own.in_fit(fit.name));
  }
  return all;
}

std::vector<Warning> CheckedStudy::all_warnings() const {
  std::vector<Warning> all = warnings_of(*this).values();
  for (const CheckedFit& fit : fits) {
    for (const Warning& own : fit_warnings(fit.model)) all.push_back(own.in_fit(study.fits[fit.position].name));
  }
  return all;
}

bool has_tasks(const CheckedStudy& checked) {
  return checked.study.sweep || checked.study.power || !fits_to_run(checked, true).empty();
}

Results run_study(const CheckedStudy& checked, Monitor& monitor, const RunOptions& options) {
  const Study& study = checked.study;
  Results results{study, std::chrono::system_clock::now(), checksums(checked), {}, checked.table};
  set_warnings(results, warnings_of(checked));
  Teller teller(monitor);
  teller.tell(checked.all_warnings());
  Tasks tasks(options, results, monitor);
  const std::vector<std::size_t> fits = fits_to_run(checked, options.shard.has_value());
  if (study.eeg && !(options.shard && fits.empty())) compute_study_eeg(checked, !options.shard, results, monitor);
  teller.tell(warnings_of(results).values());
  run_fits(checked, fits, options, tasks, results, monitor, teller);
  results.contrasts = contrast_fits(study, results.fits);
  if (study.compare && !options.shard) {
    Warnings warnings;
    results.compare = run_comparison(*study.compare, results.data, results.fits, warnings);
    add_warnings(results, warnings);
  }
  if (study.collapse && !options.shard) run_collapse(checked, results, monitor);
  if (!options.shard) run_predictions(results, monitor);
  if (study.sweep) run_sweep(checked, tasks, results, monitor);
  if (study.power) run_power(checked, tasks, results, monitor);
  teller.tell(results.all_warnings(), true);
  results.lost_shards = tasks.lost_shards();
  return results;
}

}  // namespace biophase
