// $INPUT and $DATA
#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/limits.h"
#include "core/text.h"
#include "data/nonmem/day_times.h"
#include "data/nonmem/fields.h"
#include "study/nmtran/read_records.h"

namespace biophase::nmtran {
namespace {

bool is_reserved_item(const std::string& label) {
  static const std::vector<std::string> kLabels =
      words_of("ID L1 L2 DV MDV TIME EVID AMT RATE SS II ADDL CMT PCMT XVID1 XVID2 XVID3 XVID4 XVID5");
  return find_name(kLabels, label) || is_date_item(label);
}

/// The engine gives some names a meaning that NONMEM does not, or does only with PREDPP.
std::string column_name(const std::string& name, bool has_doses) {
  const bool clashes = find_name({"CENS", "DUR", "TINF"}, name) ||
                       (!has_doses && find_name({"AMT", "EVID", "RATE", "SS", "II", "ADDL"}, name));
  return name == "L1" ? "ID" : (clashes ? name + "_" : name);
}

void read_input(const Record& record, Problem& problem, Findings& findings) {
  problem.items.clear();
  problem.layout.input.clear();
  for (const Option& option : read_options(record, {}, findings)) {
    DataItem item;
    for (const std::string& word : {option.spelling, option.value}) {
      const bool drops = find_name({"DROP", "SKIP"}, word).has_value();
      item.dropped = item.dropped || drops;
      if (drops || word.empty()) continue;
      item.labels.push_back(to_upper(word));
      if (item.heading.empty() || !is_reserved_item(word)) item.heading = word;
      if (item.column.empty() || is_reserved_item(word))
        item.column = is_reserved_item(word) ? item.labels.back() : word;
    }
    if (option.has_list || (item.labels.empty() && !item.dropped))
      option.fail("an item of $INPUT must be a name, or two with '=' between them");
    if (!item.dropped && find_name({"CALL", "CONT", "RAW_", "MRG_", "RPT_", "REPL_"}, item.column))
      findings.refuse(option.where, fmt::format("the data item {} is not supported", item.column));
    item.column = column_name(item.column, !problem.pred.exists());
    problem.layout.input.push_back(
        {item.dropped ? (item.column.empty() ? "DROP" : item.column + "=DROP") : item.column, option.where});
    problem.items.push_back(std::move(item));
  }
  input_items(problem.layout);
  if (problem.item("DV") == nullptr) throw InputError(record.where, "$INPUT has no DV");
  if (problem.item("TIME") == nullptr && !problem.pred.exists())
    throw InputError(record.where, "$INPUT has no TIME, which PREDPP needs");
}

/// With each item under its name in the study.
void add_tests(const Option& option, const Problem& problem, std::vector<Named>& tests) {
  for (const std::string& test : split(option.list, ',')) {
    const std::size_t end = std::min(test.find_first_of(".=/<> "), test.size());
    const auto has_label = [&](const DataItem& own) {
      return std::ranges::count(own.labels, to_upper(test.substr(0, end))) > 0;
    };
    const auto item = std::ranges::find_if(problem.items, has_label);
    if (item == problem.items.end()) option.fail(fmt::format("'{}' tests no item of $INPUT", test));
    tests.push_back({item->column + test.substr(end), option.where});
  }
}

void read_translation(const Option& option, NonmemLayout& layout) {
  for (const std::string& entry : words_of(option.list)) {
    const std::vector<std::string> parts = split(entry, '/');
    const std::optional<double> divisor = parts.size() > 1 ? parse_fortran_number(parts[1]) : std::nullopt;
    const std::optional<std::size_t> which = find_name({"TIME", "II"}, parts[0]);
    const std::size_t point = parts.size() > 1 ? parts[1].find('.') : std::string::npos;
    // The divisor's own decimals count, unless a third part gives them.
    const double digits = parts.size() == 3
                              ? parse_number(parts[2]).value_or(-1)
                              : (point == std::string::npos ? 0 : static_cast<double>(parts[1].size() - point - 1));
    if (!which || !(divisor > 0) || parts.size() > 3 || digits < 0 || digits > 15)
      option.fail("TRANSLATE takes a list such as (TIME/24, II/24/3)");
    (*which == 0 ? layout.time_divisor : layout.interval_divisor) = divisor;
    layout.digits = digits == 0 ? 2 : static_cast<std::size_t>(digits);
  }
}

void read_data_option(const Option& option, Problem& problem) {
  NonmemLayout& layout = problem.layout;
  if (option.name == "IGNORE" && !option.has_list) {
    if (option.value.size() != 1) option.fail("IGNORE takes one character, or a list of tests in brackets");
    layout.comments += option.value;
  } else if (option.name == "IGNORE" || option.name == "ACCEPT") {
    if (!option.has_list) option.fail("ACCEPT takes a list of tests in brackets");
    add_tests(option, problem, option.name == "IGNORE" ? layout.ignore : layout.accept);
  } else if (option.name == "TRANSLATE") {
    read_translation(option, layout);
  } else if (option.name == "NULL") {
    layout.null_value = option.value == "." ? 0 : option.number();
  } else if (option.name == "MISDAT") {
    layout.missing_codes.push_back(option.number());
  } else if (option.name == "LAST20") {
    layout.last20 = option.number();
  } else {
    layout.records = option.count(limits::kCells);
  }
}

}  // namespace

void read_data(const std::optional<Record>& input, const std::optional<Record>& data,
               const std::filesystem::path& folder, Problem& problem, Findings& findings) {
  if (input) read_input(*input, problem, findings);
  if (problem.items.empty() || (!data && problem.data_file.name.empty()))
    throw InputError(problem.where, "the problem needs $INPUT and $DATA");
  if (!data) return;
  const std::vector<Option> options = read_options(
      *data,
      {"IGNORE= ACCEPT= RECORDS= NRECORDS= RECS= NRECS= NULL= MISDAT= TRANSLATE= LAST20= REWIND NOREWIND",
       "WIDE NOWIDE LRECL= BLANKOK NOFDATACSV FDATACSV NOOPEN"},
      findings);
  if (options.empty() || options[0].spelling.empty())
    throw InputError(data->where, "$DATA needs the name of a file");
  if (options[0].spelling == "*" && !problem.data_file.name.empty()) return;
  const std::string file = as_on_disk(folder, options[0].spelling);
  const bool reads_on = file == problem.data_file.name && problem.layout.records &&
                        std::ranges::count(options, "REWIND", &Option::name) == 0;
  if (reads_on)
    findings.refuse(
        data->where,
        "reading on from where the last problem's RECORDS stopped is not supported; add REWIND, or use IGNORE");
  problem.data_file = {file, options[0].where};
  problem.layout = {problem.layout.input};
  problem.layout.dose_compartment = problem.kinetics.default_dose + 1;
  for (const Option& option : std::span(options).subspan(1)) {
    if (option.name.empty()) {
      refuse_option(*data, option, findings);
    } else if (!option.name.ends_with("REWIND")) {
      findings.attempt([&] { read_data_option(option, problem); });
    }
  }
}

}  // namespace biophase::nmtran
