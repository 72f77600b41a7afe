#include "study/yaml/model_tree.h"

#include <fmt/format.h>

#include <algorithm>

#include "biophase/study/model_library.h"
#include "core/text.h"
#include "core/units.h"
#include "io/files.h"
#include "model/language/lexer.h"
#include "study/nmtran/records.h"
#include "study/yaml/stream_tree.h"

namespace biophase {
namespace {

constexpr std::size_t kMostParts = 50;

Yaml* child_named(Yaml& map, std::string_view key) {
  const auto found = std::ranges::find_if(map.children, [&](const Yaml& child) { return child.key == key; });
  return found != map.children.end() ? &*found : nullptr;
}

/// Makes it, as an empty map, if it is absent.
Yaml& section_of(Yaml& map, const std::string& key) {
  Yaml* found = child_named(map, key);
  Yaml& section = found != nullptr ? *found : map.children.emplace_back(Yaml{Yaml::Kind::null, key, map.where});
  if (section.kind == Yaml::Kind::null) section.kind = Yaml::Kind::map;
  return section;
}

/// "cl,v" and "v, cl" are one key.
bool same_key(const std::string& a, const std::string& b) {
  const std::vector<std::string> first = split(a, ',');
  const std::vector<std::string> second = split(b, ',');
  return a == b ||
         (first.size() == 2 && std::is_permutation(first.begin(), first.end(), second.begin(), second.end()));
}

/// Whether giving one key takes the other away: two ways of stating the same thing.
bool displaces(const std::string& given, const std::string& other) {
  const auto is_alternative = [](const std::string& key) {
    return key == "variance" || key == "additive" || key == "proportional";
  };
  const bool of_response =
      (given == "error" && other == "distribution") || (given == "distribution" && other == "error");
  const auto is_spread = [](const std::string& key) {
    return find_name({"variance", "sd", "covariance"}, key).has_value();
  };
  const bool of_sharing = (given == "same_as" && (is_spread(other) || other == "fixed" || other == "prior")) ||
                          (other == "same_as" && is_spread(given));
  return of_response || of_sharing || (given == "sd" && is_alternative(other)) ||
         (other == "sd" && is_alternative(given));
}

// A null stays in the tree: readers take it as absent, but still check its key. Depth 0 is a section of the model,
// whose keys are the user's own names.
void merge(Yaml& base, const Yaml& change, int depth) {
  if (base.kind != Yaml::Kind::map || change.kind != Yaml::Kind::map) {
    base = change;
    return;
  }
  base.where = change.where;
  if (depth > 0) {
    for (const Yaml* given : change.entries()) {
      std::erase_if(base.children, [&](const Yaml& other) { return displaces(given->key, other.key); });
    }
  }
  for (const Yaml& child : change.children) {
    const auto found = std::find_if(base.children.begin(), base.children.end(),
                                    [&](const Yaml& old) { return same_key(old.key, child.key); });
    if (found == base.children.end()) {
      base.children.push_back(child);
    } else {
      merge(*found, child, depth + 1);
    }
  }
}

Yaml checked_model(Yaml tree) {
  tree.key = "the model";
  std::vector<std::string> keys = model_keys();
  keys.emplace_back("format");
  check_format(tree.allow(keys));
  return tree;
}

/// Puts each part's tree in the place of its name, which is kept as that tree's `scalar`.
class ModelLoader {
 public:
  explicit ModelLoader(Study& study) : study_(study) {}

  /// `beside` is the file that a path counts from.
  Yaml load(const Yaml& reference, const std::filesystem::path& beside) {
    Yaml tree = checked_model(reference.kind == Yaml::Kind::map ? reference : read(reference, beside));
    if (Yaml* use = child_named(tree, "use")) load_parts(*use);
    return tree;
  }

  void load_parts(Yaml& use) {
    if (use.kind == Yaml::Kind::null) return;
    use.entries();
    for (Yaml& entry : use.children) {
      if (entry.kind == Yaml::Kind::null) continue;
      if (!is_name(entry.key) || entry.key.ends_with('.'))
        entry.fail(
            fmt::format("'{}' cannot name a part; use letters, digits and '_', starting with a letter", entry.key));
      if (entry.kind == Yaml::Kind::scalar) {  // `prop: NAME` is short for `prop: {model: NAME}`
        Yaml name = entry;
        name.key = "model";
        entry = {Yaml::Kind::map, entry.key, entry.where, "", 0, {name}};
      }
      if (entry.allow({"model", "fixed"}).find("model") == nullptr) continue;
      if (++parts_ > kMostParts)
        entry.fail(fmt::format("the model has more than {} parts; does it use itself?", kMostParts));
      Yaml& reference = *child_named(entry, "model");
      Yaml tree = load(reference, reference.where.file);
      tree.key = "model";
      tree.scalar = reference.scalar;
      reference = std::move(tree);
    }
  }

