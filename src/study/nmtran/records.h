#pragma once

// A control stream's text to its records.

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "study/nmtran/findings.h"

namespace biophase::nmtran {

struct Line {
  std::string text;     ///< trimmed, and without its comment
  std::string comment;  ///< after the ';'
  SourceLocation where;
};

struct Record {
  std::string name;  ///< in full and in capitals, without its '$'
  SourceLocation where;
  std::vector<Line> lines;  ///< from just after the name
};

/// ASCII letters in capitals, as NM-TRAN takes them.
std::string to_upper(std::string_view text);

/// Whether a line of it starts a $PROBLEM or $INPUT record.
bool is_control_stream(std::string_view text);

/// Files that it includes are read too, from `folder`, and added to `files`.
std::vector<Record> split_records(const std::string& text, const std::filesystem::path& file,
                                  const std::filesystem::path& folder, std::set<std::filesystem::path>& files,
                                  Findings& findings);

/// The place of the name that a word spells, or starts with three letters or more; the first, if there are several.
std::optional<std::size_t> find_abbreviated(const std::vector<std::string>& names, std::string_view word);

/// A path as a stream gives it, with forward slashes and the letter case of the file that is there, if one is. It
/// counts from `folder`.
std::string as_on_disk(const std::filesystem::path& folder, std::string path);

}  // namespace biophase::nmtran
