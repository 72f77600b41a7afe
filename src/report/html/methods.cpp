#include <fmt/format.h>

#include <algorithm>

#include "biophase/core/version.h"
#include "biophase/study/covariate_search.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "model/model_parts.h"
#include "report/html/sections.h"
#include "report/html/series.h"
#include "report/tables/prediction_probability_report.h"
#include "report/tables/response_text.h"
#include "report/tables/vpc_text.h"
#include "signal/artifacts/thresholds.h"

namespace biophase::html {
namespace {

std::string index_words(const std::string& name, const IndexDefinition& definition) {
  std::string type = definition.type;
  std::replace(type.begin(), type.end(), '_', ' ');
  std::vector<std::string> parts{type};
  for (const auto& [key, setting] : definition.settings) parts.push_back(key + " = " + setting.text);
  return labelled(name, join(parts));
}

std::string preprocessing_words(const EpochOptions& options) {
  std::vector<std::string> steps;
  if (options.notch) steps.push_back(fmt::format("notch-filtered at {} Hz", *options.notch));
  if (options.resample) steps.push_back(fmt::format("resampled to {} Hz", *options.resample));
  steps.push_back(options.band ? fmt::format("filtered to {}–{} Hz (Butterworth, order 4, forward and backward)",
                                             options.band->low, options.band->high)
                               : "left without a band-pass filter");
  const EpochLength& epoch = options.epoch;
  return join(steps) + " and cut into epochs of " +
         (epoch.seconds > 0 ? fmt::format("{} s", epoch.seconds) : counted(epoch.samples, "sample"));
}

std::string rejection_words(const EpochOptions& options) {
  if (options.artifacts == Artifacts::keep) return "Only flat or non-finite epochs were rejected";
  const std::vector<double> values = threshold_values(options.thresholds);
  const std::vector<double> defaults = threshold_values({});
  std::vector<std::string> changed;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] != defaults[k])
      changed.push_back(fmt::format("{} = {}", artifact_threshold_names()[k], values[k]));
  }
  return "Epochs with artefacts were rejected automatically, at the default thresholds" +
         (changed.empty() ? "" : " except " + join(changed));
}

std::string eeg_words(const Results& results) {
  const EegSection& eeg = *results.study.eeg;
  const EpochOptions& options = eeg.epochs;
  std::string text =
      fmt::format("{} was {}", labelled("The EEG", join(options.channels)), preprocessing_words(options));
  std::size_t epochs = 0;
  std::size_t rejected = 0;
  for (const IndexSeries& series : results.eeg->subjects) {
    epochs += series.time.size();
    rejected += series.rejected_count();
  }
  text += fmt::format(". {}: {} of {}. ", rejection_words(options), rejected, counted(epochs, "epoch"));
  std::vector<std::string> indices;
  for (std::size_t k = 0; k < eeg.names.size(); ++k) indices.push_back(index_words(eeg.names[k], eeg.indices[k]));
  text += fmt::format("The indices were {}.", join(indices));
  if (options.channels.size() > 1) text += " An index was the mean over the valid channels.";
  if (options.smooth > 1) text += fmt::format(" Each was smoothed by a centred mean of {} epochs.", options.smooth);
  return text;
}

std::string pump_words(const DataSection& data) {
  std::vector<std::string> pumps;
  for (const PumpLog& pump : data.infusions) {
    std::vector<std::string> details;
    for (const std::optional<Named>& detail : {pump.unit, pump.concentration}) {
      if (detail) details.push_back(detail->name);
    }
    pumps.push_back(labelled((pump.kind == PumpLog::Kind::rate ? "the rate " : "the volume ") + pump.column.name,
                             join(details, " of ")));
  }
  return pumps.empty() ? "" : fmt::format(" Doses were taken from {}.", join(pumps, " and "));
}

std::string method_words(const FitOptions& options) {
  return method_entry(options.method).description + (has_interaction(options) ? " with interaction" : "");
}