 private:
  Yaml read(const Yaml& reference, const std::filesystem::path& beside) {
    const std::string& name = reference.text();
    if (const auto found = model_library().find(name); found != model_library().end())
      return parse_yaml(std::string(found->second), name + ".yaml");
    Study origin;
    origin.file = beside;
    const std::filesystem::path path = origin.resolve(name);
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
      std::vector<std::string> names;
      for (const auto& [known, text] : model_library()) names.push_back(known);
      reference.fail(fmt::format("'{}' is neither a file nor a library model{}", name, suggest(name, names)));
    }
    study_.model_files.insert(path);
    const std::string text = read_text(path);
    if (!nmtran::is_control_stream(text)) return parse_yaml(text, path.string());
    return stream_tree(text, path, {}, false, study_).at("model");
  }

  Study& study_;
  std::size_t parts_ = 0;
};

/// A part's model is replaced whole, and not key by key.
void change_parts(Yaml& use, Yaml change, Study& study) {
  ModelLoader(study).load_parts(change);
  for (const Yaml& entry : change.children) {
    Yaml* old = child_named(use, entry.key);
    if (old != nullptr && entry.find("model") != nullptr)
      std::erase_if(old->children, [](const Yaml& child) { return child.key == "model"; });
    if (old != nullptr || entry.kind != Yaml::Kind::null) continue;
    std::vector<std::string> names;
    for (const Yaml* known : use.entries()) names.push_back(known->key);
    entry.fail(fmt::format("the model has no part '{}'{}", entry.key, suggest(entry.key, names)));
  }
  merge(use, change, 0);
}

/// At its value, without variability.
void fix_parameter(Yaml& parameter) {
  if (parameter.find("eta") != nullptr) parameter.children = {{Yaml::Kind::scalar, "init", parameter.where, "0"}};
  std::erase_if(parameter.children,
                [](const Yaml& child) { return child.key == "iiv" || child.key == "iov" || child.key == "fixed"; });
  parameter.children.push_back({Yaml::Kind::scalar, "fixed", parameter.where, "true"});
}

/// Within an entry of a part, such as a parameter, the names of other entries get the prefix too.
void prefix_references(Yaml& entry, const std::string& prefix) {
  if (entry.key == "same_as")
    entry.scalar = fmt::format("{}{}", prefix, fmt::join(split(entry.scalar, ','), "," + prefix));
  for (Yaml& child : entry.children) {
    if (entry.key == "correlations") child.key.insert(0, prefix);
    prefix_references(child, prefix);
  }
}

/// Adds what a part has, under its prefix, to the sections of `whole`.
void add_part(const Yaml& entry, Yaml& whole, std::vector<Part>& parts) {
  const std::string prefix = entry.key + ".";
  std::vector<Part> inner;
  const Yaml tree = flattened_model(entry.at("model"), inner);
  if (tree.find("mixture") != nullptr)
    entry.fail(fmt::format("the part {} has a mixture, which only a whole model may have", entry.key));
  const bool only_uses = tree.find("equations") == nullptr && !inner.empty();
  const Part own{entry.key, only_uses ? Code{"", tree.where} : tree.at("equations").code(),
                 read_time_unit(tree, inner), read_dose_unit(tree), tree.scalar};
  for (Part& part : inner) {
    part.name.insert(0, prefix);
    if (part.time_unit.empty()) part.time_unit = own.time_unit;
    if (part.dose_unit.empty()) part.dose_unit = own.dose_unit;
    parts.push_back(std::move(part));
  }
  parts.push_back(own);

  for (const Yaml* given : entries_of(tree, "parameters")) {
    Yaml& parameter = section_of(whole, "parameters").children.emplace_back(*given);
    parameter.key.insert(0, prefix);
    prefix_references(parameter, prefix);
    if (is_fixed(entry)) fix_parameter(parameter);
  }
  // Its equations still name them, although its observations are dropped.
  for (const Yaml* given : entries_of(tree, "errors")) {
    Yaml& error = section_of(whole, "errors").children.emplace_back(*given);
    error.key.insert(0, prefix);
    prefix_references(error, prefix);
    if (error.find("same_as") != nullptr) continue;
    std::erase_if(error.children, [](const Yaml& child) { return child.key == "fixed" || child.key == "prior"; });
    error.children.push_back({Yaml::Kind::scalar, "fixed", error.where, "true"});
  }
  for (const Yaml* given : is_fixed(entry) ? std::vector<const Yaml*>{} : entries_of(tree, "covariances")) {
    const std::vector<std::string> names = split(given->key, ',');
    if (tree.find("errors") != nullptr && tree.at("errors").find(names.front()) != nullptr) continue;
    Yaml& covariance = section_of(whole, "covariances").children.emplace_back(*given);
    covariance.key = fmt::format("{}{}", prefix, fmt::join(names, "," + prefix));
    prefix_references(covariance, prefix);
  }
  for (const Yaml* given : entries_of(tree, "inputs")) {
    Yaml& inputs = section_of(whole, "inputs");
    const auto same = std::ranges::find_if(
        inputs.children, [&](const Yaml& other) { return equal_ignoring_case(other.key, given->key); });
    if (same == inputs.children.end()) {
      inputs.children.push_back(*given);
    } else if (!equal_ignoring_case(same->text(), given->text())) {
      entry.fail(fmt::format("the part {} takes the column {} as {}, but another takes it as {}", entry.key,
                             given->key, given->text(), same->text()));
    }
  }
}

/// A misspelt name would otherwise add a parameter that nothing reads.
void check_part_parameters(const Yaml& model, const Yaml& of_parts, const std::vector<Part>& parts) {
  std::vector<std::string> known;
  for (const Yaml* parameter : entries_of(of_parts, "parameters")) known.push_back(parameter->key);
  for (const Yaml* parameter : entries_of(model, "parameters")) {
    const auto owner =
        std::ranges::find_if(parts, [&](const Part& part) { return parameter->key.starts_with(part.name + "."); });
    if (owner == parts.end() || std::ranges::count(known, parameter->key) > 0 ||
        is_covariate_term(model, parameter->key) || is_covariate_term(of_parts, parameter->key))
      continue;
    const auto is_phi = [&](const Yaml* observation) { return parameter->key == observation->key + ".ar1"; };
    if (std::ranges::any_of(entries_of(model, "observations"), is_phi)) continue;
    std::erase_if(known, [&](const std::string& name) { return !name.starts_with(owner->name + "."); });
    parameter->fail(fmt::format("the part {}{} has no parameter '{}'{}", owner->name,
                                owner->source.empty() ? "" : " (" + owner->source + ")", parameter->key,
                                suggest(parameter->key, known)));
  }
}

}  // namespace

