#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "biophase/core/error.h"

namespace biophase {

struct TableOptions {
  /// The header is the first row that holds one of these names, in any letter case. With none, it is the last
  /// row before the numbers begin, and a file without one has the columns "1", "2", ...
  std::vector<std::string> header_names;
  /// '.' or ','. By default the file's own numbers show which it uses.
  std::optional<char> decimal;
  /// As for read_text().
  std::string encoding;
};

/// The cells of a delimited text file. They stay text until a column is asked for as numbers, so a column
/// that nothing uses may hold anything.
class Table {
 public:
  /// `text` is decoded already; `file` is its name in messages.
  Table(std::string_view text, std::string file, const TableOptions& options);

  const std::string& file() const { return file_; }
  const std::vector<std::string>& names() const { return names_; }
  std::size_t rows() const { return lines_.size(); }
  /// Empty lines that stood between rows, and rows of empty cells between the header and the first.
  std::size_t empty_lines() const { return empty_lines_; }
  /// Of rows with too few cells, since some programs leave off empty ones but so does a slip; and of comments that
  /// may be data.
  std::vector<std::string> warnings() const;
  SourceLocation header_location() const { return {file_, header_line_}; }
  SourceLocation location(std::size_t row) const { return {file_, lines_[row]}; }
  int line(std::size_t row) const { return lines_[row]; }

  /// A column by its name, in any letter case. Throws InputError if two columns have that name.
  std::optional<std::size_t> find(std::string_view name) const;
  /// As find(), but a missing column is an InputError.
  std::size_t column(std::string_view name) const;

  /// What a row of units under the header says of the column, or else its heading. May be empty.
  std::string unit(std::size_t column) const;
  std::string_view text(std::size_t row, std::size_t column) const;
  /// kMissing for ".", "NA" and an empty cell. Throws InputError for other text.
  double number(std::size_t row, std::size_t column) const;
  /// A subject's ID: the cell's text, except that "110.0" and "1.1000E+02" give "110". Empty if missing.
  std::string id(std::size_t row, std::size_t column) const;

 private:
  void add_row(const std::vector<std::string>& cells, int line);
  void settle_decimal(char separator);

  std::string file_;
  std::vector<std::string> names_;
  std::vector<std::string> units_;
  int header_line_ = 0;
  std::string cells_;                 // every cell, row by row, end to end
  std::vector<std::size_t> ends_{0};  // where each cell ends in cells_
  std::vector<int> lines_;
  std::size_t empty_lines_ = 0;
  std::vector<int> short_lines_;
  std::vector<int> flagged_lines_;  // with C in the column C
  std::optional<char> decimal_;
};

Table read_table(const std::filesystem::path& path, const TableOptions& options);

}  // namespace biophase
