#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "biophase/report/report.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "model/model_parts.h"
#include "report/tables/model_yaml.h"
#include "run/run_fit.h"

namespace biophase {
namespace {

std::string in_quotes(const std::string& text) {
  std::string result = "'";
  for (const char c : one_line(text)) result.append(c == '\'' ? 2 : 1, c);
  return result + "'";
}

std::string braces(const std::vector<std::string>& entries) { return "{" + join(entries) + "}"; }

std::string spread(const Variance& variance) {
  if (!variance.same_as.empty()) return "same_as: " + variance.same_as;
  const std::optional<VariancePrior>& prior = variance.prior;
  return fmt::format("variance: {}{}{}", variance.value, variance.fixed ? ", fixed: true" : "",
                     prior ? fmt::format(", prior: {{variance: {}, df: {}}}", prior->variance, prior->df) : "");
}

std::string list_yaml(std::vector<std::string> texts) {
  for (std::string& text : texts) text = in_quotes(text);
  return "[" + join(texts) + "]";
}

std::string list_yaml(const std::vector<Code>& codes) {
  std::vector<std::string> texts;
  texts.reserve(codes.size());
  for (const Code& code : codes) texts.push_back(code.text);
  return list_yaml(texts);
}

std::string covariate_yaml(const CovariateEffect& effect) {
  std::vector<std::string> entries{"shape: " + to_string(effect.shape)};
  if (effect.centre) entries.push_back("centre: " + format_number(*effect.centre));
  if (!effect.reference.empty()) entries.push_back("reference: " + in_quotes(effect.reference));
  if (!effect.levels.empty()) entries.push_back("levels: " + list_yaml(effect.levels));
  return in_quotes(effect.column) + ": " + braces(entries);
}

std::string response_yaml(const Response& response) {
  std::vector<std::string> entries{"type: " + to_string(response.type)};
  if (response.size) entries.push_back("size: " + in_quotes(response.size->text));
  if (response.dispersion) entries.push_back("dispersion: " + in_quotes(response.dispersion->text));
  if (!response.levels.empty())
    entries.push_back(
        fmt::format("levels: [{}], at_least: {}", fmt::join(response.levels, ", "), list_yaml(response.at_least)));
  return entries.size() == 1 ? to_string(response.type) : braces(entries);
}

std::string parameter_yaml(const Parameter& parameter, bool from_baseline) {
  if (parameter.is_eta && parameter.iiv) return braces({"eta: " + braces({spread(parameter.iiv->variance)})});
  std::vector<std::string> entries{"init: " + (from_baseline ? "baseline" : format_number(parameter.init))};
  if (std::isfinite(parameter.lower)) entries.push_back("lower: " + format_number(parameter.lower));
  if (std::isfinite(parameter.upper)) entries.push_back("upper: " + format_number(parameter.upper));
  if (parameter.fixed) entries.emplace_back("fixed: true");
  if (!parameter.unit.empty()) entries.push_back("unit: " + in_quotes(parameter.unit));
  const auto variability = [](Variability type, const Variance& variance) {
    return fmt::format("type: {}, {}", to_string(type), spread(variance));
  };
  if (parameter.iiv)
    entries.push_back("iiv: " + braces({variability(parameter.iiv->type, parameter.iiv->variance)}));
  if (const std::optional<Iov>& iov = parameter.iov) {
    entries.push_back("iov: " +
                      braces({"occasion: " + in_quotes(iov->occasion), variability(iov->type, iov->variance)}));
  }
  if (const std::optional<Prior>& prior = parameter.prior) {
    std::vector<std::string> pairs;
    for (const auto& [name, correlation] : prior->correlations)
      pairs.push_back(fmt::format("{}: {}", name, correlation));
    entries.push_back(fmt::format("prior: {{mean: {}, sd: {}{}}}", prior->mean, prior->sd,
                                  pairs.empty() ? "" : ", correlations: " + braces(pairs)));
  }
  std::vector<std::string> covariates;
  covariates.reserve(parameter.covariates.size());
  for (const CovariateEffect& effect : parameter.covariates) covariates.push_back(covariate_yaml(effect));
  if (!covariates.empty()) entries.push_back("covariates: " + braces(covariates));
  return braces(entries);
}

std::string observation_yaml(const Observation& observation) {
  std::vector<std::string> error;
  if (observation.additive) error.push_back("additive: " + braces({spread(*observation.additive)}));
  if (observation.proportional) error.push_back("proportional: " + braces({spread(*observation.proportional)}));
  if (observation.sd) error.push_back("sd: " + in_quotes(observation.sd->text));
  if (observation.ar1) error.push_back("ar1: " + *observation.ar1);
  if (observation.log_transform) error.emplace_back("transform: log");
  if (observation.df) error.push_back("df: " + in_quotes(observation.df->text));
  std::vector<std::string> entries{observation.distribution
                                       ? "distribution: " + response_yaml(*observation.distribution)
                                       : "error: " + braces(error)};
  if (takes_errors(observation)) entries.clear();
  if (observation.when) entries.insert(entries.begin(), "when: " + in_quotes(observation.when->text));
  if (observation.delay) entries.insert(entries.begin(), "delay: " + in_quotes(observation.delay->text));
  if (!observation.unit.empty()) entries.push_back("unit: " + in_quotes(observation.unit));
  return braces(entries);
}

/// The units, parameters and equations of a part, or the model's own as a part without a name.
std::string part_yaml(const Model& model, const Part& part, const std::set<std::string>& from_baseline) {
  std::string text;
  if (!part.time_unit.empty()) text += "time_unit: " + part.time_unit + "\n";
  if (!part.dose_unit.empty()) text += "dose_unit: " + part.dose_unit + "\n";
  std::string parameters;
  for (const Parameter& parameter : model.parameters) {
    const auto is_phi = [&](const Observation& observation) {
      return parameter.name == observation.variable + ".ar1";
    };
    const Part* owner = std::ranges::any_of(model.observations, is_phi) ? nullptr : part_of(model, parameter.name);
    if ((owner != nullptr ? owner->name : "") != part.name) continue;
    parameters += fmt::format("  {}: {}\n", parameter.name.substr(owner != nullptr ? part.name.size() + 1 : 0),
                              parameter_yaml(parameter, from_baseline.contains(parameter.name)));
  }
  std::string errors;
  for (const RandomError& error : model.errors) {
    const Part* owner = part_of(model, error.name);
    if ((owner != nullptr ? owner->name : "") != part.name) continue;
    errors += fmt::format("  {}: {{{}}}\n", error.name.substr(owner != nullptr ? part.name.size() + 1 : 0),
                          spread(error.variance));
  }
  text += (parameters.empty() ? "parameters: {}\n" : "parameters:\n" + parameters) +
          (errors.empty() ? "" : "errors:\n" + errors);
  if (part.name.empty()) return text;
  // Within a part, one entry names another without the prefix.
  for (const std::string before : {"same_as: ", "{", ", "})
    text = replace_all(text, fmt::format("{}{}.", before, part.name), before);
  return text;
}

std::string equations_yaml(const Code& equations) {
  if (trim(equations.text).empty()) return "equations: ''\n";
  std::string text = "equations: |\n";
  for (const std::string& line : split(trim(equations.text), '\n'))
    text += line.empty() ? "\n" : "  " + line + "\n";
  return text;
}

/// Each is written out, so that the text means the same whatever becomes of its source.
std::string parts_yaml(const Model& model, const std::set<std::string>& from_baseline) {
  std::string text = model.parts.empty() ? "" : "use:\n";
  for (const Part& part : model.parts) {
    text += fmt::format("  {}:\n    model:{}\n", part.name,
                        part.source.empty() ? "" : "  # from " + one_line(part.source));
    text += indented(part_yaml(model, part, from_baseline) + equations_yaml(part.equations), 6);
  }
  return text;
}

}  // namespace

std::string indented(const std::string& lines, std::size_t spaces) {
  std::string text;
  bool line_start = true;
  for (const char c : lines) {
    if (line_start && c != '\n') text.append(spaces, ' ');
    text += c;
    line_start = c == '\n';
  }
  return text;
}

std::string model_yaml(const Model& model, const std::set<std::string>& from_baseline) {
  std::string text = parts_yaml(model, from_baseline) +
                     part_yaml(model, {"", {}, model.time_unit, model.dose_unit, ""}, from_baseline);
  if (model.error_group) text += "error_group: " + in_quotes(model.error_group->text) + "\n";
  std::vector<Covariance> covariances = model.covariances;
  covariances.insert(covariances.end(), model.error_covariances.begin(), model.error_covariances.end());
  if (!covariances.empty()) text += "covariances:\n";
  for (const Covariance& c : covariances) {
    if (!c.same_as.empty()) {
      text += fmt::format("  \"{},{}\": {{same_as: \"{}\"}}\n", c.first, c.second, c.same_as);
      continue;
    }
    std::vector<std::string> entries{"covariance: " + format_number(c.value)};
    if (c.fixed) entries.emplace_back("fixed: true");
    if (c.prior != 0) entries.push_back("prior: " + format_number(c.prior));
    text += fmt::format("  \"{},{}\": {}\n", c.first, c.second,
                        entries.size() > 1 ? braces(entries) : format_number(c.value));
  }
  if (!model.correlations.empty()) text += "correlations:\n";
  for (const ErrorCorrelation& c : model.correlations)
    text += fmt::format("  \"{},{}\": {}\n", c.first, c.second, c.parameter);
  if (model.mixture)
    text += fmt::format("mixture: {{name: {}, probabilities: {}}}\n", model.mixture->name,
                        list_yaml(model.mixture->probabilities));
  std::vector<std::string> inputs;
  for (const Input& input : model.inputs) {
    inputs.push_back(input.name + ": " + to_string(input.interpolation));
  }
  if (!inputs.empty()) text += "inputs: " + braces(inputs) + "\n";
  if (model.parts.empty() || !trim(model.equations.text).empty()) text += equations_yaml(model.equations);
  text += "observations:\n";
  for (const Observation& observation : model.observations)
    text += fmt::format("  {}: {}\n", observation.variable, observation_yaml(observation));
  return printable(text);
}

std::string fitted_model_yaml(const Results& results, const FitResult& fit) {
  if (fit.summary.status == FitStatus::failed) return "";
  Model model;
  try {
    model = fitted_model(results, fit);
  } catch (const InputError&) {
    return "";  // as when every subject's own fit ran off, and leaves no mean
  }
  const char* values = method_entry(fit.summary.method).each_subject_alone ? "the means of the subjects' estimates"
                       : fit.options.iterations == 0                       ? "the values that it was evaluated at"
                                                                           : "its estimates";
  std::string text =
      fmt::format("# The model of the fit {} ({} of {}), at {}.\n# Study: {}\n", one_line(fit.name),
                  to_string(fit.summary.method), one_line(fit.dv), values, one_line(results.study.title));
  std::vector<std::string> doubtful;
  for (const Estimate& estimate : fit.summary.estimates) {
    if (estimate.undetermined) doubtful.push_back(estimate.label());
  }
  if (!doubtful.empty()) text += fmt::format("# The data did not determine {}.\n", join(doubtful));
  return text + fmt::format("format: {}\n", kFormat) + model_yaml(model, {});
}

}  // namespace biophase
