// The .tab file: the data's columns of numbers, then the subject's parameters, the model's variables and the
// residuals. The data file has the same rows and starts with the same columns, and then has the pumps' doses and
// the columns of text.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "core/text.h"
#include "io/tables/csv_writer.h"
#include "report/nonmem/nonmem.h"

namespace biophase {
namespace {

constexpr int kCellWidth = 12;
const std::vector<std::string> kResultNames{"DV", "MDV", "PRED", "RES", "WRES", "IPRED", "IRES", "IWRES", "CWRES"};

/// The data's columns of numbers, which the table repeats, or those of text.
std::vector<std::size_t> data_columns(const NonmemFit& fit, bool of_text = false) {
  std::vector<std::size_t> chosen;
  const std::vector<DataColumn>& columns = fit.results.data.columns;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].not_numbers.has_value() == of_text && !find_name({"ID", "DV", "MDV", "C"}, columns[c].name))
      chosen.push_back(c);
  }
  return chosen;
}

/// In capitals, without the characters that readers split on, and unlike any name before it or after the model's.
void add_name(std::vector<std::string>& names, const std::string& name) {
  std::string plain;
  for (const unsigned char c : name)
    plain += c < 0x80 && std::isalnum(c) != 0 ? static_cast<char>(std::toupper(c)) : '_';
  if (std::isalpha(static_cast<unsigned char>(plain[0])) == 0) plain.insert(0, "X");
  std::string unique = plain;
  for (int n = 2; find_name(names, unique) || find_name(kResultNames, unique); ++n)
    unique = fmt::format("{}_{}", plain, n);
  names.push_back(unique);
}

std::vector<std::string> number_names(const NonmemFit& fit) {
  std::vector<std::string> names{"ID"};
  for (const std::size_t c : data_columns(fit)) add_name(names, fit.results.data.columns[c].name);
  names.insert(names.end(), {"DV", "MDV"});
  return names;
}

/// The data file's last columns: what each pump has given so far, the subjects' own IDs if they were renumbered,
/// and those of text.
std::vector<std::string> last_names(const NonmemFit& fit) {
  std::vector<std::string> names = nonmem_table_names(fit);
  const auto taken = std::ssize(names);
  for (const Pump& pump : fit.results.data.pumps) add_name(names, "GIVEN_" + pump.column);
  if (fit.renumbered) add_name(names, "SUBJECT");
  for (const std::size_t c : data_columns(fit, true)) add_name(names, fit.results.data.columns[c].name);
  return {names.begin() + taken, names.end()};
}

/// What a pump has given up to the TIME of each of a subject's rows.
std::vector<double> given_by_row(const SubjectData& subject, std::size_t time, std::size_t pump) {
  std::vector<double> given;
  double finished = 0;
  auto next = subject.infusions.begin();
  for (const double now : subject.values[time]) {
    for (; next != subject.infusions.end() && (next->pump != pump || next->end <= now); ++next)
      finished += next->pump == pump ? next->amount : 0;
    const bool runs = next != subject.infusions.end() && next->start < now;
    given.push_back(finished + (runs ? next->amount * (now - next->start) / (next->end - next->start) : 0));
  }
  return given;
}

/// A parameter with covariates is left to the variable of its name, which has their effects in it.
std::vector<std::size_t> plain_parameters(const NonmemFit& fit) {
  std::vector<std::size_t> plain;
  for (std::size_t p = 0; p < fit.fit.model.parameters.size(); ++p) {
    if (!fit.fit.model.parameters[p].is_eta && !find_name(fit.summary.variables, fit.fit.model.parameters[p].name))
      plain.push_back(p);
  }
  return plain;
}

}  // namespace

// Scaling is off by a rounding error or two, which can change the digits only at a near tie. That, and any number
// of unusual size, goes the slow way.
void append_table_cell(std::string& text, double value) {
  constexpr int kReach = 40;
  static const auto kPowers = [] {
    std::array<double, 2 * kReach + 1> powers{};
    for (int k = -kReach; k <= kReach; ++k) powers.at(k + kReach) = std::pow(10.0, k);
    return powers;
  }();
  const double size = std::abs(value);
  int exponent = 0;
  double scaled = 0;
  if (size > 1e-30 && size < 1e30) {
    exponent = std::ilogb(size) * 1233 >> 12;  // times log10(2), rounded down
    if (size >= kPowers[kReach + exponent + 1]) ++exponent;
    scaled = size * kPowers[kReach + 4 - exponent];
  }
  auto digits = static_cast<int>(scaled);
  const double rest = scaled - digits;
  digits += rest > 0.5 ? 1 : 0;
  if (value != 0 && (scaled < 10000 || digits > 99999 || std::abs(rest - 0.5) < 1e-9)) {
    text += e_format(value, kCellWidth, 4);
    return;
  }
  const auto digit = [](int number) { return static_cast<char>('0' + number % 10); };
  const std::array<char, kCellWidth> cell{' ',
                                          value < 0 ? '-' : ' ',
                                          digit(digits / 10000),
                                          '.',
                                          digit(digits / 1000),
                                          digit(digits / 100),
                                          digit(digits / 10),
                                          digit(digits),
                                          'E',
                                          exponent < 0 ? '-' : '+',
                                          digit(std::abs(exponent) / 10),
                                          digit(std::abs(exponent))};
  text.append(cell.data(), cell.size());
}

