#pragma once

#include <string>
#include <vector>

#include "biophase/core/error.h"

namespace biophase::nmtran {

/// Lines of YAML, each with the line of the stream that it comes from.
class YamlText {
 public:
  void add(const std::string& line, const SourceLocation& where, const std::string& comment = "");
  /// Under this key, and indented.
  void add_section(const std::string& head, const YamlText& body, const SourceLocation& where);

  bool empty() const { return lines_.empty(); }
  std::string text() const;
  const std::vector<SourceLocation>& origins() const { return origins_; }

 private:
  std::vector<std::string> lines_;
  std::vector<SourceLocation> origins_;
};

/// In quotes, unless YAML would read it as it is anywhere.
std::string yaml_scalar(const std::string& text);
std::string yaml_list(const std::vector<std::string>& texts);

}  // namespace biophase::nmtran
