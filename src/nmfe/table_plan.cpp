#include "nmfe/table_plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "nmfe/diagnostics.h"
#include "study/nmtran/parameter_names.h"
#include "study/nmtran/read_records.h"
#include "warnings/streams.h"

namespace biophase::nmfe {
namespace {

using namespace nmtran;
using ColumnKind = TableColumn::Kind;

/// The number in a word such as ETA3, G011 or ETA(3).
std::optional<std::size_t> number_after(const std::string& word, const std::string& before,
                                        const std::string& after) {
  if (!word.starts_with(before) || !word.ends_with(after) || word.size() <= before.size() + after.size())
    return std::nullopt;
  const std::string digits = word.substr(before.size(), word.size() - before.size() - after.size());
  const bool is_number =
      digits.size() < 4 && digits.find_first_not_of("0123456789") == std::string::npos && std::stoul(digits) > 0;
  return is_number ? std::optional(std::stoul(digits)) : std::nullopt;
}

class Planner {
 public:
  Planner(const Problem& problem, Findings& findings) : problem_(problem), findings_(findings) {
    for (const CodeBlock* block : problem.code()) note_assignments(block->statements, "");
  }

  TablePlan run(const std::optional<DataFacts>& facts) {
    for (std::size_t k = 0; k < problem_.tables.size(); ++k)
      findings_.attempt([&] { add_table(problem_.tables[k], k + 1); });
    if (needs_model_ && contexts_.contains("MDVRES"))
      plan_.skips_residuals = add_item("MDVRES", problem_.where, items_);
    if (needs_model_) plan_.model = plain_model(problem_, facts, Purpose::tables, items_, findings_);
    if (problem_.simulation)
      plan_.simulation = plain_model(problem_, facts, Purpose::simulation, simulated_, findings_);
    return std::move(plan_);
  }

 private:
  /// For each variable, the tests under which it is assigned: "ICALL", "COMACT", or "" for any other.
  void note_assignments(const Statements& code, const std::string& context) {
    for (const Statement& own : code) {
      if (own.kind == Statement::Kind::assignment) contexts_[own.target.text].insert(context);
      if (own.kind == Statement::Kind::call && !own.target.operands.empty())
        contexts_[own.target.operands.back().text].insert(context);
      const auto tests_for = [&](const char* name, double value) {
        return contains(own.value, [&](const Expression& test) {
          return test.text == "==" && test.operands[0].text == name && test.operands[1].number == value;
        });
      };
      note_assignments(own.body, tests_for("ICALL", 4) ? "ICALL" : (tests_for("COMACT", 1) ? "COMACT" : context));
      note_assignments(own.otherwise, context);
    }
  }

  static std::size_t add_item(const std::string& text, const SourceLocation& where, std::vector<Line>& items) {
    const auto k = static_cast<std::size_t>(std::ranges::find(items, text, &Line::text) - items.begin());
    if (k == items.size()) items.push_back({text, "", where});
    return k;
  }

  std::optional<TableColumn> numbered_column(const std::string& word, const SourceLocation& where) const {
    const std::size_t etas = eta_matrix(problem_).size();
    const auto either = [&](const std::string& stem, const std::string& end) {
      const std::optional<std::size_t> plain = number_after(word, stem, end);
      return plain ? plain : number_after(word, stem + "(", end.empty() ? ")" : ",1)");
    };
    const auto checked = [&](std::size_t number, std::size_t most) {
      if (number > most)
        throw InputError(where, fmt::format("the table asks for {}, which this model does not have", word));
      return number - 1;
    };
    for (const char* stem : {"ETA", "ET"}) {
      if (const std::optional<std::size_t> k = either(stem, ""))
        return TableColumn{word.find('(') != std::string::npos ? eta_label(*k) : word, ColumnKind::eta, "",
                           checked(*k, etas)};
    }
    if (const std::optional<std::size_t> k = either("G", "1"))
      return TableColumn{word, ColumnKind::slope, "", checked(*k, etas)};
    if (const std::optional<std::size_t> k = either("H", "1"))
      return TableColumn{word, ColumnKind::slope, "", etas + checked(*k, error_matrix(problem_).size())};
    return std::nullopt;
  }

  static std::string eta_label(std::size_t number) {
    return fmt::format("{}{}", number < 10 ? "ETA" : "ET", number);
  }

