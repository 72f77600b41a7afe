#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "biophase/model/model.h"
#include "biophase/study/study.h"

namespace biophase {

/// A YAML value that knows its key, file and line, so that it can be merged with others and still say where it came
/// from. Each accessor throws an InputError if the value is not what was asked for.
struct Yaml {
  enum class Kind { null, scalar, list, map };

  Kind kind = Kind::null;
  std::string key;  ///< under which it stands; a list's items have the list's
  SourceLocation where;
  std::string scalar;
  int scalar_line = 0;  ///< on which the scalar's text starts
  std::vector<Yaml> children;
  std::vector<int> lines{};  ///< as in Code

  [[noreturn]] void fail(const std::string& message) const;

  /// Makes sure that it is a map with no other keys than these.
  const Yaml& allow(const std::vector<std::string>& keys) const;
  /// A map's entries that are not null.
  std::vector<const Yaml*> entries() const;
  /// Null if the key is absent, or its value is null.
  const Yaml* find(std::string_view name) const;
  const Yaml& at(std::string_view name) const;
  /// A list's items; anything else is a list of one.
  std::vector<const Yaml*> items() const;

  const std::string& text() const;
  Named named() const { return {text(), where}; }
  Code code() const { return {text(), {where.file, scalar_line}, lines}; }
  bool boolean() const;
  double number() const;
  double number_from(double least) const;
  double number_above(double least) const;
  std::size_t whole_number(std::size_t least, std::size_t most) const;
  /// The position among the choices, in any letter case.
  std::size_t choice(const std::vector<std::string>& choices) const;
  template <class Enum>
  Enum choice_of(const std::vector<std::string>& choices) const {
    return static_cast<Enum>(choice(choices));
  }
};

/// The one document in this text. Aliases and `<<` are expanded, and a key given twice is an error.
Yaml parse_yaml(const std::string& text, const std::string& file);

}  // namespace biophase
