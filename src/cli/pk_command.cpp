#include <fmt/format.h>

#include <map>

#include "cli/commands.h"
#include "cli/terminal.h"
#include "core/text.h"
#include "io/table.h"
#include "report/prediction_probability_report.h"

namespace biophase::cli {
namespace {

using Rows = std::vector<std::size_t>;

std::vector<double> numbers(const Table& table, const std::string& name, const Rows& rows) {
  const std::size_t column = table.column(name);
  std::vector<double> values;
  values.reserve(rows.size());
  for (const std::size_t row : rows) values.push_back(table.number(row, column));
  return values;
}

/// The rows of each value of the --by column, in the order in which the values appear; or all, without one.
std::vector<Rows> group_rows(const Table& table, const std::string& by, std::vector<std::string>& names) {
  const std::size_t column = by.empty() ? 0 : table.column(by);
  std::map<std::string, std::size_t> positions;
  std::vector<Rows> groups;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string name = by.empty() ? "all" : table.id(row, column);
    if (name.empty()) throw InputError(table.location(row), fmt::format("{} is missing; every row needs one", by));
    const auto [found, added] = positions.emplace(name, groups.size());
    if (added) {
      names.push_back(name);
      groups.emplace_back();
    }
    groups[found->second].push_back(row);
  }
  if (groups.empty()) throw InputError(table.header_location(), "there is no row below this header");
  return groups;
}

std::vector<IndicatorResult> over_all_rows(const Table& table, const PkFlags& flags, const Rows& rows,
                                           Direction direction, Monitor& monitor) {
  const std::vector<double> state = numbers(table, flags.state, rows);
  const std::vector<double> first = numbers(table, flags.indicators.front(), rows);
  std::vector<IndicatorResult> results;
  for (const std::string& name : flags.indicators) {
    const std::vector<double> indicator = numbers(table, name, rows);
    IndicatorResult& result = results.emplace_back(
        IndicatorResult{name, prediction_probability(state, indicator, direction), std::nullopt});
    if (is_missing(result.pk.pk)) {
      throw InputError(
          table.header_location(),
          fmt::format("PK needs two different values of {} in the rows that have {}", flags.state, name));
    }
    if (results.size() > 1) result.paired = paired_difference(state, first, indicator, direction);
    if (result.pk.n < rows.size()) {
      monitor.warn(fmt::format("{}: left out {} in which {} or {} is missing", table.file(),
                               counted(rows.size() - result.pk.n, "row"), flags.state, name));
    }
  }
  return results;
}

}  // namespace

ExitStatus pk(const PkFlags& flags, Monitor& monitor) {
  const Table table = read_table(flags.table, {{flags.state}, flags.decimal});
  for (const std::string& warning : table.warnings()) monitor.warn(warning);
  const Direction direction = flags.direction == "increasing" ? Direction::increasing : Direction::decreasing;
  Comparison comparison{flags.state, direction, {}, {}};
  const std::vector<Rows> groups = group_rows(table, flags.by, comparison.subjects);
  if (flags.by.empty()) {
    const std::vector<IndicatorResult> results = over_all_rows(table, flags, groups.front(), direction, monitor);
    print(flags.json ? indicators_json(results) : indicators_text(results, flags.state, direction));
    return kDone;
  }
  std::vector<std::vector<double>> values(flags.indicators.size());
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const std::vector<double> state = numbers(table, flags.state, groups[g]);
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k].push_back(
          prediction_probability(state, numbers(table, flags.indicators[k], groups[g]), direction).pk);
      if (!is_missing(values[k].back())) continue;
      monitor.warn(fmt::format("{} {} has no PK for {}: its {} is missing or never changes", flags.by,
                               comparison.subjects[g], flags.indicators[k], flags.state));
    }
  }
  comparison.indicators = compare_indicators(flags.indicators, values);
  print(flags.json ? comparison_json(comparison) : comparison_text(comparison));
  return kDone;
}

}  // namespace biophase::cli
