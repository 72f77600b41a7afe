#include <algorithm>
#include <cmath>

#include "data/nonmem/table.h"
#include "model/language/condition.h"
#include "study/nmtran/translation.h"

namespace biophase::nmtran {
namespace {

std::set<double> values_where(const Dataset& data, const std::string& name, bool observed) {
  std::set<double> values;
  const std::optional<std::size_t> column = data.find_numbers(name);
  const std::size_t flag = data.numbers("EVID", {});
  for (const SubjectData& subject : data.subjects) {
    for (std::size_t row = 0; column && row < subject.rows(); ++row) {
      if ((subject.values[flag][row] == 0) == observed) values.insert(subject.values[*column][row]);
    }
  }
  return values;
}

/// The names that are usual for such a column. It must have few values, and the code must read it, as F does CMT.
void find_kinds(const Problem& problem, const Dataset& data, DataFacts& facts) {
  constexpr std::size_t kMostKinds = 8;
  for (const std::string name : {"DVID", "YTYPE", "FREMTYPE", "FLAG", "FLG", "TYPE", "CMT"}) {
    const std::optional<std::size_t> column =
        problem.item(name) != nullptr ? data.find(problem.item(name)->column) : std::nullopt;
    if (!column || data.columns[*column].not_numbers ||
        !(problem.mentions(name) || (name == "CMT" && problem.mentions("F"))))
      continue;
    const std::size_t missing = data.numbers("MDV", {});
    std::set<double> kinds;
    for (const SubjectData& subject : data.subjects) {
      for (std::size_t row = 0; row < subject.rows(); ++row) {
        if (subject.values[missing][row] == 0) kinds.insert(subject.values[*column][row]);
      }
    }
    const auto is_code = [](double value) { return value >= 0 && value < 1e6 && value == std::round(value); };
    if (kinds.size() < 2 || kinds.size() > kMostKinds || !std::ranges::all_of(kinds, is_code)) continue;
    facts.kind_column = data.columns[*column].name;
    facts.kinds = kinds;
    return;
  }
}

}  // namespace

bool DataFacts::is_ever_observed(const std::string& test) const {
  const Condition condition({"MDV == 0 && (" + test + ")", {}});
  std::vector<std::size_t> columns;
  for (const ColumnUse& use : condition.columns()) columns.push_back(data.numbers(use.name, {}));
  std::vector<double> cells(columns.size());
  for (const SubjectData& subject : data.subjects) {
    for (std::size_t row = 0; row < subject.rows(); ++row) {
      for (std::size_t k = 0; k < columns.size(); ++k) cells[k] = subject.values[columns[k]][row];
      if (condition.holds(cells)) return true;
    }
  }
  return false;
}

bool DataFacts::changes_within_subject(const std::string& column) const {
  const std::size_t place = data.column(column, {});
  return std::ranges::any_of(data.subjects, [&](const SubjectData& subject) {
    return std::ranges::adjacent_find(subject.values[place], std::not_equal_to()) != subject.values[place].end();
  });
}

std::optional<DataFacts> find_data_facts(const Problem& problem, const std::filesystem::path& folder) {
  Study study;
  study.file = folder / "stream";
  study.data.file = problem.data_file;
  study.data.nonmem = std::make_shared<const NonmemLayout>(problem.layout);
  if (std::error_code ignored; !std::filesystem::is_regular_file(study.resolve(problem.data_file.name), ignored))
    return std::nullopt;
  DataFacts facts;
  facts.data = load_nonmem_table(study, false).data;
  const Dataset& data = facts.data;
  find_kinds(problem, data, facts);
  if (problem.pred.exists()) return facts;
  facts.observed = values_where(data, "CMT", true);
  facts.predicted = values_where(data, "PCMT", false);
  for (const std::set<double>& values : {facts.observed, facts.predicted, values_where(data, "CMT", false)}) {
    for (const double value : values)
      facts.names_output_by_convention |= std::abs(value) == 100 || std::abs(value) == 1000;
  }
  facts.has_steady_state =
      std::ranges::any_of(values_where(data, "SS", false), [](double value) { return value != 0; });
  return facts;
}

}  // namespace biophase::nmtran
