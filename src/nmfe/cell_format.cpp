#include "nmfe/cell_format.h"

#include <fmt/format.h>

#include <cmath>

#include "core/text.h"
#include "report/nonmem/nonmem.h"

namespace biophase::nmfe {

CellFormat::Field CellFormat::read_field(std::string text, const SourceLocation& where) {
  const std::string given = text;
  std::erase_if(text, [](char c) { return c == '(' || c == ')'; });
  text.erase(0, text.find('P') + 1);
  const std::size_t numbers = std::min(text.find_first_of("0123456789"), text.size());
  const std::vector<std::string> parts = split(text.substr(numbers, text.find('E', numbers) - numbers), '.');
  const double width = parts[0].empty() ? 0 : parse_number(parts[0]).value_or(-1);
  const double digits = parts.size() > 1 ? parse_number(parts[1]).value_or(-1) : 0;
  const std::string letters = text.substr(0, numbers);
  if (!find_name({"E", "ES", "D", "G", "F", "I"}, letters) || width < 0 || width > 40 || digits < 0 ||
      digits > 30 || parts.size() > 2)
    throw InputError(where,
                     fmt::format("the format {} is not supported; write one such as s1PE11.4 or ,F12.5", given));
  return {letters == "F" || letters == "I" ? letters[0] : 'E', static_cast<int>(width), static_cast<int>(digits)};
}

CellFormat::CellFormat(const nmtran::Table& table) {
  std::string text = nmtran::to_upper(table.format);
  if (text == "CSV" || text == "QCSV") text = "Q1PE23.16";
  const char first = text.empty() ? ' ' : text[0];
  if (std::string_view("STCQ,").find(first) != std::string_view::npos) text.erase(0, 1);
  delimiter_ = first == 'T' ? '\t' : (first == 'C' || first == 'Q' || first == ',' ? ',' : ' ');
  is_padded_ = first != 'Q';
  field_ = read_field(text, table.where);
  id_field_ = table.id_format.empty() ? field_ : read_field(nmtran::to_upper(table.id_format), table.where);
  if (id_field_.width == 0) id_field_.width = field_.width;
}

std::string CellFormat::header(const std::vector<std::string>& labels) const {
  std::string line;
  for (const std::string& label : labels) {
    line += line.empty() ? std::string(is_padded_ ? " " : "") : std::string(1, delimiter_);
    line += fmt::format("{:<{}}", label, is_padded_ && delimiter_ == ' ' ? field_.width : 0);
  }
  return line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
}

void CellFormat::append(double value, bool is_id, bool is_first, std::string& line) const {
  const Field& field = is_id ? id_field_ : field_;
  if (is_padded_ && delimiter_ == ' ' && field.letter == 'E' && field.width == 11 && field.digits == 4)
    return append_table_cell(line, value);
  if (is_padded_ || !is_first) line += is_first ? ' ' : delimiter_;
  const int width = is_padded_ ? field.width : 0;
  line += field.letter == 'E' || !std::isfinite(value)
              ? e_format(value, width, field.digits)
              : fmt::format("{:{}.{}f}", value, width, field.letter == 'I' ? 0 : field.digits);
}

}  // namespace biophase::nmfe
