#include "data/nonmem/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.h"
#include "data/derive.h"
#include "data/nonmem/day_times.h"
#include "data/nonmem/fields.h"
#include "io/files.h"
#include "model/events/column_source.h"

namespace biophase {
namespace {

/// All the records, as the rows of one subject until the end.
class NonmemTableReader {
 public:
  NonmemTableReader(std::string_view text, const std::string& file, const NonmemLayout& layout, Warnings& warnings)
      : layout_(layout), items_(input_items(layout)), records_(read_field_records(text, file, layout, warnings)) {
    if (records_.empty())
      throw InputError({file}, "no record is left once the comments, IGNORE and ACCEPT have been applied");
    rows_.file = file;
    for (const FieldRecord& record : records_) rows_.lines.push_back(record.line);
  }

  Dataset run() {
    for (std::size_t k = 0; k < items_.size(); ++k) {
      if (!items_[k].dropped && !is_date_item(items_[k].name)) read_column(k);
    }
    if (!data_.find("ID")) add_column("ID", [](std::size_t /*row*/) { return 1; });
    data_.columns[data_.column("ID", {})].per_subject = true;
    add_events();
    convert_times();
    settle_compartments();
    split_subjects();
    return std::move(data_);
  }

 private:
  [[noreturn]] void fail(std::size_t row, const std::string& message) const {
    throw InputError(rows_.location(row), message);
  }

  std::vector<double>* column(std::string_view name) {
    const std::optional<std::size_t> found = data_.find_numbers(name);
    return found ? &rows_.values[*found] : nullptr;
  }

  template <class Value>
  void add_column(const std::string& name, Value value) {
    std::vector<double> values(rows_.rows());
    for (std::size_t row = 0; row < values.size(); ++row) values[row] = value(row);
    data_.columns.push_back({name});
    rows_.values.push_back(std::move(values));
  }

  /// NM-TRAN would stop at any text. Here that matters only if the column is used.
  void read_column(std::size_t field) {
    const std::string& name = items_[field].name;
    const bool is_time = find_name({"TIME", "II"}, name).has_value();
    std::optional<InputError> fault;
    add_column(name, [&](std::size_t row) {
      const std::string_view text = records_[row].fields[field];
      const std::optional<double> number =
          text.empty() ? layout_.null_value : (is_time ? parse_hours : parse_fortran_number)(text);
      if (!number && !fault) {
        fault.emplace(rows_.location(row),
                      fmt::format("{} is '{}', which is no number; {}", name, one_line(text),
                                  row == 0 ? "if this row is a header, give $DATA the option IGNORE=@"
                                           : "leave the row out with IGNORE, or the item with DROP"));
      }
      return !number || std::ranges::count(layout_.missing_codes, *number) > 0 ? layout_.null_value : *number;
    });
    if (!fault) return;
    DataColumn& own = data_.columns.back();
    own.not_numbers = fault;
    std::map<std::string_view, std::size_t> codes;
    for (std::size_t row = 0; row < rows_.rows(); ++row) {
      const auto [found, is_new] = codes.emplace(records_[row].fields[field], codes.size());
      if (is_new) own.categories.emplace_back(found->first);
      rows_.values.back()[row] = static_cast<double>(found->second);
    }
  }

  void add_events() {
    const auto is_set = [&](std::string_view name) {
      const std::vector<double>* values = data_.find("AMT") || name == "MDV" ? column(name) : nullptr;
      return [own = values != nullptr ? *values : std::vector<double>(rows_.rows())](std::size_t row) {
        return own[row] != 0;
      };
    };
    if (!data_.find("EVID")) {
      add_column("EVID", [amount = is_set("AMT"), rate = is_set("RATE"), steady = is_set("SS"),
                          missing = is_set("MDV")](std::size_t row) {
        return amount(row) || rate(row) || steady(row) ? 1 : (missing(row) ? 2 : 0);
      });
    }
    const std::vector<double> events = *column("EVID");
    if (!data_.find("MDV")) add_column("MDV", [&](std::size_t row) { return events[row] != 0 ? 1 : 0; });
    std::vector<double>& missing = *column("MDV");
    for (std::size_t row = 0; row < missing.size(); ++row) {
      if (missing[row] != 100 && missing[row] != 101) continue;
      if (events[row] != 0 && events[row] != 2)
        fail(row, "an MDV of 100 or 101 on a dose or a reset is not supported");
      missing[row] = 1;
    }
    if (std::vector<double>* steady = data_.find("AMT") ? column("SS") : nullptr)
      std::ranges::replace(*steady, 3, 1);
  }

