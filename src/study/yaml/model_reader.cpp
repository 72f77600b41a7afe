#include "study/yaml/model_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "biophase/study/model_library.h"
#include "core/text.h"
#include "core/units.h"
#include "model/model_parts.h"
#include "study/yaml/model_entries.h"
#include "warnings/models.h"

namespace biophase {
namespace {

/// A model that uses others may have none of its own.
Code equations_of(const Yaml& tree, const std::vector<Part>& parts) {
  return tree.find("equations") == nullptr && !parts.empty() ? Code{"", tree.where} : tree.at("equations").code();
}

/// A misspelt name would otherwise add a parameter that nothing reads, and leave the real one as it was.
void check_added_names(const Yaml& unchanged, const Yaml& changed, const Yaml& section) {
  std::vector<Part> old_parts;
  std::vector<Part> parts;
  const Yaml before = flattened_model(unchanged, old_parts);
  const Yaml after = flattened_model(changed, parts);
  for (const std::string part : {"parameters", "observations", "errors"}) {
    const Yaml* changes = section.find(part);
    if (changes == nullptr || changes->kind != Yaml::Kind::map) continue;
    std::vector<std::string> known;
    for (const Yaml* entry : entries_of(before, part)) known.push_back(entry->key);
    for (const Yaml& change : changes->children) {
      if (std::find(known.begin(), known.end(), change.key) != known.end()) continue;
      Model text{{}, {}, {}, equations_of(after, parts), {}, parts};
      if (part == "parameters" && part_of(text, change.key) != nullptr) continue;  // flattening has checked it
      if (part == "parameters") {
        for (const Yaml* entry : entries_of(after, "observations"))
          text.observations.push_back(read_observation(*entry));
      }
      for (const Yaml* entry : entries_of(after, "correlations"))
        text.correlations.push_back(read_correlation(*entry));
      if (const Yaml* mixture = after.find("mixture")) text.mixture = read_mixture(*mixture);
      const bool defines_itself =
          part == "observations" && change.kind == Yaml::Kind::map && change.find("distribution") != nullptr;
      if (defines_itself || is_covariate_term(after, change.key)) continue;
      if (change.kind != Yaml::Kind::null && mentions(text, change.key)) continue;
      change.fail(
          fmt::format("the model has no '{}' among its {}{}", change.key, part, suggest(change.key, known)));
    }
  }
}

}  // namespace

Yaml with_changes(const Yaml& model, const Yaml& section, Study& study) {
  Yaml changed = merged_model(model, section, study);
  check_added_names(model, changed, section);
  return changed;
}

Model to_model(const Yaml& given, std::set<std::string>& from_baseline) {
  Model model;
  const Yaml tree = flattened_model(given, model.parts);
  model.time_unit = read_time_unit(tree, model.parts);
  model.dose_unit = read_dose_unit(tree);
  for (const Yaml* entry : tree.at("parameters").entries())
    model.parameters.push_back(read_parameter(*entry, from_baseline));
  for (const Yaml* entry : entries_of(tree, "errors")) model.errors.push_back(read_error(*entry));
  if (const Yaml* group = tree.find("error_group")) model.error_group = group->code();
  for (const Yaml* entry : entries_of(tree, "covariances")) {
    Covariance covariance = read_covariance(*entry);
    const bool of_errors = std::ranges::count(model.errors, covariance.first, &RandomError::name) > 0;
    (of_errors ? model.error_covariances : model.covariances).push_back(std::move(covariance));
  }
  for (const Yaml* entry : entries_of(tree, "inputs")) {
    model.inputs.push_back({entry->key, entry->choice_of<Interpolation>(interpolation_names()), entry->where});
  }
  model.equations = equations_of(tree, model.parts);
  for (const Yaml* entry : tree.at("observations").entries()) {
    const Observation& added = model.observations.emplace_back(read_observation(*entry));
    if (model.errors.empty() && !added.distribution && entry->find("error") == nullptr)
      entry->fail(fmt::format("{} needs 'error', or a 'distribution'", entry->key));
  }
  // `ar1: {init: 0.5}` is short for a parameter of its own.
  for (const Yaml* entry : tree.at("observations").entries()) {
    const Yaml* ar1 = entry->find("error") != nullptr ? entry->at("error").find("ar1") : nullptr;
    if (ar1 == nullptr || ar1->kind != Yaml::Kind::map) continue;
    model.parameters.push_back({entry->key + ".ar1", ar1->allow({"init", "fixed"}).at("init").number(), 0, 1,
                                is_fixed(*ar1), "", std::nullopt, ar1->where});
  }
  for (const Yaml* entry : entries_of(tree, "correlations")) {
    const std::string name = model.correlations.emplace_back(read_correlation(*entry)).parameter;
    if (entry->kind != Yaml::Kind::map) continue;
    model.parameters.push_back({name, entry->allow({"init", "fixed"}).at("init").number(), -1, 1, is_fixed(*entry),
                                "", std::nullopt, entry->where});
  }
  if (const Yaml* mixture = tree.find("mixture")) model.mixture = read_mixture(*mixture);
  validate(model);
  return model;
}

std::set<std::string> given_starts(const Yaml& section, Starts which) {
  std::set<std::string> labels;
  const auto add = [&](const Yaml* map, std::initializer_list<const char*> keys, const std::string& label) {
    if (map == nullptr || map->kind != Yaml::Kind::map || (which == Starts::fixed && !is_fixed(*map))) return;
    if (std::any_of(keys.begin(), keys.end(), [&](const char* key) { return map->find(key) != nullptr; }))
      labels.insert(label);
  };
  // What a part fixes belongs to the model that uses it, however that was given.
  if (section.key == "the model" && section.find("use") != nullptr) {
    std::vector<Part> parts;
    labels = given_starts(flattened_model(section, parts), Starts::fixed);
  }
  for (const Yaml* entry : entries_of(section, "parameters")) {
    add(entry, {"init"}, entry->key);
    for (const char* key : {"iiv", "eta"}) add(entry->find(key), {"variance", "sd"}, "omega " + entry->key);
    add(entry->find("iov"), {"variance", "sd"}, "omega " + entry->key + ".iov");
  }
  for (const Yaml* entry : entries_of(section, "errors")) add(entry, {"variance", "sd"}, "sigma " + entry->key);
  for (const Yaml* entry : entries_of(section, "covariances")) {
    for (const std::string kind : {"omega ", "sigma "}) {
      const std::string label = kind + join(split(entry->key, ','), ",");
      add(entry, {"covariance"}, label);
      if (entry->kind != Yaml::Kind::map && which == Starts::all) labels.insert(label);
    }
  }
  for (const Yaml* entry : entries_of(section, "correlations"))
    add(entry, {"init"}, read_correlation(*entry).parameter);
  for (const Yaml* entry : entries_of(section, "observations")) {
    for (const Yaml* part : entries_of(*entry, "error")) {
      add(part, {"init"}, entry->key + ".ar1");
      add(part, {"variance", "sd"}, fmt::format("sigma {}.{}", entry->key, part->key));
    }
  }
  return labels;
}

Warnings relabel_rates(Model& model, const std::string& unit_of_data) {
  Warnings warnings;
  // A study that has restated every rate of a model in the data's unit, and says so, means just that.
  const auto per_time = [&](const Parameter& parameter) {
    const std::size_t slash = parameter.unit.rfind('/');
    const auto is_delay = [&](const Observation& own) {
      return own.delay && trim(own.delay->text) == parameter.name;
    };
    const bool has_time = slash != std::string::npos || std::ranges::any_of(model.observations, is_delay);
    const std::string per = parameter.unit.substr(slash + 1);
    return has_time && std::ranges::count(time_units(), per) > 0 ? per : "";
  };
  std::set<std::string> labelled;
  for (const Parameter& parameter : model.parameters) {
    if (part_of(model, parameter.name) == nullptr) labelled.insert(per_time(parameter));
  }
  labelled.erase("");
  if (!model.time_unit.empty() && labelled == std::set{unit_of_data} && model.time_unit != unit_of_data) {
    warnings.add(warning<warn::kRatesRestated>(model.time_unit, unit_of_data));
    model.time_unit = unit_of_data;
  }
  for (Parameter& parameter : model.parameters) {
    const std::string own = time_unit_of(model, parameter.name);
    const std::string& time_unit = own.empty() ? unit_of_data : own;
    const std::string per = per_time(parameter);
    if (per.empty() || time_unit.empty() || per == time_unit) continue;
    const std::string label = parameter.unit.substr(0, parameter.unit.size() - per.size()) + time_unit;
    warnings.add(warning<warn::kRateUnit>(parameter.name, parameter.unit, own.empty() ? "TIME" : "the model's time",
                                          time_unit, label)
                     .of({parameter.name}));
    parameter.unit = label;
  }
  return warnings;
}

Model read_model(const std::string& name_or_path) {
  Study scratch;
  std::set<std::string> from_baseline;
  Model model =
      to_model(load_model({Yaml::Kind::scalar, "model", {}, name_or_path, 0, {}}, scratch), from_baseline);
  if (!from_baseline.empty())
    throw InputError({name_or_path}, "'init: baseline' needs a study's EEG; give a number");
  return model;
}

}  // namespace biophase
