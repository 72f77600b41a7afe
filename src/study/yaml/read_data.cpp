#include <fmt/format.h>

#include "biophase/study/nonmem_layout.h"
#include "core/limits.h"
#include "core/text.h"
#include "core/units.h"
#include "data/derive.h"
#include "data/infusions.h"
#include "study/yaml/sections.h"

namespace biophase {
namespace {

void read_missing_codes(const Yaml& entry, DataSection& data) {
  std::vector<double> numbers;
  std::vector<std::string> texts;
  for (const Yaml* code : entry.items()) {
    if (parse_number(code->text())) {
      numbers.push_back(code->number());
    } else {
      texts.push_back(code->text());
    }
  }
  const Named column{entry.key, entry.where};
  if (!numbers.empty()) data.missing.emplace_back(column, std::move(numbers));
  if (!texts.empty()) data.missing_texts.emplace_back(column, std::move(texts));
}

void read_formula(const Yaml& entry, DataSection& data) {
  if (equal_ignoring_case(entry.key, "ID")) entry.fail("ID cannot be derived; name its column under data.columns");
  if (trim(entry.key).empty()) entry.fail("a derived column needs a name");
  const Formula checked(entry.key, entry.code());
  data.derive.emplace_back(checked.name(), entry.code());
}

void read_pump(const Yaml& entry, DataSection& data) {
  entry.allow({"rate", "volume", "unit", "concentration", "into"});
  const Yaml* rate = entry.find("rate");
  const Yaml* volume = entry.find("volume");
  if ((rate == nullptr) == (volume == nullptr))
    entry.fail("an entry of infusions must name one column, as either 'rate' or 'volume'");
  PumpLog pump;
  pump.kind = rate != nullptr ? PumpLog::Kind::rate : PumpLog::Kind::volume;
  pump.column = entry.at(rate != nullptr ? "rate" : "volume").named();
  pump.where = entry.where;
  if (const Yaml* unit = entry.find("unit")) pump.unit = unit->named();
  if (const Yaml* concentration = entry.find("concentration")) pump.concentration = concentration->named();
  if (const Yaml* into = entry.find("into")) pump.into = into->named();
  if (find_name({"ID", "TIME", "EVID", "MDV"}, pump.column.name))
    entry.fail(fmt::format("{} cannot be a pump's column", pump.column.name));
  if (is_pump_column(data, pump.column.name))
    entry.fail(fmt::format("{} is under infusions twice, so its doses would be given twice", pump.column.name));
  check_pump(pump);
  data.infusions.push_back(std::move(pump));
}

NonmemLayout read_nonmem_layout(const Yaml& section) {
  section.allow({"input", "comments", "ignore", "accept", "records", "null_value", "missing_codes", "time_divisor",
                 "interval_divisor", "digits", "last20", "dose_compartment", "output_compartment"});
  NonmemLayout layout;
  layout.input = names_of(&section.at("input"));
  layout.ignore = names_of(section.find("ignore"));
  layout.accept = names_of(section.find("accept"));
  if (const Yaml* given = section.find("comments")) layout.comments = given->text();
  if (const Yaml* given = section.find("records")) layout.records = given->whole_number(1, limits::kCells);
  if (const Yaml* given = section.find("null_value")) layout.null_value = given->number();
  if (const Yaml* given = section.find("missing_codes")) {
    for (const Yaml* code : given->items()) layout.missing_codes.push_back(code->number());
  }
  if (const Yaml* given = section.find("time_divisor")) layout.time_divisor = given->number_above(0);
  if (const Yaml* given = section.find("interval_divisor")) layout.interval_divisor = given->number_above(0);
  if (const Yaml* given = section.find("digits")) layout.digits = given->whole_number(0, 15);
  if (const Yaml* given = section.find("last20")) layout.last20 = given->number_from(-1);
  if (const Yaml* given = section.find("dose_compartment"))
    layout.dose_compartment = given->whole_number(1, limits::kStates);
  if (const Yaml* given = section.find("output_compartment"))
    layout.output_compartment = given->whole_number(1, limits::kStates);
  return layout;
}

}  // namespace

std::vector<Named> names_of(const Yaml* list) {
  std::vector<Named> names;
  if (list == nullptr) return names;
  for (const Yaml* item : list->items()) names.push_back(item->named());
  return names;
}

Named read_patterns(const Yaml& value, std::vector<Named>& more) {
  more = names_of(&value);
  if (more.empty()) value.fail(fmt::format("{} is an empty list, but must name at least one file", value.key));
  Named first = std::move(more.front());
  more.erase(more.begin());
  return first;
}

DataSection read_data(const Yaml& section) {
  section.allow({"file", "columns", "drop", "keep", "subjects", "window", "time_unit", "decimal", "encoding",
                 "date_order", "missing", "sheet", "subjects_sheet", "derive", "infusions", "dose_unit", "nonmem"});
  DataSection data;
  data.where = section.where;
  if (const Yaml* file = section.find("file")) data.file = read_patterns(*file, data.more_files);
  if (const Yaml* sheet = section.find("sheet")) data.sheet = sheet->named();
  if (const Yaml* sheet = section.find("subjects_sheet")) data.subjects_sheet = sheet->named();
  if (const Yaml* columns = section.find("columns")) {
    for (const Yaml* entry : columns->entries()) data.columns.emplace_back(entry->key, entry->named());
  }
  data.drop = names_of(section.find("drop"));
  if (const Yaml* keep = section.find("keep")) data.keep = keep->code();
  if (const Yaml* subjects = section.find("subjects")) data.subjects = subjects->named();
  data.window = names_of(section.find("window"));
  if (const Yaml* window = section.find("window"); window != nullptr && data.window.size() != 2) {
    window->fail("window must be [start, end], each a number or a column");
  }
  if (const Yaml* unit = section.find("time_unit")) data.time_unit = time_units()[unit->choice(time_units())];
  if (const Yaml* decimal = section.find("decimal"))
    data.decimal = decimal->choice({"point", "comma"}) == 0 ? '.' : ',';
  if (const Yaml* encoding = section.find("encoding")) data.encoding = encoding->text();
  if (const Yaml* order = section.find("date_order"))
    data.date_order = order->choice_of<DateOrder>({"day_first", "month_first"});
  if (const Yaml* missing = section.find("missing")) {
    for (const Yaml* entry : missing->entries()) read_missing_codes(*entry, data);
  }
  if (const Yaml* unit = section.find("dose_unit")) {
    data.dose_unit = amount_unit(unit->text()).value_or("");
    if (data.dose_unit.empty())
      unit->fail(fmt::format("dose_unit is '{}', but must be one of {}", unit->text(), join(amount_units())));
  }
  if (const Yaml* derive = section.find("derive")) {
    for (const Yaml* entry : derive->entries()) read_formula(*entry, data);
  }
  if (const Yaml* infusions = section.find("infusions")) {
    for (const Yaml* entry : infusions->items()) read_pump(*entry, data);
  }
  if (const Yaml* layout = section.find("nonmem")) {
    for (const Yaml* entry : section.entries()) {
      if (!find_name({"file", "nonmem", "keep", "derive", "time_unit", "dose_unit", "encoding"}, entry->key))
        entry->fail(fmt::format("'{}' cannot be used on data that are read by NONMEM's rules", entry->key));
    }
    if (!data.file || !data.more_files.empty()) layout->fail("NONMEM's rules are for one data file, under 'file'");
    data.nonmem = std::make_shared<const NonmemLayout>(read_nonmem_layout(*layout));
  }
  return data;
}

}  // namespace biophase