std::string distribution_words(const Observation& observation) {
  const Response& response = *observation.distribution;
  const std::string& name = observation.variable;
  switch (response.type) {
    case Response::Type::bernoulli:
      return fmt::format("A response had the probability {}.", name);
    case Response::Type::binomial:
      return fmt::format("Responses were binomial, with the probability {} in {} trials.", name,
                         response.size->text);
    case Response::Type::poisson:
      return fmt::format("Counts were Poisson, with the mean {}.", name);
    case Response::Type::negative_binomial:
      return fmt::format("Counts were negative binomial, with the mean {} and the dispersion {}.", name,
                         response.dispersion->text);
    case Response::Type::ordinal:
      return fmt::format("{} was an ordered score of {} levels, modelled by its cumulative probabilities.", name,
                         response.levels.size());
    case Response::Type::event:
      return fmt::format("Events had the hazard {}.", name);
    case Response::Type::log_likelihood:
      break;
  }
  return fmt::format("The equations gave the log-likelihood, as {}.", name);
}

std::string error_words(const Observation& observation) {
  std::vector<std::string> parts;
  if (observation.additive) parts.emplace_back("additive");
  if (observation.proportional) parts.emplace_back("proportional");
  const std::string delay = observation.delay ? fmt::format("{} was observed with the delay {}. ",
                                                            observation.variable, observation.delay->text)
                                              : "";
  if (observation.distribution) return delay + distribution_words(observation);
  if (takes_errors(observation))
    return delay + fmt::format("The errors entered {} as the equations say, and were linearised about zero.",
                               observation.variable);
  const std::string size = !observation.sd  ? "was " + join(parts, " and ")
                           : observation.df ? "had the scale " + observation.sd->text
                                            : "had the SD " + observation.sd->text;
  return delay +
         fmt::format("The error of {}{} {}{}{}.", observation.log_transform ? "the logarithm of " : "",
                     observation.variable, size,
                     observation.df ? ", from Student's t on " + observation.df->text + " degrees of freedom" : "",
                     observation.ar1 ? ", with continuous-time AR(1) correlation" : "");
}

std::string fixed_words(const FitResult& fit) {
  std::vector<std::string> fixed;
  for (const Estimate& estimate : fit.summary.estimates) {
    const Part* part = estimate.kind == Estimate::Kind::theta ? part_of(fit.model, estimate.name) : nullptr;
    if (estimate.declared && estimate.fixed && part == nullptr)
      fixed.push_back(fmt::format("{} = {:.4g}", estimate.label(), estimate.init));
  }
  return fixed.empty() ? "" : fmt::format(" It fixed {}.", join(fixed));
}

std::string variability_words(const Model& model) {
  const auto is_there = [](const auto& part) { return !part.fixed || part.value != 0 || !part.same_as.empty(); };
  std::vector<std::string> varying;
  std::string text;
  for (const Parameter& parameter : model.parameters) {
    if (parameter.occasion) continue;
    if (parameter.iiv && is_there(parameter.iiv->variance))
      varying.push_back(labelled(parameter.name, to_string(parameter.iiv->type)));
    if (parameter.iov && is_there(parameter.iov->variance))
      text += fmt::format(" {} varied between occasions, by {}.", parameter.name, parameter.iov->occasion);
  }
  if (!varying.empty()) text.insert(0, fmt::format(" Variability between subjects was on {}.", join(varying)));
  for (const Covariance& covariance : model.covariances) {
    if (is_there(covariance))
      text += fmt::format(" The ETAs of {} and {} had a covariance.", covariance.first, covariance.second);
  }
  return text;
}

