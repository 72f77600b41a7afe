#include "io/tables/table_layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <tuple>

#include "biophase/io/clock_time.h"
#include "core/text.h"
#include "io/tables/cell_numbers.h"
#include "io/tables/unit_cells.h"

namespace biophase {
namespace {

constexpr int kLastHeaderLine = 500;
constexpr int kRowsSampled = 20;

bool is_sample(const std::string& cell) { return is_number_cell(cell) || is_non_finite_cell(cell); }

bool has_number(const RowScanner& row) {
  return std::any_of(row.cells().begin(), row.cells().end(), is_number_cell);
}

bool starts_with_digit(const std::string& cell) { return cell.find_first_of("0123456789") == 0; }

/// R's write.table starts each row with its quoted name, and gives that column no heading. Between commas, one cell
/// too many is more likely a decimal comma.
bool heads_row_names(const RowScanner& header) {
  if (!header.starts_quoted() || header.separator() == ',') return false;
  RowScanner row = header;
  const auto is_value = [](const std::string& cell) { return is_sample(cell) || cell == "NA"; };
  return row.next() && row.starts_quoted() && row.cells().size() == header.cells().size() + 1 &&
         !row.cells().back().empty() && std::any_of(row.cells().begin() + 1, row.cells().end(), is_value);
}

/// The row's cells as column names, without the '#' that marks a header for NONMEM.
std::vector<std::string> header_cells(const RowScanner& row) {
  std::vector<std::string> names = row.cells();
  if (row.is_comment()) {
    names[0] = std::string(trim(std::string_view(names[0]).substr(1)));
    if (names[0].empty() && row.separator() == ' ') names.erase(names.begin());
  }
  if (heads_row_names(row)) names.insert(names.begin(), "");
  while (names.size() > 1 && names.back().empty()) names.pop_back();
  return names;
}

std::size_t filled_width(const RowScanner& row) {
  const auto& cells = row.cells();
  return static_cast<std::size_t>(
      std::find_if(cells.rbegin(), cells.rend(), [](const auto& cell) { return !cell.empty(); }).base() -
      cells.begin());
}

/// As a monitor's rows have until its sensors are on.
bool has_only_time(const RowScanner& row) {
  const std::vector<std::string>& cells = row.cells();
  return cells.size() > 1 && starts_with_digit(cells[0]) && cells[0].find(':') != std::string::npos &&
         std::all_of(cells.begin() + 1, cells.end(), is_missing_number);
}

/// Whether it has the header's width, and holds a number.
bool is_row_of(const RowScanner& row, const TableLayout& layout) {
  return !row.is_comment() && row.cells().size() >= layout.names.size() &&
         filled_width(row) <= std::max(layout.names.size(), layout.width) &&
         (has_number(row) || has_only_time(row));
}

/// Whether most of the first rows that hold any value are such.
bool fits_body(const TableLayout& layout) {
  const auto is_gap = [](const std::string& cell) { return is_missing_cell(cell) || is_non_finite_cell(cell); };
  RowScanner row = layout.body;
  int seen = 0;
  int fitting = 0;
  while (seen < kRowsSampled && row.next()) {
    if (row.is_comment() || std::all_of(row.cells().begin(), row.cells().end(), is_gap)) continue;
    ++seen;
    if (is_row_of(row, layout)) ++fitting;
  }
  return 2 * fitting > seen;
}

/// The first row that holds a wanted name. A comment may hold one too, and so may a title such as "Time;08:30". A
/// later row is then preferred, unless the data have begun.
std::optional<TableLayout> named_layout(RowScanner row, const std::function<bool(const std::string&)>& is_wanted) {
  std::optional<TableLayout> found;
  int rows_left = 0;  // in which a title may still give way
  bool data_seen = false;
  while (row.next() && row.line() <= kLastHeaderLine) {
    const std::vector<std::string> names = header_cells(row);
    if (const auto name = std::find_if(names.begin(), names.end(), is_wanted); name != names.end()) {
      // No title, but the header of files joined end to end.
      if (found &&
          ((rows_left > 0 && names == found->names) || (data_seen && is_later_header(row.cells(), found->names))))
        break;
      TableLayout layout{names, row.line(), row, {}, row.cells().size()};
      const bool fits = fits_body(layout);
      const bool may_be_title = name + 1 != names.end() && starts_with_digit(name[1]);
      rows_left = may_be_title ? kRowsSampled : 0;
      if (!found || fits) found = std::move(layout);
      if (fits && !row.is_comment() && !may_be_title) break;
    } else if (found && !row.is_comment() && !row.is_empty() && (starts_with_digit(names[0]) || rows_left-- <= 0) &&
               fits_body(*found)) {
      break;
    } else {
      data_seen = data_seen || (found && is_row_of(row, *found));
    }
  }
  return found;
}

/// Steps over a row of units under the header. It holds no number or time, and a known unit that stands above one:
/// "D,M" may be an ID and a sex.
void take_units(TableLayout& layout) {
  RowScanner row = layout.body;
  while (row.next() && row.is_empty()) continue;
  const std::vector<std::string>& cells = row.cells();
  const auto is_value = [](const std::string& cell) {
    return is_number_cell(cell) || parse_clock_time(cell, DateOrder::day_first) ||
           parse_clock_time(cell, DateOrder::month_first);
  };
  // Where blanks part the cells, a short row does not show which columns its units are of.
  if (std::any_of(cells.begin(), cells.end(), is_value) ||
      (row.separator() == ' ' && cells.size() != layout.names.size()))
    return;
  RowScanner below = row;
  for (int seen = 0; seen < kRowsSampled && below.next(); ++seen) {
    for (std::size_t i = 0; i < std::min(cells.size(), below.cells().size()); ++i) {
      if (!is_known_unit(unit_in(cells[i])) || !is_value(below.cells()[i])) continue;
      layout.units = cells;
      layout.body = row;
      return;
    }
  }
}

/// Whether a row above a recording's samples gives their units, and not their names.
bool gives_recording_units(const RowScanner& row) {
  bool telling = false;
  for (const std::string& cell : row.cells()) {
    const std::string unit = unit_in(cell);
    if (!unit.empty() && !microvolts_per(unit) && !is_known_unit(unit)) return false;
    telling = telling || (!unit.empty() && (microvolts_per(unit) || seconds_per(unit)));
  }
  return telling || std::all_of(row.cells().begin(), row.cells().end(),
                                [](const auto& cell) { return unit_in(cell).empty(); });
}

/// The numbers, under the last row of text before them if that is as wide as they are. Below such a header a row
/// may hold text too, such as a marker. A row of units becomes part of the names.
std::optional<TableLayout> numeric_layout(RowScanner row) {
  TableLayout layout{{}, 0, row};
  bool names_are_text = false;
  for (int filled = 0; filled < kLastHeaderLine && row.next();) {
    if (row.is_empty()) continue;
    ++filled;
    const std::vector<std::string>& cells = row.cells();
    const bool under_header = layout.names.size() >= filled_width(row) && layout.names.size() <= cells.size();
    const bool any_sample = std::any_of(cells.begin(), cells.end(), is_sample);
    const bool only_samples = std::all_of(
        cells.begin(), cells.end(), [](const auto& cell) { return is_sample(cell) || is_missing_cell(cell); });
    // A marker in a column without a heading is an error in the body, and no reason to take the row for a header.
    if (!row.is_comment() && !only_samples && names_are_text && layout.names.size() > 1 &&
        cells.size() > layout.names.size() &&
        std::all_of(cells.begin(), cells.begin() + std::ssize(layout.names), is_sample))
      return layout;
    if (!row.is_comment() &&
        (only_samples || (any_sample && under_header && names_are_text && row.separator() != ' '))) {
      if (under_header) return layout;
      layout = {{}, 0, layout.body};
      for (std::size_t i = 1; i <= filled_width(row); ++i) layout.names.push_back(std::to_string(i));
      return layout;
    }
    if (under_header && gives_recording_units(row)) {
      for (std::size_t i = 0; i < layout.names.size(); ++i) {
        const std::string unit = unit_in(cells[i]);
        if (!unit.empty() && split_heading(layout.names[i]).unit.empty())
          layout.names[i] += fmt::format(" ({})", unit);
      }
      layout.body = row;
    } else {
      layout = {header_cells(row), row.line(), row};
      names_are_text = !any_sample && !row.is_comment();
    }
  }
  return std::nullopt;
}

/// The separators to try. '\n' never parts cells, so it stands for a file of one column.
std::string candidate_separators(std::string_view text, const TableOptions& options) {
  if (options.is_sheet) return "\t";
  std::string_view first = text.substr(0, text.find('\n'));
  if (first.starts_with('"')) first.remove_prefix(1);
  if (first.size() > 4 && equal_ignoring_case(first.substr(0, 4), "sep=")) return {first[4]};
  return options.header_names.empty() && options.decimal == ',' ? "\t;| \n" : "\t;,| \n";
}

[[noreturn]] void no_header(std::string_view text, const std::string& file, const TableOptions& options) {
  if (trim(text).empty()) throw InputError({file, 1}, "the file is empty");
  if (options.header_names.empty()) throw InputError({file, 1}, "the file holds no row of numbers");
  std::vector<std::string> names;
  for (const char separator : std::string_view(",;\t| ")) {
    RowScanner row(trim(text), separator);
    if (row.next() && names.size() < 2) names = header_cells(row);
  }
  const std::string& wanted = options.header_names.front();
  std::string hint;
  if (wanted == "ID" || wanted == "TIME")
    hint = fmt::format(" (to give a column this name: data: {{columns: {{{}: ITS_NAME}}}})", wanted);
  if (wanted == "ID" && find_name(names, "TIME"))
    hint += " (if each subject has a file of its own, write {id} in the path, as in gas/{id}.csv)";
  throw InputError({file, 1},
                   fmt::format("no row names the column '{}'{}{}", wanted, hint, suggest(wanted, names)));
}

}  // namespace

bool is_later_header(const std::vector<std::string>& cells, const std::vector<std::string>& names) {
  const std::string_view first = cells.front();  // files that are joined may each bring a byte-order mark
  if (first.substr(first.starts_with("\xEF\xBB\xBF") ? 3 : 0) != names.front()) return false;
  const auto is_filled = [](const std::string& cell) { return !cell.empty(); };
  if (cells.size() >= names.size() && std::equal(names.begin() + 1, names.end(), cells.begin() + 1) &&
      std::none_of(cells.begin() + std::ssize(names), cells.end(), is_filled))
    return true;
  // A first column C may mark a comment that mentions a name.
  return !names.front().empty() && !equal_ignoring_case(names.front(), "C") &&
         std::none_of(cells.begin(), cells.end(), is_number_cell) &&
         std::any_of(cells.begin() + 1, cells.end(),
                     [&](const auto& cell) { return is_filled(cell) && find_name(names, cell); });
}

bool is_drop_label(const std::string& name) { return find_name({"DROP", "SKIP"}, name).has_value(); }

std::vector<std::string> nonmem_synonyms(const std::string& heading) {
  if (heading.find('=') == std::string::npos) return {};
  std::vector<std::string> sides = split(heading, '=');
  const auto is_label = [](const std::string& side) {
    return !side.empty() && !starts_with_digit(side) &&
           to_lower(side).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  };
  const auto is_reserved = [](const std::string& side) {
    return is_drop_label(side) || find_name({"ID", "DV", "MDV", "TIME", "DATE", "DAT1", "DAT2", "DAT3", "EVID",
                                             "AMT", "RATE", "SS", "II", "ADDL", "CMT", "PCMT", "L2"},
                                            side);
  };
  if (sides.size() != 2 || !std::all_of(sides.begin(), sides.end(), is_label) ||
      std::none_of(sides.begin(), sides.end(), is_reserved))
    return {};
  return sides;
}

TableLayout find_layout(std::string_view text, const std::string& file, const TableOptions& options) {
  // Between equals, the earlier separator wins: "1,5;2,5" has decimal commas.
  const auto merit = [](const TableLayout& layout) {
    return std::tuple(fits_body(layout), layout.header_line > 0, layout.names.size() > 1);
  };
  std::optional<TableLayout> best;
  const auto offer = [&](std::optional<TableLayout> layout) {
    if (layout && (!best || merit(*layout) > merit(*best))) best = std::move(layout);
  };
  const auto is_named = [&](const std::string& name) {
    const std::vector<std::string> sides = nonmem_synonyms(name);
    return find_name(options.header_names, name) || std::any_of(sides.begin(), sides.end(), [&](const auto& side) {
             return find_name(options.header_names, side);
           });
  };
  const auto is_timed = [](const std::string& name) { return seconds_per_time_in(name).has_value(); };
  const std::string separators = candidate_separators(text, options);
  for (const char separator : separators) {
    const RowScanner start(text, separator);
    offer(options.header_names.empty() ? numeric_layout(start) : named_layout(start, is_named));
  }
  // A heading such as "Time (s)" counts only if it does better than an exact name.
  if (is_named("TIME") && !(best && merit(*best) == std::tuple(true, true, true))) {
    for (const char separator : separators) offer(named_layout({text, separator}, is_timed));
  }
  if (!best) no_header(text, file, options);
  if (!options.header_names.empty()) take_units(*best);
  return *best;
}

}  // namespace biophase
