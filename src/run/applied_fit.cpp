#include "run/applied_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "biophase/study/model_library.h"
#include "biophase/study/nonmem_layout.h"
#include "biophase/study/run.h"
#include "core/text.h"
#include "data/load_table.h"
#include "data/source_table.h"
#include "estimate/methods.h"
#include "evaluate/streams.h"
#include "evaluate/subject_simulator.h"
#include "io/files.h"
#include "io/tables/csv_writer.h"
#include "model/data_scale.h"
#include "model/mixture.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"
#include "stats/descriptive.h"
#include "warnings/digest.h"

namespace biophase {
namespace {

/// What results.json has of the fit's subjects, by ID.
nlohmann::json stored_subjects(const ApplyOptions& options) {
  const std::filesystem::path file = options.results / "results.json";
  const nlohmann::json results = nlohmann::json::parse(read_text(file), nullptr, false);
  const auto place = nlohmann::json::json_pointer("/fits") / options.fit;
  if (!results.contains(place / "subjects") || results.value(place / "status", "") == "failed")
    throw InputError({file.string()}, fmt::format("there are no estimates of the fit {} here", options.fit));
  return results[place / "subjects"];
}

/// A new table has a header, even under NM-TRAN's rules, and all its rows count. It need not have the `dv`.
Dataset new_rows(Study study, const std::filesystem::path& file, const std::string& dv, Monitor& monitor) {
  DataSection& section = study.data;
  section.file = Named{std::filesystem::absolute(file).string(), {}};
  section.more_files.clear();
  section.sheet.reset();
  section.keep.reset();
  section.window.clear();
  study.eeg.reset();
  // A stream of one subject may have no ID, and any other study may have no TIME.
  const std::optional<std::string> id = section.nonmem ? std::optional<std::string>("") : std::nullopt;
  const std::vector<std::string> header = SourceTable(file, section, SourceRole::only_table, id).table().names();
  std::erase_if(section.columns, [&](const std::pair<std::string, Named>& column) {
    return equal_ignoring_case(column.first, dv) && !find_name(header, column.second.name);
  });
  if (section.nonmem) {
    NonmemLayout layout = *section.nonmem;
    layout.input.clear();
    for (const std::string& name : header) layout.input.push_back({name, {file.string(), 1}});
    layout.comments = "@";
    layout.ignore.clear();
    layout.accept.clear();
    layout.records.reset();
    section.nonmem = std::make_shared<const NonmemLayout>(std::move(layout));
  }
  LoadedTable table = load_table(study);
  warn_of(table.warnings.values(), monitor);
  return std::move(table.data);
}

/// With any EEG indices.
Dataset rows_of_study(Study study) {
  CheckedStudy checked = check_study(std::move(study));
  checked.fits.clear();
  Study& own = checked.study;
  own.compare.reset();
  own.sweep.reset();
  own.power.reset();
  own.collapse.reset();
  own.predict.clear();
  Monitor silent;
  return run_study(checked, silent).data;
}

class AppliedFit {
 public:
  AppliedFit(const BoundModel& model, const MethodEntry& method, nlohmann::json subjects)
      : model_(model),
        method_(method),
        subjects_(std::move(subjects)),
        predictor_(model, {{}, {}, true}),
        population_(model) {}

  /// In the subject's own class, if it was fitted.
  std::vector<double> typical(std::size_t subject) const {
    std::vector<double> values = population_.typical(subject);
    const auto found = subjects_.find(model_.subjects()[subject].id);
    const std::optional<std::size_t> place = class_position(model_.model());
    if (place && found != subjects_.end()) values[*place] = found->value("class", values[*place]);
    return values;
  }

  /// An ETA that the fit did not have, as of a new occasion, is 0.
  std::optional<std::vector<double>> own(std::size_t subject) const {
    const auto found = subjects_.find(model_.subjects()[subject].id);
    if (found == subjects_.end() || found->value("status", "") == "failed") return std::nullopt;
    const auto stored = [&](const char* section, const std::string& name, double otherwise) {
      const auto place = nlohmann::json::json_pointer() / section / name;
      return found->contains(place) && (*found)[place].is_number() ? (*found)[place].get<double>() : otherwise;
    };
    const Model& model = model_.model();
    std::vector<double> values = typical(subject);
    for (std::size_t k = 0; k < model.parameters.size(); ++k) {
      const Parameter& parameter = model.parameters[k];
      if (method_.each_subject_alone && !parameter.covariates.empty())
        throw InputError(parameter.where, "an individual fit with covariates cannot be applied");
      if (method_.each_subject_alone) values[k] = stored("parameters", parameter.name, values[k]);
      if (parameter.iiv)
        values[k] = individual_value(parameter.iiv->type, parameter.init, stored("eta", parameter.name, 0));
    }
    std::size_t next = model.parameters.size();
    for (const ResidualVariance& variance : residual_variances(model)) {
      values[next] = stored("sigma", variance.name, values[next]);
      ++next;
    }
    return values;
  }

