#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "io/table.h"

namespace biophase {

/// Splits text into rows of trimmed cells, with RFC 4180 quoting. The separator ' ' means any run of blanks.
class RowScanner {
 public:
  RowScanner(std::string_view text, char separator) : text_(text), separator_(separator) {}

  /// Moves to the next row; false at the end.
  bool next();

  char separator() const { return separator_; }
  const std::vector<std::string>& cells() const { return cells_; }
  int line() const { return line_; }
  /// No cell holds anything.
  bool is_empty() const;
  bool is_comment() const { return comment_; }
  bool starts_quoted() const { return starts_quoted_; }
  /// A quote in this row never closes.
  bool has_open_quote() const { return open_quote_; }

 private:
  bool read_quoted(std::string& cell);
  void skip_blanks();

  std::string_view text_;
  char separator_;
  std::size_t position_ = 0;
  int line_ = 0;
  int next_line_ = 1;
  bool comment_ = false;
  bool starts_quoted_ = false;
  bool open_quote_ = false;
  std::vector<std::string> cells_;
};

struct TableLayout {
  std::vector<std::string> names;
  int header_line = 0;
  RowScanner body;                 ///< stands before the first row of data
  std::vector<std::string> units;  ///< the cells of a row of them under the header, if there is one
};

/// Finds the separator and the header. Throws InputError if there is none.
TableLayout find_layout(std::string_view text, const std::string& file, const TableOptions& options);

}  // namespace biophase
