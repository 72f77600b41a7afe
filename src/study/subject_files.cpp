#include "study/subject_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "core/text.h"
#include "io/files.h"

namespace biophase {
namespace {

namespace fs = std::filesystem;
constexpr std::string_view kPlaceholder = "{id}";

/// With each run of digits padded, so that it sorts by its value.
std::string natural_key(const std::string& id) {
  std::string key;
  for (std::size_t at = 0; at < id.size();) {
    const std::size_t digits = std::min(id.find_first_not_of("0123456789", at), id.size()) - at;
    key += digits > 0 ? fmt::format("{:0>20}", id.substr(at, digits)) : id.substr(at, 1);
    at += std::max<std::size_t>(digits, 1);
  }
  return key;
}

}  // namespace

bool has_id(const std::string& pattern) { return pattern.find(kPlaceholder) != std::string::npos; }

std::vector<std::string> ids_with_files(const Study& study, const std::string& pattern) {
  const std::size_t at = pattern.find(kPlaceholder);
  const fs::path before = study.resolve(pattern.substr(0, at));
  const std::string prefix = before.filename().string();
  const std::string part = pattern.substr(at, pattern.find_first_of("/\\", at) - at);
  std::vector<std::string> ids;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(before.has_parent_path() ? before.parent_path() : ".", error)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with(prefix) || name.starts_with('.')) continue;
    for (std::size_t length = 1; prefix.size() + length <= name.size(); ++length) {
      const std::string id = name.substr(prefix.size(), length);
      if (prefix + replace_all(part, kPlaceholder, id) == name &&
          fs::is_regular_file(study.resolve(replace_all(pattern, kPlaceholder, id)), error))
        ids.push_back(id);
    }
  }
  std::sort(ids.begin(), ids.end(), [](const auto& a, const auto& b) {
    return std::pair(natural_key(a), a) < std::pair(natural_key(b), b);
  });
  return ids;
}

std::string with_id(const Named& pattern, const std::string& id) {
  if (id.find_first_of("/\\") != std::string::npos || id == "." || id == "..") {
    throw InputError(pattern.where,
                     fmt::format("the ID '{}' cannot be part of a file's name, as in {}", id, pattern.name));
  }
  return replace_all(pattern.name, kPlaceholder, id);
}

fs::path subject_file(const Study& study, const Named& pattern, const std::string& id) {
  return existing_file(study, {has_id(pattern.name) ? with_id(pattern, id) : pattern.name, pattern.where});
}

fs::path existing_file(const Study& study, const Named& file) {
  fs::path path = study.resolve(file.name);
  std::error_code error;
  if (fs::exists(path, error)) return path;
  std::string hint = "; paths are relative to the study file";
  for (const fs::path& other : match_files(path.parent_path() / "*")) {
    if (equal_ignoring_case(other.filename().string(), path.filename().string())) {
      hint = fmt::format("; did you mean '{}'?", other.filename().string());
    }
  }
  if (file.name.find_first_of("*{") != std::string::npos)
    hint = "; for one file a subject, write {id} where the ID stands, as in gas/{id}.csv";
  if (study.simulate.design)
    hint += ". If these are simulated data, write them first with: biophase simulate " + study.file.string();
  throw InputError(file.where, fmt::format("there is no file '{}'{}", path.string(), hint));
}

}  // namespace biophase