  std::vector<double> predictions(std::size_t subject, const std::optional<std::vector<double>>& values) const {
    Prediction prediction;
    prediction.mean.assign(model_.subjects()[subject].time.size(), kMissing);
    if (values) predictor_.predict(subject, *values, prediction);
    return rows_on_scale_of_data(model_, subject, std::move(prediction.mean));
  }

  /// Of new individuals, unless each subject was fitted alone.
  std::vector<double> draw(std::size_t subject, RandomStream random) {
    const std::vector<Observation>& observations = model_.model().observations;
    if (const auto event = std::ranges::find_if(observations, is_event); event != observations.end())
      throw InputError(event->where, "simulated events need rows of their own; use 'biophase simulate'");
    if (!simulator_) simulator_.emplace(model_, SubjectSimulator::Zeros::kept);
    const Subject& rows = model_.subjects()[subject];
    std::vector<double> column(rows.time.size(), kMissing);
    Prediction prediction;
    std::vector<double> drawn;
    if (!method_.each_subject_alone) {
      drawn = simulator_->draw(subject, random, prediction);
    } else if (const std::optional<std::vector<double>> values = own(subject)) {
      drawn = simulator_->draw(subject, *values, random, prediction);
    }
    for (std::size_t k = 0; k < drawn.size(); ++k)
      column[rows.observed[k]] = on_scale_of_data(observations[rows.endpoint[k]], drawn[k]);
    return column;
  }

 private:
  const BoundModel& model_;
  const MethodEntry& method_;
  nlohmann::json subjects_;
  Predictor predictor_;
  IndividualSampler population_;
  std::optional<SubjectSimulator> simulator_;
};

Model model_as_fitted(const ApplyOptions& options, const MethodEntry& method) {
  Model model = read_model((options.results / (options.fit + ".model.yaml")).string());
  if (method.etas != MethodEntry::Etas::none) return model;
  for (Parameter& parameter : model.parameters) {
    parameter.iiv.reset();
    parameter.iov.reset();
  }
  model.covariances.clear();
  return model;
}

}  // namespace

std::string applied_fit_csv(Study study, const ApplyOptions& options, Monitor& monitor) {
  nlohmann::json subjects = stored_subjects(options);
  const auto fit = std::ranges::find(study.fits, options.fit, &FitSection::name);
  if (fit == study.fits.end()) throw InputError({study.file.string()}, "there is no fit named " + options.fit);
  const MethodEntry& method = method_entry(fit->options.method);
  const Dataset data =
      options.data.empty() ? rows_of_study(study) : new_rows(study, options.data, fit->dv.name, monitor);
  const std::optional<std::size_t> dv = data.find_numbers(fit->dv.name);
  const bool has_dv = dv && std::ranges::any_of(data.subjects, [&](const SubjectData& subject) {
                        return !present_values(subject.values[*dv]).empty();
                      });
  const BoundModel model(model_as_fitted(options, method), data, {has_dv ? fit->dv.name : "", fit->dv.where});
  AppliedFit applied(model, method, std::move(subjects));
  std::vector<std::string> header{"LINE", "ID", "TIME", "MDV", "PRED", "IPRED"};
  for (std::size_t k = 1; k <= options.samples; ++k) header.push_back(fmt::format("sim_{}", k));
  CsvWriter csv(header);
  for (std::size_t s = 0; s < model.subjects().size(); ++s) {
    const Subject& rows = model.subjects()[s];
    if (rows.time.empty()) continue;
    std::vector<std::vector<double>> columns{applied.predictions(s, applied.typical(s)),
                                             applied.predictions(s, applied.own(s))};
    for (std::size_t k = 0; k < options.samples; ++k)
      columns.push_back(applied.draw(s, RandomStream(study.seed, {kErrorStream, s, k})));
    for (std::size_t row = 0; row < rows.time.size(); ++row) {
      csv.add(rows.lines[row] > 0 ? rows.lines[row] : kMissing)
          .add(rows.id)
          .add(rows.time[row])
          .add(std::ranges::binary_search(rows.observed, row) ? 0.0 : 1.0);
      for (const std::vector<double>& column : columns) csv.add(column[row]);
      csv.end_row();
    }
  }
  return csv.take();
}

}  // namespace biophase