std::string parts_words(const Model& model) {
  std::vector<std::string> parts;
  for (const Part& part : model.parts) {
    std::vector<std::string> free;
    bool any_fixed = false;
    for (const Parameter& parameter : model.parameters) {
      if (part_of(model, parameter.name) != &part) continue;
      any_fixed = any_fixed || parameter.fixed;
      if (!parameter.fixed) free.push_back(parameter.name);
    }
    const std::string held = !any_fixed ? "" : free.empty() ? ", held fixed" : ", held fixed but for " + join(free);
    parts.push_back(part.source.empty() ? "the part " + part.name + held : part.source + " as " + part.name + held);
  }
  return parts.empty() ? "" : fmt::format(" It used {}.", join(parts, "; and "));
}

std::string model_words(const FitResult& fit) {
  std::string text = parts_words(fit.model) + fixed_words(fit) +
                     (method_entry(fit.options.method).has_etas() ? variability_words(fit.model) : "");
  for (const Parameter& parameter : fit.model.parameters) {
    for (const biophase::CovariateEffect& effect : parameter.covariates)
      text += fmt::format(" {} depended on {}.", parameter.name,
                          labelled(effect.column, replace_all(to_string(effect.shape), "_", " ")));
  }
  if (fit.model.mixture) {
    text += fmt::format(
        " Each subject belonged to one of {} classes; its ETAs and predictions are those of its likeliest class.",
        fit.model.mixture->probabilities.size());
  }
  if (!is_missing(fit.summary.ofv_prior)) text += " Priors were added to the objective, as in NONMEM's NWPRI.";
  for (const Observation& observation : fit.model.observations) text += " " + error_words(observation);
  for (const ErrorCorrelation& pair : fit.model.correlations)
    text += fmt::format(" The errors of {} and {} were correlated where they were measured together.", pair.first,
                        pair.second);
  return text;
}

std::string evaluation_words(const FitResult& fit, const FitSection* section) {
  std::string text;
  if (!method_entry(fit.summary.method).each_subject_alone && !fit.summary.covariance.empty()) {
    const CovarianceMethod method = fit.summary.covariance_method;
    text +=
        fmt::format(" Standard errors came from the {}.", method == CovarianceMethod::r   ? "Hessian"
                                                          : method == CovarianceMethod::s ? "subjects' gradients"
                                                                                          : "sandwich estimator");
  }
  if (fit.bootstrap) {
    const std::string strata = section != nullptr && section->bootstrap ? section->bootstrap->stratify : "";
    text += fmt::format(" Percentile intervals came from {} over subjects{}, of which {} failed.",
                        counted(fit.bootstrap->replicates.size(), "bootstrap replicate"),
                        strata.empty() ? "" : ", stratified by " + strata, fit.bootstrap->failed);
  }
  if (!fit.performance.empty())
    text += " The population predictions were judged by the measures of Varvel, Donoho and Shafer (1992).";
  if (fit.search && fit.search->settings) {
    text += fmt::format(
        " Covariates were selected stepwise by the likelihood-ratio test, forward at p < {} and backward at p > "
        "{}.",
        fit.search->settings->forward, fit.search->settings->backward);
  }
  if (fit.sir) text += " Further intervals came from iterated sampling importance resampling, under a flat prior.";
  if (!fit.profiles.empty()) text += " Profile intervals are where the objective rises by 3.84.";
  if (fit.vpc) text += " " + vpc_method(*fit.vpc);
  if (fit.npde && section != nullptr && section->npde)
    text += fmt::format(" NPDE used {}.", counted(section->npde->samples, "simulation"));
  if (const std::string responses = response_methods(fit); !responses.empty()) text += " " + responses;
  return text;
}

std::string fit_words(const Results& results, const FitResult& fit) {
  const std::vector<FitSection>& sections = results.study.fits;
  const auto section = std::find_if(sections.begin(), sections.end(),
                                    [&](const FitSection& other) { return other.name == fit.name; });
  const char* outcome = fit.summary.status == FitStatus::failed ? ", and failed"
                        : fit.options.iterations == 0           ? ", and was only evaluated at its initial values"
                                                                : "";
  const std::string smoothing = fit.smooth == 0 ? ""
                                : fit.smooth == 1
                                    ? " It used the unsmoothed epochs."
                                    : fmt::format(" It used a centred mean of {} epochs.", fit.smooth);
  return fmt::format("Fit {}, of {}, used {}{}.", fit.name, fit.measured(), method_words(fit.options), outcome) +
         smoothing + model_words(fit) + evaluation_words(fit, section == sections.end() ? nullptr : &*section);
}

