#include "data/nonmem/fields.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "core/limits.h"
#include "core/text.h"
#include "warnings/streams.h"

namespace biophase {
namespace {

std::string_view without_quotes(std::string_view text) {
  const bool quoted =
      text.size() >= 2 && (text.front() == '"' || text.front() == '\'') && text.back() == text.front();
  return quoted ? text.substr(1, text.size() - 2) : text;
}

/// Blanks part fields, and so does a comma or a tab with any blanks around it. Two of those enclose a null.
std::vector<std::string_view> split_fields(std::string_view line, std::size_t count) {
  std::vector<std::string_view> fields;
  const auto skip_blanks = [&] { line.remove_prefix(std::min(line.find_first_not_of(' '), line.size())); };
  for (skip_blanks(); !line.empty() && fields.size() < count; skip_blanks()) {
    const std::size_t close = line.front() == '"' ? line.find('"', 1) : std::string_view::npos;
    const std::size_t end =
        std::min(line.find_first_of(" ,\t", close == std::string_view::npos ? 0 : close), line.size());
    fields.push_back(without_quotes(line.substr(0, end)));
    line.remove_prefix(end);
    skip_blanks();
    if (line.starts_with(',') || line.starts_with('\t')) line.remove_prefix(1);
  }
  return fields;
}

bool is_comment(std::string_view line, const std::string& marks) {
  const std::string_view content = trim(line);
  if (content.empty() || content == "\x1A" || line.front() == '#') return true;
  const auto first =
      static_cast<unsigned char>(content.front() == '"' && content.size() > 1 ? content[1] : content[0]);
  if (marks.find('@') != std::string::npos && (std::isalpha(first) != 0 || first == '@' || first == '#'))
    return true;
  return marks.find(line.front()) != std::string::npos;
}

/// An item under another heading is usual, but not one that has changed places with another item.
void compare_header(const std::vector<std::string_view>& header, const std::vector<InputItem>& items,
                    const SourceLocation& where, Warnings& warnings) {
  for (std::size_t k = 0; k < std::min(header.size(), items.size()); ++k) {
    const auto is_this = [&](std::string_view heading) { return equal_ignoring_case(heading, items[k].name); };
    const auto is_headed = [&](const InputItem& other) {
      return !other.dropped && equal_ignoring_case(other.name, header[k]);
    };
    if (items[k].dropped || is_this(header[k]) || std::ranges::none_of(header, is_this) ||
        std::ranges::none_of(items, is_headed))
      continue;
    return warnings.add(warning<warn::kHeaderDiffers>(items[k].name, header[k]).at(where));
  }
}

/// One test of an IGNORE or ACCEPT list.
class RecordTest {
 public:
  RecordTest(const Named& given, const std::vector<InputItem>& items) : given_(given) {
    const std::string& text = given.name;
    const std::size_t end = std::min(text.find_first_of(".=/<> "), text.size());
    const std::string name = text.substr(0, end);
    const auto item = std::ranges::find_if(
        items, [&](const InputItem& own) { return !name.empty() && equal_ignoring_case(own.name, name); });
    if (item == items.end()) throw InputError(given.where, fmt::format("'{}' tests no item of $INPUT", text));
    field_ = static_cast<std::size_t>(item - items.begin());
    std::string_view rest = trim(std::string_view(text).substr(end));
    for (const auto& [word, kind] : kOperators) {
      if (!to_lower(rest).starts_with(word)) continue;
      kind_ = kind;
      rest.remove_prefix(word.size());
      break;
    }
    value_ = without_quotes(trim(rest));
    number_ = parse_fortran_number(value_);
    const bool joins =
        to_lower(value_).find(".and.") != std::string::npos || to_lower(value_).find(".or.") != std::string::npos;
    if (trim(rest).empty() || joins || (!number_ && kind_ > Kind::other_text))
      throw InputError(given.where, fmt::format("'{}' must be one test, such as DOSE.GT.10 or SEX.EQ.F", text));
  }

  bool holds(const FieldRecord& record, const std::string& file, double null_value, Warnings& warnings) {
    const std::string_view field = record.fields[field_];
    const bool is_null = field.empty() || field == ".";
    if (kind_ <= Kind::other_text) {
      const bool same = field == value_ || (is_null && value_ == ".");
      if (!same && !warned_ && number_ && (is_null ? null_value : parse_fortran_number(field)) == number_) {
        warnings.add(warning<warn::kComparedAsText>(given_.name, is_null ? "." : field).at({file, record.line}));
        warned_ = true;
      }
      return same == (kind_ == Kind::same_text);
    }
    const std::optional<double> number = is_null ? null_value : parse_fortran_number(field);
    if (!number)
      throw InputError({file, record.line},
                       fmt::format("{} needs a number here, and not '{}'", given_.name, one_line(field)));
    const double limit = number_.value();
    if (kind_ == Kind::equal || kind_ == Kind::unequal) return (*number == limit) == (kind_ == Kind::equal);
    if (kind_ == Kind::less || kind_ == Kind::at_least) return (*number < limit) == (kind_ == Kind::less);
    return (*number > limit) == (kind_ == Kind::more);
  }

