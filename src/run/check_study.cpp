#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <set>

#include "biophase/study/run.h"
#include "core/text.h"
#include "data/load_table.h"
#include "data/plausibility.h"
#include "model/events/covariates.h"
#include "run/collapse.h"
#include "run/compare.h"
#include "run/covariate_search.h"
#include "run/delays.h"
#include "run/evaluation.h"
#include "run/power.h"
#include "run/predictions.h"
#include "run/pump_use.h"
#include "run/study_eeg.h"
#include "run/sweep.h"
#include "stats/descriptive.h"
#include "study/yaml/model_reader.h"
#include "study/yaml/sections.h"

namespace biophase {
namespace {

std::vector<bool> chosen_fits(const Study& study, const std::vector<std::string>& names) {
  std::vector<bool> chosen(study.fits.size(), names.empty());
  for (const std::string& name : names) {
    for (std::optional<std::size_t> fit = find_fit(study, {name, {study.file.string()}}); fit;
         fit = study.fits[*fit].parent)
      chosen[*fit] = true;
  }
  return chosen;
}

std::string span_of(const Dataset& data, const SubjectData& subject, const std::string& name) {
  const std::vector<double>& values = subject.values[data.column(name, {})];
  std::vector<double> time = subject.values[data.column("TIME", {})];
  for (std::size_t row = 0; row < time.size(); ++row) time[row] = is_missing(values[row]) ? kMissing : time[row];
  time = present_values(time);
  return time.empty() ? "no value of " + name
                      : fmt::format("{} from {:.4g} to {:.4g}", name, time.front(), time.back());
}

std::string why_nothing_to_fit(const FitSection& fit, const BoundModel& model, const Dataset& data) {
  const std::vector<Subject>& subjects = model.subjects();
  const auto outside =
      std::find_if(subjects.begin(), subjects.end(), [](const Subject& s) { return s.left_out > 0; });
  if (outside == subjects.end()) return fmt::format("no row in the window has a value of {}", fit.dv.name);
  const SubjectData& subject = data.subjects[outside - subjects.begin()];
  std::vector<std::string> spans;
  if (data.find("TIME")) {
    spans.push_back(span_of(data, subject, fit.dv.name));
    for (const Input& input : fit.model.inputs) {
      if (data.find(input.name)) spans.push_back(span_of(data, subject, input.name));
    }
  }
  return fmt::format(
      "the times of its observations and its inputs do not overlap{}; is data.time_unit right, and do the clocks "
      "agree?",
      spans.empty() ? "" : fmt::format(" (subject {} has {})", subject.id, join(spans, ", and ")));
}

BoundModel check_one_fit(const FitSection& fit, const Dataset& data) {
  BoundModel model(fit.model, data, {fit.dv.name, fit.dv.where});
  if (model.observation_count() == 0)
    throw InputError(fit.where,
                     fmt::format("{} has nothing to fit: {}", fit.name, why_nothing_to_fit(fit, model, data)));
  check_fit(model, fit.options);
  check_evaluation(fit, model, data);
  if (fit.search) check_search(fit, model, data);
  return model;
}

/// The EEG's indices are not known yet, so they can give neither a centre nor bounds.
void refuse_index_as_covariate(const FitSection& fit, const Dataset& table, const Dataset& data) {
  const auto check = [&](const std::string& column, const SourceLocation& where) {
    if (table.find(column) || !data.find(column)) return;
    throw InputError(where, fmt::format("{} is computed from the EEG, so it cannot be among the covariates; write "
                                        "its effect in the equations",
                                        column));
  };
  for (const Parameter& parameter : fit.model.parameters) {
    for (const CovariateEffect& effect : parameter.covariates) check(effect.column, effect.where);
  }
  if (!fit.search) return;
  for (const SearchSection::Pair& pair : fit.search->pairs) check(pair.column.name, pair.column.where);
}

/// A patient's effects are measured from the study's centres, and never from the patient's own values.
void resolve_predicted_covariates(CheckedStudy& checked) {
  for (PredictSection& section : checked.study.predict) {
    if (section.from) {
      const Model& fitted = checked.study.fits[*section.from].model;
      if (!effect_phrases(fitted).empty()) section.model = fitted;
      continue;
    }
    const auto needs_data = [&](const CovariateEffect& effect) {
      return !effect.centre && (effect.reference.empty() || effect.levels.empty());
    };
    if (!checked.table.subjects.empty() && std::ranges::any_of(section.model.parameters, [&](const Parameter& own) {
          return std::ranges::any_of(own.covariates, needs_data);
        }))
      section.model = with_covariates(std::move(section.model), checked.table);
  }
}

void check_comparison(CheckedStudy& checked, const Dataset& data) {
  std::optional<CompareSection>& compare = checked.study.compare;
  add_warnings(checked, doubts_about(*compare, data));
  check_delays(compare->delays, data, data.time_unit);
  for (const Named& name : compare->fits) {
    const std::size_t position = find_fit(checked.study, name);
    const auto fit = std::find_if(checked.fits.begin(), checked.fits.end(),
                                  [&](const CheckedFit& f) { return f.position == position; });
    if (fit == checked.fits.end()) {
      compare.reset();
      return;
    }
    check_state(fit->model, compare->state);
  }
}

}  // namespace

CheckedStudy check_study(Study study, const std::vector<std::string>& only_fits) {
  const std::vector<bool> chosen = chosen_fits(study, only_fits);
  if (!only_fits.empty()) {
    study.sweep.reset();
    study.power.reset();
  }
  const bool only_predicts = !study.predict.empty() && study.fits.empty() && !study.eeg && !study.compare &&
                             !study.collapse && !study.data.file && !study.data.subjects;
  const LoadedTable table = only_predicts ? LoadedTable{} : load_table(study);
  CheckedStudy checked{std::move(study), table.data};
  for (const Warning& warning : checked.study.warning_values) add_warning(checked, warning);
  add_warnings(checked, table.warnings);
  Study& own = checked.study;
  add_warnings(checked, doubts_about(own.data));
  Warnings of_eeg;
  if (own.eeg) checked.eeg = check_eeg(own, table, of_eeg);
  add_warnings(checked, of_eeg);

  const Dataset data = own.eeg ? join_indices(own, table.data, checked.eeg.plans, own.eeg->names) : table.data;
  for (std::size_t i = 0; i < own.fits.size(); ++i) {
    if (!chosen[i]) continue;
    own.fits[i].options.seed = own.seed;
    add_warnings(checked, relabel_rates(own.fits[i].model, table.data.time_unit));
    refuse_index_as_covariate(own.fits[i], table.data, data);
    own.fits[i].model = with_covariates(std::move(own.fits[i].model), table.data);
    checked.fits.push_back({i, check_one_fit(own.fits[i], data)});
    add_warnings(checked, doubts_about(own.fits[i], checked.fits.back().model, data));
  }
  if (own.compare) check_comparison(checked, data);
  if (own.collapse) check_collapse(checked, data);
  if (own.sweep) check_sweep(checked);
  resolve_predicted_covariates(checked);
  check_predictions(checked);
  if (own.power) check_power(checked, data);
  if (only_fits.empty()) check_pumps_are_used(checked);

  if (own.file.has_filename()) checked.files = {own.file};
  checked.files.insert(checked.files.end(), own.model_files.begin(), own.model_files.end());
  std::set<std::filesystem::path> listed;
  const EegFiles& eeg = checked.eeg;
  for (const auto* files : {&table.files, &eeg.subjects, &eeg.baseline, &eeg.parts}) {
    std::copy_if(files->begin(), files->end(), std::back_inserter(checked.files),
                 [&](const auto& file) { return listed.insert(file).second; });
  }
  return checked;
}

}  // namespace biophase