std::vector<std::string> nonmem_table_names(const NonmemFit& fit) {
  std::vector<std::string> names = number_names(fit);
  for (std::size_t k = 1; k <= fit.etas.size(); ++k) add_name(names, fmt::format("ETA{}", k));
  for (const std::size_t p : plain_parameters(fit)) add_name(names, fit.fit.model.parameters[p].name);
  if (fit.fit.model.mixture) add_name(names, "MIXEST");
  for (const std::string& variable : fit.summary.variables) add_name(names, variable);
  names.insert(names.end(), kResultNames.begin() + 2, kResultNames.end());
  return names;
}

void write_nonmem_table(const NonmemFit& fit, const TextSink& sink) {
  std::string text = "TABLE NO.  1\n";
  const std::vector<std::string> names = nonmem_table_names(fit);
  for (const std::string& name : names) text += fmt::format(" {:<11}", name);
  text.resize(text.find_last_not_of(' ') + 1);
  text += "\n";
  const auto put = [&](double value) { append_table_cell(text, is_missing(value) ? 0 : value); };
  const std::vector<std::size_t> columns = data_columns(fit);
  const std::size_t dv = fit.results.data.numbers(fit.fit.dv, {});
  const std::vector<std::size_t> parameters = plain_parameters(fit);
  for (std::size_t s = 0; s < fit.ids.size(); ++s) {
    const SubjectFit& subject = fit.summary.subjects[s];
    const SubjectData& data = fit.results.data.subjects[s];
    const SubjectRows& rows = subject.rows;
    for (std::size_t row = 0, k = 0; row < rows.time.size(); ++row) {
      const bool observed = k < rows.observed.size() && rows.observed[k] == row;
      put(static_cast<double>(fit.ids[s]));
      for (const std::size_t c : columns) put(data.values[c][rows.first_row + row]);
      put(data.values[dv][rows.first_row + row]);
      put(observed ? 0 : 1);
      for (const std::optional<std::size_t>& eta : fit.etas) put(eta ? subject.eta[*eta] : 0);
      for (const std::size_t p : parameters) put(subject.values[p]);
      if (fit.fit.model.mixture) put(static_cast<double>(subject.likeliest_class));
      for (const std::vector<double>& values : rows.variables) put(values[row]);
      put(rows.pred[row]);
      put(observed ? rows.measured(k) - rows.pred[row] : 0);
      put(observed ? rows.wres[k] : 0);
      put(rows.ipred[row]);
      put(observed ? rows.measured(k) - rows.ipred[row] : 0);
      put(observed ? rows.iwres[k] : 0);
      put(observed ? rows.cwres[k] : 0);
      text += "\n";
      k += observed ? 1 : 0;
      if (text.size() < kPieceBytes) continue;
      sink(text);
      text.clear();
    }
  }
  sink(text);
}

std::vector<std::string> nonmem_input_items(const NonmemFit& fit) {
  std::vector<std::string> items = number_names(fit);
  const std::size_t numbers = items.size() + fit.results.data.pumps.size();
  for (const std::string& name : last_names(fit)) items.push_back(items.size() < numbers ? name : name + "=DROP");
  return items;
}

void write_nonmem_data(const NonmemFit& fit, const TextSink& sink) {
  std::vector<std::string> names = number_names(fit);
  for (const std::string& name : last_names(fit)) names.push_back(name);
  CsvWriter csv(names);
  const Dataset& dataset = fit.results.data;
  std::vector<std::size_t> numbers = data_columns(fit);
  numbers.push_back(dataset.numbers(fit.fit.dv, {}));
  const std::vector<std::size_t> texts = data_columns(fit, true);
  const auto put_text = [&](const std::string& text) { csv.add(text.empty() ? "." : one_line(text)); };
  for (std::size_t s = 0; s < fit.ids.size(); ++s) {
    const SubjectData& data = dataset.subjects[s];
    const SubjectRows& rows = fit.summary.subjects[s].rows;
    std::vector<std::vector<double>> given;
    given.reserve(dataset.pumps.size());
    for (std::size_t p = 0; p < dataset.pumps.size(); ++p)
      given.push_back(given_by_row(data, dataset.numbers("TIME", {}), p));
    for (std::size_t row = 0, k = 0; row < rows.time.size(); ++row) {
      const bool observed = k < rows.observed.size() && rows.observed[k] == row;
      csv.add(static_cast<double>(fit.ids[s]));
      for (const std::size_t c : numbers) {
        const double value = data.values[c][rows.first_row + row];
        is_missing(value) ? csv.add(".") : csv.add(value);
      }
      csv.add(observed ? "0" : "1");
      for (const std::vector<double>& amounts : given) csv.add(amounts[rows.first_row + row]);
      if (fit.renumbered) put_text(data.id);
      for (const std::size_t c : texts) put_text(dataset.columns[c].text_of(data.values[c][rows.first_row + row]));
      csv.end_row();
      k += observed ? 1 : 0;
      if (csv.text().size() < kPieceBytes) continue;
      sink(csv.text());
      csv.clear();
    }
  }
  sink(csv.text());
}

}  // namespace biophase