  TableColumn variable_column(const std::string& word, const SourceLocation& where) {
    std::string label = word;
    if (word.ends_with(')')) label = replace_all(word.substr(0, word.size() - 1), "(", "_");
    const auto found = contexts_.find(word);
    const auto is_only_under = [&](const char* context) {
      return found != contexts_.end() && found->second == std::set<std::string>{context};
    };
    if (problem_.simulation && (problem_.simulation->only || is_only_under("ICALL")))
      return {label, ColumnKind::simulated, "", add_item(word, where, simulated_)};
    return {label, is_only_under("COMACT") ? ColumnKind::typical : ColumnKind::variable, "",
            add_item(is_only_under("ICALL") ? "0" : word, where, items_)};
  }

  TableColumn column_of(const std::string& word, const SourceLocation& where) {
    // PRED=PRD gives an item another label.
    if (const std::vector<std::string> sides = split(word, '='); sides.size() == 2) {
      const bool is_first =
          is_diagnostic(sides[0]) || contexts_.contains(sides[0]) || problem_.item(sides[0]) != nullptr;
      TableColumn column = column_of(sides[is_first ? 0 : 1], where);
      column.label = sides[is_first ? 1 : 0];
      return column;
    }
    if (const DataItem* item = problem_.item(word)) return {item->heading, ColumnKind::data, item->column};
    if (word == "MDV" || word == "ID" || (word == "EVID" && !problem_.pred.exists()))
      return {word, ColumnKind::data, word};
    if (contexts_.contains(word)) return variable_column(word, where);
    if (is_diagnostic(word)) return {word, ColumnKind::diagnostic, word};
    if (word == "OBJI") return {word, ColumnKind::objective};
    const std::optional<TableColumn> numbered = numbered_column(word, where);
    return numbered ? *numbered : variable_column(word, where);
  }

  std::vector<TableColumn> columns_of(const std::vector<std::string>& words, const SourceLocation& where) {
    std::vector<TableColumn> columns;
    for (const std::string& given : words) {
      const std::string word = to_upper(given);
      findings_.attempt([&] {
        if (!word.starts_with("ETAS(")) {
          TableColumn column = column_of(replace_all(word, " ", ""), where);
          if (column.kind != ColumnKind::data && column.label == word) column.label = given;
          return columns.push_back(std::move(column));
        }
        for (const std::size_t k : number_list(word.substr(5, word.size() - 6), eta_matrix(problem_).size(), where))
          columns.push_back(column_of(fmt::format("ETA({})", k), where));
      });
    }
    for (const TableColumn& column : columns)
      needs_model_ = needs_model_ || !(column.kind == ColumnKind::data || column.kind == ColumnKind::simulated ||
                                       column.kind == ColumnKind::eta || column.kind == ColumnKind::objective);
    return columns;
  }

  void add_table(const Table& table, std::size_t number) {
    if (table.file.empty())
      return findings_.note(warning<warn::kNotWritten>("a $TABLE without FILE").at(table.where));
    for (const Named& option : table.unsupported)
      findings_.refuse(option.where, fmt::format("$TABLE's option {} is not supported", option.name));
    std::vector<std::string> words = table.items;
    if (table.append) {
      std::erase_if(words, [](const std::string& word) {
        return find_name({"PRED", "RES", "WRES"}, word).has_value();
      });
      words.insert(words.end(), {"DV", "PRED", "RES", "WRES"});
    }
    words.insert(words.end(), table.sort_by.begin(), table.sort_by.end());
    PlannedTable planned{&table, number, CellFormat(table)};
    planned.columns = columns_of(words, table.where);
    planned.sort_by = columns_of(table.sort_by, table.where);
    planned.exclude_by = columns_of(table.exclude_by, table.where);
    plan_.tables.push_back(std::move(planned));
  }

  const Problem& problem_;
  Findings& findings_;
  std::map<std::string, std::set<std::string>> contexts_;
  std::vector<Line> items_;
  std::vector<Line> simulated_;
  bool needs_model_ = false;
  TablePlan plan_;
};

}  // namespace

TablePlan plan_tables(const Problem& problem, const std::optional<DataFacts>& facts, Findings& findings) {
  return Planner(problem, findings).run(facts);
}

}  // namespace biophase::nmfe
