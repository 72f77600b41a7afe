#include "io/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "biophase/core/numbers.h"
#include "core/limits.h"
#include "core/text.h"
#include "io/cell_numbers.h"
#include "io/files.h"
#include "io/table_layout.h"
#include "io/unit_cells.h"

namespace biophase {
namespace {

std::string_view shortened(std::string_view cell) { return cell.substr(0, 60); }

/// A line that starts with '#' is a comment, unless it is a full row whose ID starts that way, as in "#12".
bool is_remark(const RowScanner& row, std::size_t width) {
  if (!row.is_comment()) return false;
  const std::string& first = row.cells().front();
  return width < 2 || row.cells().size() != width || first.size() < 2 || first[1] == ' ' ||
         std::none_of(row.cells().begin(), row.cells().end(), is_number_cell);
}

}  // namespace

Table::Table(std::string_view text, std::string file, const TableOptions& options)
    : file_(std::move(file)), decimal_(options.decimal) {
  TableLayout layout = find_layout(text, file_, options);
  names_ = std::move(layout.names);
  units_ = std::move(layout.units);
  header_line_ = layout.header_line;
  if (names_.size() > limits::kColumns) {
    throw InputError(header_location(),
                     fmt::format("there are {} columns, but the limit is {}", names_.size(), limits::kColumns));
  }
  const std::optional<std::size_t> flag = find_name(names_, "C");
  std::size_t empty_run = 0;
  for (RowScanner& row = layout.body; row.next();) {
    const std::vector<std::string>& cells = row.cells();
    if (row.is_empty()) {
      empty_run += !lines_.empty() || (header_line_ > 0 && (cells.size() > 1 || row.starts_quoted())) ? 1 : 0;
      continue;
    }
    if (is_remark(row, names_.size())) continue;
    if (flag && *flag < cells.size() && equal_ignoring_case(cells[*flag], "C")) {
      flagged_lines_.push_back(row.line());
      continue;
    }
    if (header_line_ > 0 && ((cells.front() == names_.front() && cells == names_) || cells == units_))
      continue;  // files joined end to end
    if (row.has_open_quote()) throw InputError({file_, row.line()}, "a quote (\") opens here and is never closed");
    empty_lines_ += std::exchange(empty_run, 0);
    // Where blanks part the cells, nothing shows which cell a short row lacks.
    if (cells.size() < names_.size() && row.separator() == ' ') {
      throw InputError({file_, row.line()},
                       fmt::format("this row has {} but the table has {}; write '.' for a missing value",
                                   counted(cells.size(), "cell"), counted(names_.size(), "column")));
    }
    add_row(cells, row.line());
  }
  if (!decimal_) settle_decimal(layout.body.separator());
}

void Table::add_row(const std::vector<std::string>& cells, int line) {
  for (std::size_t i = names_.size(); i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    throw InputError({file_, line},
                     fmt::format("this row has {} but the table has {}; a cell that holds the separator, such as a "
                                 "decimal comma, needs quotes",
                                 counted(cells.size(), "cell"), counted(names_.size(), "column")));
  }
  for (std::size_t i = 0; i < names_.size(); ++i) {
    if (i < cells.size()) cells_ += cells[i];
    ends_.push_back(cells_.size());
  }
  lines_.push_back(line);
  if (cells.size() < names_.size()) short_lines_.push_back(line);
  if (ends_.size() > limits::kCells)
    throw InputError({file_, line}, fmt::format("the table passes the limit of {} cells", limits::kCells));
}

// "1,234" may be either 1.234 or 1234. A cell that reads only one way, such as "0,5", settles it for the file.
void Table::settle_decimal(char separator) {
  if (separator != ';' && cells_.find(',') == std::string::npos) {
    decimal_ = '.';
    return;
  }
  bool point = false;
  bool comma = false;
  bool any_comma = false;
  for (std::size_t row = 0; row < rows(); ++row) {
    for (std::size_t column = 0; column < names_.size(); ++column) {
      const std::string_view cell = text(row, column);
      const bool with_point = parse_cell(cell, '.').has_value();
      const bool with_comma = parse_cell(cell, ',').has_value();
      point = point || (with_point && !with_comma);
      comma = comma || (with_comma && !with_point);
      any_comma = any_comma || (with_comma && cell.find(',') != std::string_view::npos);
    }
  }
  if (point != comma) {
    decimal_ = point ? '.' : ',';
  } else if (!point && separator == ';') {
    if (any_comma) decimal_ = ',';
  } else if (!any_comma) {
    decimal_ = '.';
  }
}

std::vector<std::string> Table::warnings() const {
  std::vector<std::string> warnings;
  if (!short_lines_.empty()) {
    warnings.push_back(
        located({file_, short_lines_.front()},
                fmt::format("the last cells are taken as empty in {} shorter than the header, starting here",
                            counted(short_lines_.size(), "row"))));
  }
  const std::optional<std::size_t> flag = find_name(names_, "C");
  for (std::size_t row = 0; row < rows() && !flagged_lines_.empty(); ++row) {
    const std::string_view other = text(row, flag.value());
    if (is_missing_cell(other) || other == "-" || is_number_cell(other)) continue;
    warnings.push_back(located({file_, flagged_lines_.front()},
                               fmt::format("C in the column C marks a comment, which leaves out {}, starting here. "
                                           "The column holds '{}' too; if it is data, rename it",
                                           counted(flagged_lines_.size(), "row"), shortened(other))));
    break;
  }
  return warnings;
}

std::optional<std::size_t> Table::find(std::string_view name) const {
  const std::optional<std::size_t> found = find_name(names_, name);
  if (!found) return found;
  const bool exact = names_[*found] == name;
  for (std::size_t i = *found + 1; i < names_.size(); ++i) {
    if (exact ? names_[i] == name : equal_ignoring_case(names_[i], name)) {
      throw InputError(header_location(),
                       fmt::format("columns {} and {} are both named '{}'; rename one", *found + 1, i + 1, name));
    }
  }
  return found;
}

std::size_t Table::column(std::string_view name) const {
  if (const std::optional<std::size_t> found = find(name)) return *found;
  throw InputError(header_location(), fmt::format("there is no column '{}'{}", name, suggest(name, names_)));
}

std::string Table::unit(std::size_t column) const {
  const std::string stated = column < units_.size() ? unit_in(units_[column]) : "";
  return stated.empty() ? split_heading(names_[column]).unit : stated;
}

std::string_view Table::text(std::size_t row, std::size_t column) const {
  const std::size_t cell = row * names_.size() + column;
  return std::string_view(cells_).substr(ends_[cell], ends_[cell + 1] - ends_[cell]);
}

double Table::number(std::size_t row, std::size_t column) const {
  const std::string_view cell = text(row, column);
  if (decimal_) {
    if (const std::optional<double> value = parse_cell(cell, *decimal_)) return *value;
  } else {
    const std::optional<double> with_point = parse_cell(cell, '.');
    const std::optional<double> with_comma = parse_cell(cell, ',');
    if (with_point && with_comma && *with_point != *with_comma) {
      throw InputError(location(row), fmt::format("'{}' in column {} may be {} or {}; state the decimal mark with "
                                                  "'decimal' in the study, or --decimal",
                                                  cell, names_[column], *with_point, *with_comma));
    }
    if (with_point || with_comma) return with_point ? *with_point : *with_comma;
  }
  if (is_missing_cell(cell)) return kMissing;
  const bool beyond_limit = cell.find_first_of("<>") == 0 || find_name({"BLQ", "BQL", "BLOQ", "LLOQ"}, cell);
  throw InputError(
      location(row),
      fmt::format(
          "'{}' in column {} is not a number; {}", shortened(cell), names_[column],
          beyond_limit
              ? "for an observation beyond a limit, write the limit, with 1 (below) or -1 (above) in a column CENS"
              : "write a missing value as '.', NA or an empty cell, or test text as in SEX == \"F\""));
}

std::string Table::id(std::size_t row, std::size_t column) const {
  std::string cell(text(row, column));
  if (is_missing_cell(cell)) return "";
  if (cell.find_first_of(".,+") == std::string::npos) return cell;  // "007" and "1E2" are names
  std::string pointed = cell;
  if (decimal_ != '.') std::replace(pointed.begin(), pointed.end(), ',', '.');
  const std::optional<double> value = parse_number(pointed);
  return value && *value == std::round(*value) && std::abs(*value) < 1e15 ? fmt::format("{:.0f}", *value) : cell;
}

Table read_table(const std::filesystem::path& path, const TableOptions& options) {
  return {read_text(path, options.encoding), path.string(), options};
}

}  // namespace biophase
