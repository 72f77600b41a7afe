#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/row_scanner.h"
#include "io/table.h"

namespace biophase {

struct TableLayout {
  std::vector<std::string> names;
  int header_line = 0;
  RowScanner body;                 ///< stands before the first row of data
  std::vector<std::string> units;  ///< the cells of a row of them under the header, if there is one
};

/// Finds the separator and the header. Throws InputError if there is none.
TableLayout find_layout(std::string_view text, const std::string& file, const TableOptions& options);

}  // namespace biophase
