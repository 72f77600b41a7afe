#include "nmfe/tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.h"
#include "core/text.h"
#include "nmfe/diagnostics.h"
#include "nmfe/matrices.h"
#include "study/nmtran/parameter_names.h"

namespace biophase::nmfe {
namespace {

/// The plan's model, bound to the outcome's data.
struct TableModel {
  TableModel(const nmtran::PlainModel& plain, const Dataset& data, bool with_slopes)
      : bound(plain.model, data),
        variables(bound, {{}, plain.items, true}),
        slopes(bound, {with_slopes ? random_effects(plain) : std::vector<std::size_t>(), {}, true}) {}

  static std::vector<std::size_t> random_effects(const nmtran::PlainModel& plain) {
    std::vector<std::size_t> places = plain.etas;
    places.insert(places.end(), plain.errors.begin(), plain.errors.end());
    return places;
  }

  BoundModel bound;
  Predictor variables;
  Predictor slopes;
};

/// One subject's columns, each worked out when it is first asked for.
class SubjectColumns {
 public:
  SubjectColumns(const nmtran::Problem& problem, const TablePlan& plan, const Outcome& outcome,
                 const TableModel* model, std::size_t subject)
      : problem_(problem),
        plan_(plan),
        outcome_(outcome),
        model_(model),
        subject_(subject),
        rows_(outcome.data.subjects[subject]) {
    const bool only_simulates = outcome.replicate != nullptr && problem.simulation.value().only;
    // Without POSTHOC the first-order method has no ETAs to show.
    shown_etas_.assign(nmtran::eta_matrix(problem).size(), 0);
    if (!outcome.etas.empty() && problem.steps.back().post_hoc) shown_etas_ = outcome.etas[subject];
    if (only_simulates) shown_etas_ = outcome.replicate->etas[subject];
    if (outcome.replicate != nullptr) class_ = outcome.replicate->classes[subject];
    if (!outcome.classes.empty()) class_ = outcome.classes[subject];
  }

  std::vector<double> values(const TableColumn& column, const nmtran::Table& table) {
    const auto constant = [&](double value) { return std::vector(rows_.rows(), value); };
    const auto copied = [](std::span<const double> span) { return std::vector(span.begin(), span.end()); };
    switch (column.kind) {
      case TableColumn::Kind::data:
        return rows_.values[outcome_.data.numbers(column.name, table.where)];
      case TableColumn::Kind::eta:
        return constant(shown_etas_[column.index]);
      case TableColumn::Kind::objective:
        return constant(outcome_.objectives.empty() ? 0 : outcome_.objectives[subject_]);
      case TableColumn::Kind::simulated:
        return outcome_.replicate->items[subject_][column.index];
      case TableColumn::Kind::slope:
        return copied(std::span<const double>(predicted(model_->slopes, shown_etas_).mean_slopes)
                          .subspan(column.index * rows_.rows(), rows_.rows()));
      case TableColumn::Kind::typical:
        return copied(predicted(model_->variables, {}).variable(column.index));
      case TableColumn::Kind::variable:
        return copied(variables().variable(column.index));
      case TableColumn::Kind::diagnostic:
        break;
    }
    if (problem_.simulation && problem_.simulation->only)
      return column.name.find("PRED") != std::string::npos ? predicted(model_->slopes, {}).mean : constant(0);
    auto found = diagnostics_.find({table.seed, table.samples});
    if (found == diagnostics_.end())
      found = diagnostics_.emplace(std::pair(table.seed, table.samples), setting(table)).first;
    return found->second.values(column.name);
  }

 private:
  Prediction predicted(const Predictor& predictor, std::span<const double> etas) const {
    Prediction prediction;
    predictor.predict(
        subject_,
        plan_.model.value().values(outcome_.parameters, {etas, class_, outcome_.subproblem, etas.empty()}),
        prediction);
    return prediction;
  }

  const Prediction& variables() {
    if (!variables_) variables_ = predicted(model_->variables, shown_etas_);
    return *variables_;
  }

  Diagnostics::Setting setting(const nmtran::Table& table) {
    const bool is_single = problem_.is_single_subject();
    const nmtran::Parameters& final = outcome_.parameters;
    Diagnostics::Setting setting{[this](std::span<const double> etas) { return predicted(model_->slopes, etas); },
                                 whole_matrix(is_single ? final.sigma : final.omega),
                                 whole_matrix(is_single ? final.omega : final.sigma),
                                 as_vector(outcome_.etas.empty() ? shown_etas_ : outcome_.etas[subject_]),
                                 rows_.values[outcome_.data.column("DV", {})],
                                 {},
                                 {}};
    setting.interaction = !problem_.steps.empty() && problem_.steps.back().interaction;
    setting.samples = table.samples;
    setting.seed = table.seed;
    setting.subject = subject_;
    // A record whose Y is a likelihood has no EPS.
    const Prediction typical = setting.predict({});
    const auto has_error = [&](std::size_t row) {
      for (std::size_t k = shown_etas_.size() * rows_.rows() + row; k < typical.mean_slopes.size();
           k += rows_.rows()) {
        if (typical.mean_slopes[k] != 0) return true;
      }
      return false;
    };
    const std::optional<std::size_t> groups = outcome_.data.find("L2");
    const std::vector<std::size_t>& observed = model_->bound.subjects()[subject_].observed;
    int group = 0;
    for (std::size_t row = 0; row < rows_.rows(); ++row) {
      group += groups && row > 0 && rows_.values[*groups][row] != rows_.values[*groups][row - 1] ? 1 : 0;
      if (!std::ranges::binary_search(observed, row) || !has_error(row) ||
          (plan_.skips_residuals && variables().variable(*plan_.skips_residuals)[row] != 0))
        continue;
      setting.rows.push_back(row);
      if (groups) setting.groups.push_back(group);
    }
    return setting;
  }