  std::optional<std::size_t> field_named(bool (*is_it)(const InputItem&)) const {
    const auto found = std::ranges::find_if(items_, is_it);
    return found == items_.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - items_.begin()));
  }

  bool has_colon(std::optional<std::size_t> field) const {
    return field && std::ranges::any_of(records_, [&](const FieldRecord& own) {
             return own.fields[*field].find(':') != std::string_view::npos;
           });
  }

  void divide_and_round(std::vector<double>& values, double divisor) const {
    const double scale = std::pow(10.0, static_cast<double>(layout_.digits));
    for (double& value : values) value = std::round(value / divisor * scale) / scale;
  }

  /// With dates or clock times, TIME becomes the hours since the subject's first record, or its last reset.
  void convert_times() {
    const auto interval =
        field_named([](const InputItem& own) { return !own.dropped && equal_ignoring_case(own.name, "II"); });
    if (interval && (layout_.interval_divisor || has_colon(interval)))
      divide_and_round(*column("II"), layout_.interval_divisor.value_or(1));
    const auto clock =
        field_named([](const InputItem& own) { return !own.dropped && equal_ignoring_case(own.name, "TIME"); });
    const auto date = field_named([](const InputItem& own) { return is_date_item(own.name); });
    if (!clock || (!date && !has_colon(clock) && !layout_.time_divisor)) return;
    std::vector<double>& time = *column("TIME");
    const std::vector<double>& ids = rows_.values[data_.column("ID", {})];
    const std::vector<double>& events = *column("EVID");
    const bool is_relative = date || has_colon(clock);
    double origin = 0;
    for (std::size_t row = 0; row < time.size() && is_relative; ++row) {
      const std::string_view text = date ? records_[row].fields[*date] : "";
      const std::optional<double> day =
          text.empty() ? 0 : parse_day(text, items_[date.value()].name, layout_.last20);
      if (!day)
        fail(row, fmt::format("'{}' is no date in the order that {} stands for", one_line(text),
                              items_[date.value()].name));
      time[row] += 24 * *day;
      if (row == 0 || ids[row] != ids[row - 1] || events[row] >= 3) origin = time[row];
      time[row] -= origin;
    }
    divide_and_round(time, layout_.time_divisor.value_or(1));
  }

  void settle_compartments() {
    if (layout_.dose_compartment != 1 && !data_.find("CMT"))
      add_column("CMT", [](std::size_t /*row*/) { return 0; });
    const std::vector<double>& events = *column("EVID");
    for (const std::string_view name : {"CMT", "PCMT"}) {
      const bool is_changed = layout_.dose_compartment != 1 || layout_.output_compartment;
      std::vector<double>* values = is_changed ? column(name) : nullptr;
      for (std::size_t row = 0; values != nullptr && row < values->size(); ++row) {
        double& value = (*values)[row];
        if (name == "CMT" && value == 0 && (events[row] == 1 || events[row] == 4))
          value = static_cast<double>(layout_.dose_compartment);
        if (layout_.output_compartment && (std::abs(value) == 100 || std::abs(value) == 1000))
          value = std::copysign(static_cast<double>(*layout_.output_compartment), value);
      }
    }
  }

  /// XVID1 to XVID5 make several events of one record. They are -1 where they are not used.
  std::vector<double> events_of(std::size_t row, const std::vector<std::size_t>& extra, std::size_t evid) const {
    std::vector<double> events;
    for (const std::size_t c : extra) {
      if (rows_.values[c][row] >= 0) events.push_back(rows_.values[c][row]);
    }
    if (extra.empty() || rows_.values[extra[0]][row] < 0) events = {rows_.values[evid][row]};
    return events;
  }