bool is_fixed(const Yaml& map) { return map.find("fixed") != nullptr && map.at("fixed").boolean(); }

std::vector<const Yaml*> entries_of(const Yaml& map, std::string_view key) {
  const Yaml* section = map.find(key);
  return section != nullptr ? section->entries() : std::vector<const Yaml*>{};
}

bool is_covariate_term(const Yaml& model, const std::string& name) {
  for (const Yaml* parameter : entries_of(model, "parameters")) {
    if (parameter->kind != Yaml::Kind::map) continue;
    for (const Yaml* covariate : entries_of(*parameter, "covariates")) {
      if ((name + ".").starts_with(parameter->key + "." + covariate->key + ".")) return true;
    }
  }
  return false;
}

const std::vector<std::string>& model_keys() {
  static const std::vector<std::string> kKeys{"parameters",   "covariances",  "inputs",    "equations",
                                              "observations", "use",          "time_unit", "dose_unit",
                                              "mixture",      "correlations", "errors",    "error_group"};
  return kKeys;
}

void check_format(const Yaml& root) {
  const Yaml* format = root.find("format");
  if (format == nullptr || format->number() == kFormat) return;
  format->fail(fmt::format("format is {}, but this release of biophase reads format {}", format->text(), kFormat));
}

std::string read_time_unit(const Yaml& model, const std::vector<Part>& parts) {
  if (const Yaml* unit = model.find("time_unit")) return time_units()[unit->choice(time_units())];
  const auto timed = std::ranges::find_if(parts, [](const Part& part) { return !part.time_unit.empty(); });
  return timed != parts.end() ? timed->time_unit : "";
}

std::string read_dose_unit(const Yaml& model) {
  const Yaml* unit = model.find("dose_unit");
  if (unit == nullptr) return "";
  if (const std::optional<std::string> known = amount_unit(unit->text())) return *known;
  unit->fail(fmt::format("'{}' is no unit of a dose{}", unit->text(), suggest(unit->text(), amount_units())));
}

Yaml load_model(const Yaml& reference, Study& study) { return ModelLoader(study).load(reference, study.file); }

Yaml merged_model(Yaml model, const Yaml& section, Study& study) {
  for (const Yaml& change : section.children) {
    if (std::ranges::count(model_keys(), change.key) == 0) continue;
    if (change.key == "use" && change.kind != Yaml::Kind::null) {
      change_parts(section_of(model, "use"), change, study);
      continue;
    }
    Yaml* old = child_named(model, change.key);
    merge(old != nullptr ? *old : model.children.emplace_back(), change, 0);
  }
  return model;
}

Yaml flattened_model(const Yaml& model, std::vector<Part>& parts) {
  if (model.find("use") == nullptr) return model;
  Yaml whole{Yaml::Kind::map, model.key, model.where, model.scalar};
  section_of(whole, "parameters");
  for (const Yaml* entry : model.at("use").entries()) add_part(*entry, whole, parts);
  check_part_parameters(model, whole, parts);
  for (const Yaml* section : model.entries()) {
    if (section->key == "use") continue;
    Yaml* old = child_named(whole, section->key);
    merge(old != nullptr ? *old : whole.children.emplace_back(), *section, 0);
  }
  return whole;
}

}  // namespace biophase