  const nmtran::Problem& problem_;
  const TablePlan& plan_;
  const Outcome& outcome_;
  const TableModel* model_;
  std::size_t subject_;
  const SubjectData& rows_;
  std::vector<double> shown_etas_;
  std::size_t class_ = 1;
  std::optional<Prediction> variables_;
  std::map<std::pair<std::uint64_t, std::size_t>, Diagnostics> diagnostics_;
};

struct TableLine {
  std::vector<double> keys;  // to sort by
  std::string text;
};

std::vector<TableLine> lines_of(const PlannedTable& planned, const SubjectData& rows, SubjectColumns& source) {
  const nmtran::Table& table = *planned.table;
  const auto all_of = [&](const std::vector<TableColumn>& columns) {
    std::vector<std::vector<double>> values;
    values.reserve(columns.size());
    for (const TableColumn& column : columns) values.push_back(source.values(column, table));
    return values;
  };
  const auto cells = all_of(planned.columns);
  const auto keys = all_of(planned.sort_by);
  const auto exclusions = all_of(planned.exclude_by);
  std::vector<TableLine> lines;
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const bool is_at_end =
        (table.first_only && row == 0) || (table.last_only && rows.lines[row] == rows.lines.back());
    // A record that XVID has made several events of is still one line.
    if (((table.first_only || table.last_only) && !is_at_end) ||
        (row > 0 && rows.lines[row] == rows.lines[row - 1]) ||
        std::ranges::any_of(exclusions, [&](const std::vector<double>& own) { return own[row] != 0; }))
      continue;
    TableLine& line = lines.emplace_back();
    for (const std::vector<double>& key : keys) line.keys.push_back(is_missing(key[row]) ? 0 : key[row]);
    for (std::size_t k = 0; k < cells.size(); ++k)
      planned.format.append(cells[k][row], planned.columns[k].name == "ID", k == 0, line.text);
  }
  return lines;
}

}  // namespace

void write_tables(const nmtran::Problem& problem, const TablePlan& plan, const Outcome& outcome,
                  OutputFiles& files) {
  std::optional<TableModel> model;
  const auto has_slope = [](const PlannedTable& own) {
    return std::ranges::count(own.columns, TableColumn::Kind::slope, &TableColumn::kind) > 0;
  };
  if (plan.model)
    model.emplace(*plan.model, outcome.data,
                  !problem.simulation || !problem.simulation->only || std::ranges::any_of(plan.tables, has_slope));
  const std::size_t count = outcome.data.subjects.size();
  std::vector<std::vector<std::vector<TableLine>>> lines(plan.tables.size(),
                                                         std::vector<std::vector<TableLine>>(count));
  parallel_for(plan.tables.empty() ? 0 : count, [&](std::size_t s) {
    SubjectColumns source(problem, plan, outcome, model ? &*model : nullptr, s);
    for (std::size_t t = 0; t < plan.tables.size(); ++t)
      lines[t][s] = lines_of(plan.tables[t], outcome.data.subjects[s], source);
  });
  for (std::size_t t = 0; t < plan.tables.size(); ++t) {
    const PlannedTable& planned = plan.tables[t];
    const nmtran::Table& table = *planned.table;
    const std::string file = replace_all(table.file, "\\", "/");
    std::string text;
    if (!table.one_header_for_all || !files.has_begun(file)) {
      std::vector<std::string> labels;
      for (const TableColumn& column : planned.columns) labels.push_back(column.label);
      text = (table.title ? fmt::format("TABLE NO.{:3}\n", planned.number) : "") +
             (table.labels ? planned.format.header(labels) : "");
    }
    std::vector<const TableLine*> order;
    for (const std::vector<TableLine>& own : lines[t]) {
      for (const TableLine& line : own) order.push_back(&line);
    }
    std::stable_sort(order.begin(), order.end(),
                     [](const TableLine* a, const TableLine* b) { return a->keys < b->keys; });
    for (const TableLine* line : order) text.append(line->text).push_back('\n');
    files.append(file, text);
  }
}

}  // namespace biophase::nmfe