 private:
  enum class Kind { same_text, other_text, equal, unequal, less, at_most, more, at_least };
  static constexpr std::array<std::pair<std::string_view, Kind>, 15> kOperators{{{".eqn.", Kind::equal},
                                                                                 {".nen.", Kind::unequal},
                                                                                 {".eq.", Kind::same_text},
                                                                                 {".ne.", Kind::other_text},
                                                                                 {".lt.", Kind::less},
                                                                                 {".le.", Kind::at_most},
                                                                                 {".gt.", Kind::more},
                                                                                 {".ge.", Kind::at_least},
                                                                                 {"==", Kind::same_text},
                                                                                 {"/=", Kind::other_text},
                                                                                 {"<=", Kind::at_most},
                                                                                 {">=", Kind::at_least},
                                                                                 {"=", Kind::same_text},
                                                                                 {"<", Kind::less},
                                                                                 {">", Kind::more}}};

  Named given_;
  std::size_t field_ = 0;
  Kind kind_ = Kind::same_text;
  std::string value_;
  std::optional<double> number_;
  bool warned_ = false;
};

}  // namespace

std::optional<double> parse_fortran_number(std::string_view text) {
  if (const std::optional<double> plain = parse_number(text)) return plain;
  if (text == "+" || text == "-") return 0;
  std::string respelt = replace_all(to_lower(text), "d", "e");
  const std::size_t sign = respelt.find_first_of("+-", 1);
  if (sign != std::string::npos && respelt[sign - 1] != 'e') respelt.insert(sign, "e");
  return parse_number(respelt);
}

std::vector<InputItem> input_items(const NonmemLayout& layout) {
  std::vector<InputItem> items;
  if (layout.input.size() > limits::kColumns)
    throw InputError(layout.input.back().where, fmt::format("there are more than {} items", limits::kColumns));
  for (const Named& given : layout.input) {
    InputItem item;
    for (const std::string& word : split(given.name, '=')) {
      const bool drops = find_name({"DROP", "SKIP"}, word).has_value();
      if (word.empty() || (!drops && !item.name.empty()))
        throw InputError(given.where, fmt::format("'{}' must be a name, DROP or NAME=DROP", given.name));
      item.dropped = item.dropped || drops;
      if (!drops) item.name = word;
    }
    const auto repeats = [&](const InputItem& other) {
      return !other.dropped && equal_ignoring_case(other.name, item.name);
    };
    if (!item.dropped && std::ranges::any_of(items, repeats))
      throw InputError(given.where, fmt::format("two items are named {}", item.name));
    items.push_back(std::move(item));
  }
  return items;
}

std::vector<FieldRecord> read_field_records(std::string_view text, const std::string& file,
                                            const NonmemLayout& layout, Warnings& warnings) {
  const std::vector<InputItem> items = input_items(layout);
  std::vector<RecordTest> ignore;
  std::vector<RecordTest> accept;
  for (const Named& test : layout.ignore) ignore.emplace_back(test, items);
  for (const Named& test : layout.accept) accept.emplace_back(test, items);
  std::vector<FieldRecord> records;
  std::size_t count = 0;
  std::size_t longest = 0;
  std::vector<std::string_view> header;
  for (int line = 1; !text.empty() && count != layout.records; ++line) {
    const std::string_view content = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(content.size() + 1, text.size()));
    if (is_comment(content, layout.comments)) {
      if (line == 1) header = split_fields(content, limits::kColumns);
      continue;
    }
    if (count == 0 && header.size() == split_fields(content, limits::kColumns).size())
      compare_header(header, items, {file, 1}, warnings);
    if (++count * items.size() > limits::kCells)
      throw InputError({file, line}, fmt::format("the table has more than {} cells", limits::kCells));
    FieldRecord record{line, split_fields(content, items.size())};
    if (count == 1 && items.size() > 1 && std::ranges::count(content, ';') + 1 >= std::ssize(items) &&
        record.fields[0].find(';') != std::string_view::npos)
      throw InputError({file, line}, "NM-TRAN's rules part fields by commas or blanks, and not by semicolons");
    longest = std::max(longest, record.fields.size());
    record.fields.resize(items.size());
    const auto holds = [&](RecordTest& test) { return test.holds(record, file, layout.null_value, warnings); };
    if (std::ranges::any_of(ignore, holds) || (!accept.empty() && std::ranges::none_of(accept, holds))) continue;
    for (std::string_view& field : record.fields) field = field == "." ? "" : field;
    records.push_back(std::move(record));
  }
  std::vector<std::string> absent;
  for (std::size_t k = longest; k < items.size(); ++k) {
    if (!items[k].dropped) absent.push_back(items[k].name);
  }
  if (!absent.empty()) warnings.add(warning<warn::kNoSuchField>(join(absent)).at({file}));
  return records;
}

}  // namespace biophase