  void split_subjects() {
    const std::size_t id = data_.column("ID", {});
    const std::size_t evid = data_.column("EVID", {});
    std::vector<std::size_t> extra;
    for (int k = 1; k <= 5 && data_.find(fmt::format("XVID{}", k)); ++k)
      extra.push_back(data_.numbers(fmt::format("XVID{}", k), {}));
    std::map<std::string, int> seen;
    for (std::size_t row = 0; row < rows_.rows(); ++row) {
      if (row == 0 || rows_.values[id][row] != rows_.values[id][row - 1]) {
        const std::string name = data_.columns[id].text_of(rows_.values[id][row]);
        const int count = ++seen[name];
        data_.subjects.push_back({count == 1 ? name : fmt::format("{} ({})", name, count),
                                  rows_.file,
                                  {},
                                  std::vector<std::vector<double>>(rows_.values.size())});
      }
      SubjectData& subject = data_.subjects.back();
      for (const double event : events_of(row, extra, evid)) {
        subject.lines.push_back(rows_.lines[row]);
        for (std::size_t c = 0; c < rows_.values.size(); ++c)
          subject.values[c].push_back(c == evid ? event : rows_.values[c][row]);
        for (const std::string_view name : {"AMT", "RATE", "ADDL", "SS"}) {
          const std::optional<std::size_t> c =
              extra.empty() || event == 1 || event == 4 ? std::nullopt : data_.find(name);
          if (c) subject.values[*c].back() = 0;
        }
      }
    }
  }

  const NonmemLayout& layout_;
  std::vector<InputItem> items_;
  std::vector<FieldRecord> records_;
  Dataset data_;
  SubjectData rows_;
};

void keep_passing_rows(const Code& test, LoadedTable& table) {
  const Condition condition(test);
  std::vector<ColumnSource> sources;
  for (const ColumnUse& use : condition.columns())
    sources.emplace_back(use, table.data, std::vector<std::string>{}, table.warnings);
  for (SubjectData& subject : table.data.subjects) {
    SubjectData kept{subject.id, subject.file, {}, std::vector<std::vector<double>>(subject.values.size())};
    std::vector<double> cells(sources.size());
    for (std::size_t row = 0; row < subject.rows(); ++row) {
      for (std::size_t k = 0; k < sources.size(); ++k) cells[k] = sources[k].at(subject, row);
      if (!condition.holds(cells)) continue;
      kept.lines.push_back(subject.lines[row]);
      for (std::size_t c = 0; c < kept.values.size(); ++c) kept.values[c].push_back(subject.values[c][row]);
    }
    subject = std::move(kept);
  }
  std::erase_if(table.data.subjects, [](const SubjectData& subject) { return subject.rows() == 0; });
  if (table.data.subjects.empty()) throw InputError(test.where, "no row passes data.keep");
}

}  // namespace

LoadedTable load_nonmem_table(const Study& study, bool for_analysis) {
  const DataSection& section = study.data;
  const std::filesystem::path path = study.resolve(section.file.value().name);
  if (std::error_code ignored; !std::filesystem::exists(path, ignored))
    throw InputError(section.file->where, fmt::format("there is no data file {}", path.string()));
  LoadedTable table;
  table.files = {path};
  const std::string text = read_text(path, section.encoding);
  table.data = NonmemTableReader(text, path.string(), *section.nonmem, table.warnings).run();
  table.data.time_unit = section.time_unit;
  table.data.dose_unit = section.dose_unit;
  for (const SubjectData& subject : table.data.subjects) table.ids.push_back(subject.id);
  if (!for_analysis) return table;
  Deriver deriver;
  for (const Formula& formula : formulas_of(section))
    deriver.add(formula, table.data, table.warnings,
                [](const SubjectData& /*subject*/, std::size_t /*row*/) { return false; });
  deriver.finish(table.data);
  if (section.keep) keep_passing_rows(*section.keep, table);
  return table;
}

}  // namespace biophase