std::string comparison_words(const Comparison& comparison) {
  std::string text = fmt::format(
      "Prediction probability PK (Smith, Dutton and Smith 1996) for {} was computed within each subject, with the "
      "indicators taken as {} with it.",
      comparison.state, directions_text(comparison));
  if (comparison.indicators.size() < 2) return text;
  return text +
         fmt::format(
             " Each indicator was tested against {} by Wilcoxon's two-sided signed-rank test across subjects, "
             "with and without Holm's adjustment. The intervals of the differences are from Student's t.",
             comparison.indicators[0].name);
}

/// Without comments. A line that goes on, after an operator or inside brackets, gets no semicolon.
std::string on_one_line(const std::string& equations) {
  std::string text;
  for (const std::string& line : split(equations, '\n')) {
    const std::string_view code = trim(std::string_view(line).substr(0, line.find('#')));
    if (code.empty()) continue;
    const bool in_brackets = std::count(text.begin(), text.end(), '(') > std::count(text.begin(), text.end(), ')');
    if (!text.empty()) text += in_brackets || text.find_last_of("+-*/^<>=&|!,;") == text.size() - 1 ? " " : "; ";
    text += code;
  }
  return text;
}

/// Each distinct set of equations, with the fits that use it.
void add_equations(Page& page, const Results& results) {
  std::vector<Row> rows{{"Fits", "Equations"}};
  const auto add = [&](const std::string& user, const Code& equations) {
    const std::string text = on_one_line(equations.text);
    const auto same = std::find_if(rows.begin() + 1, rows.end(), [&](const Row& row) { return row[1] == text; });
    if (same != rows.end()) {
      (*same)[0] += ", " + user;
    } else if (!text.empty()) {
      rows.push_back({user, text});
    }
  };
  for (const FitResult& fit : results.fits) {
    for (const Part& part : fit.model.parts) add(labelled(fit.name, part.name), part.equations);
    add(fit.name, fit.model.equations);
  }
  page.table("The models.", rows);
}

}  // namespace

void add_methods(Page& page, const Results& results) {
  const DataSection& data = results.study.data;
  page.section("Methods");
  std::string text = fmt::format("The data of {} were analysed with biophase {}, with the random seed {}.",
                                 counted(results.data.subjects.size(), "subject"), version(), results.study.seed);
  if (data.keep) text += fmt::format(" Rows were kept where {}.", data.keep->text);
  if (data.window.size() == 2)
    text += fmt::format(" Only observations from {} to {} were fitted or compared.", data.window[0].name,
                        data.window[1].name);
  if (results.data.subjects.empty())
    text =
        fmt::format("This was computed with biophase {}, with the random seed {}.", version(), results.study.seed);
  page.paragraph(text + pump_words(data) + (results.eeg ? " " + eeg_words(results) : ""));
  for (const FitResult& fit : results.fits) page.paragraph(fit_words(results, fit));
  if (results.compare) page.paragraph(comparison_words(*results.compare));
  if (!results.sweep.empty()) {
    page.paragraph(fmt::format(
        "The index, fit {} and PK were computed again for {} of m, r and the epoch's length.",
        results.study.fits[results.study.sweep->fit].name, counted(results.sweep.size(), "combination")));
  }
  if (results.collapse) {
    page.paragraph(
        "The ke0 without a model was, for each subject, that of the first-order effect site whose concentration "
        "gave the highest PK.");
  }
  if (results.power)
    page.paragraph("The number of subjects was studied by simulation; its assumptions stand with its tables.");
  add_equations(page, results);
}

}  // namespace biophase::html
