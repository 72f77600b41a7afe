#include "study/yaml/stream_tree.h"

#include <algorithm>

#include "core/text.h"
#include "io/files.h"
#include "study/yaml/sections.h"

namespace biophase {
namespace {

namespace fs = std::filesystem;

void take_origins(Yaml& tree, const std::vector<SourceLocation>& origins) {
  const auto origin_of = [&](int line) {
    return origins[std::min(static_cast<std::size_t>(std::max(line, 1)), origins.size()) - 1];
  };
  if (tree.kind == Yaml::Kind::scalar) {
    for (int k = 0; k <= std::ranges::count(tree.scalar, '\n'); ++k)
      tree.lines.push_back(origin_of(tree.scalar_line + k).line);
    tree.scalar_line = tree.lines.front();
  }
  tree.where = origin_of(tree.where.line);
  for (Yaml& child : tree.children) take_origins(child, origins);
}

/// In the place of any of the same key.
void put(Yaml& map, const Yaml& entry) {
  const auto found = std::ranges::find(map.children, entry.key, &Yaml::key);
  (found != map.children.end() ? *found : map.children.emplace_back()) = entry;
}

Yaml with_entries(Yaml map, const Yaml& more) {
  more.entries();
  for (const Yaml& entry : more.children) put(map, entry);
  return map;
}

bool has_key(const Yaml& map, std::string_view key) {
  return map.kind == Yaml::Kind::map && map.find(key) != nullptr;
}

Yaml fits_with_steps(const Yaml& given, const Yaml& steps) {
  const auto names_step = [&](const Yaml* entry) {
    return steps.find(entry->key) != nullptr ||
           (has_key(*entry, "from") && steps.find(entry->at("from").text()) != nullptr);
  };
  Yaml fits =
      std::ranges::any_of(given.entries(), names_step) ? steps : Yaml{Yaml::Kind::map, given.key, given.where};
  for (const Yaml& entry : given.children) {
    const Yaml* step = steps.find(entry.key);
    if (step == nullptr && (has_key(entry, "method") || has_key(entry, "from"))) {
      put(fits, entry);
      continue;
    }
    Yaml like = step != nullptr ? *step : steps.children.back();
    if (step == nullptr) std::erase_if(like.children, [](const Yaml& own) { return own.key == "from"; });
    like.key = entry.key;
    like.where = entry.where;
    put(fits, entry.kind == Yaml::Kind::null ? like : with_entries(like, entry));
  }
  return fits;
}

/// A study whose `model` names a control stream takes that stream's model, and also its data and steps unless it
/// has its own. What it gives under `data`, or under a step's name, is added to the stream's.
Yaml with_stream(Yaml root, const ReadOptions& options, Study& study) {
  const bool names_file = has_key(root, "model") && root.at("model").kind == Yaml::Kind::scalar;
  const fs::path name = names_file ? replace_all(root.at("model").text(), "\\", "/") : "";
  const fs::path file = study.resolve(name.string());
  std::error_code ignored;
  const std::string text = names_file && fs::is_regular_file(file, ignored) ? read_text(file) : "";
  if (!nmtran::is_control_stream(text)) {
    if (!options.start.empty())
      throw InputError({study.file.string()}, "--start is for a control stream, or a study whose model is one");
    return root;
  }
  const bool has_own_data = has_key(root, "data") && has_key(root.at("data"), "file");
  study.model_files.insert(file);
  const Yaml stream = stream_tree(text, file, {options.start}, !has_own_data, study);
  put(root, stream.at("model"));
  for (const char* key : {"title", "seed"}) {
    if (root.find(key) == nullptr && stream.find(key) != nullptr) put(root, stream.at(key));
  }
  if (!has_own_data) {
    Yaml data = stream.at("data");
    Yaml path = data.at("file");
    path.scalar = (name.parent_path() / path.scalar).string();
    put(data, path);
    put(root, root.find("data") != nullptr ? with_entries(data, root.at("data")) : data);
  }
  if (const Yaml* steps = stream.find("fits"))
    put(root, root.find("fits") != nullptr ? fits_with_steps(root.at("fits"), *steps) : *steps);
  return root;
}

}  // namespace

Yaml tree_of(const nmtran::StudyText& text, const fs::path& stream) {
  std::vector<SourceLocation> origins = text.yaml.origins();
  for (SourceLocation& origin : origins) origin.file = origin.file.empty() ? stream.string() : origin.file;
  Yaml tree = parse_yaml(text.yaml.text(), stream.string());
  take_origins(tree, origins);
  return tree;
}

Yaml stream_tree(const std::string& text, const fs::path& file, const ReadOptions& options, bool own_data,
                 Study& study) {
  const nmtran::StudyText converted =
      nmtran::study_text(nmtran::read_control_stream(text, file, file.parent_path()), options, own_data);
  study.model_files.insert(converted.files.begin(), converted.files.end());
  study.warning_values.insert(study.warning_values.end(), converted.warnings.begin(), converted.warnings.end());
  if (own_data) study.numbering = converted.numbering;
  return tree_of(converted, file);
}

Yaml tree_with_changes(const fs::path& file, const ReadOptions& options, Study& study) {
  if (std::error_code ignored; !options.changes.empty() && fs::is_directory(file, ignored)) {
    study.file = file / "";
    study.model_files.insert(options.changes);
    return with_stream(parse_yaml(read_text(options.changes), options.changes.string()), options, study);
  }
  const std::string text = read_text(file);
  Yaml root = nmtran::is_control_stream(text) ? stream_tree(text, file, options, true, study)
                                              : with_stream(parse_yaml(text, file.string()), options, study);
  if (options.changes.empty()) return root;
  study.model_files.insert(options.changes);
  study.numbering.reset();
  root = with_entries(std::move(root), parse_yaml(read_text(options.changes), options.changes.string()));
  std::erase_if(root.children, [](const Yaml& section) { return section.kind == Yaml::Kind::null; });
  return root;
}

ConvertedStream convert_control_stream(const fs::path& file, const ReadOptions& options) {
  const nmtran::StudyText text =
      nmtran::study_text(nmtran::read_control_stream(read_text(file), file, file.parent_path()), options);
  Study study;
  study.file = file;
  study_of_tree(tree_of(text, file), study);  // so that nothing is printed which could not be read
  return {"# Converted from the control stream " + one_line(file.filename().string()) +
              ". Paths count from its folder.\n" + text.yaml.text(),
          text.warnings};
}

}  // namespace biophase
