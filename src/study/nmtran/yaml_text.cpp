#include "study/nmtran/yaml_text.h"

#include <algorithm>
#include <cctype>

#include "core/text.h"

namespace biophase::nmtran {

void YamlText::add(const std::string& line, const SourceLocation& where, const std::string& comment) {
  lines_.push_back(printable(replace_all(comment.empty() ? line : line + "  # " + comment, "\n", " ")));
  origins_.push_back(where);
}

void YamlText::add_section(const std::string& head, const YamlText& body, const SourceLocation& where) {
  add(head, where);
  for (const std::string& line : body.lines_) lines_.push_back("  " + line);
  origins_.insert(origins_.end(), body.origins_.begin(), body.origins_.end());
}

std::string YamlText::text() const { return join(lines_, "\n") + "\n"; }

std::string yaml_scalar(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return c < 0x80 &&
           (std::isalnum(c) != 0 || std::string_view("_./=").find(static_cast<char>(c)) != std::string_view::npos);
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain) && !equal_ignoring_case(text, "null")) return text;
  return "'" + replace_all(text, "'", "''") + "'";
}

std::string yaml_list(const std::vector<std::string>& texts) {
  std::vector<std::string> items = texts;
  for (std::string& item : items) item = yaml_scalar(item);
  return "[" + join(items) + "]";
}

}  // namespace biophase::nmtran
