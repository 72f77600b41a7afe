#include "study/nmtran/options.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "data/nonmem/fields.h"

namespace biophase::nmtran {
namespace {

/// Goes through a record as one text, in which a line's end is a blank.
class OptionScanner {
 public:
  explicit OptionScanner(const Record& record) : record_(record) {
    for (const Line& line : record.lines) {
      text_ += line.text.ends_with('&') ? line.text.substr(0, line.text.size() - 1) : line.text;
      text_ += ' ';
      ends_.push_back(text_.size());
    }
  }

  bool skip(std::string_view marks) {
    at_ = std::min(text_.find_first_not_of(marks, at_), text_.size());
    return at_ < text_.size();
  }
  bool sees(char mark) const { return at_ < text_.size() && text_[at_] == mark; }
  /// Takes the mark, if only blanks come before it.
  bool accept(char mark) {
    if (!skip(" ") || !sees(mark)) return false;
    ++at_;
    return true;
  }

  SourceLocation where() const {
    const auto line = std::ranges::upper_bound(ends_, at_);
    return line == ends_.end() ? record_.where
                               : record_.lines[static_cast<std::size_t>(line - ends_.begin())].where;
  }

  std::string word(std::string_view stops) {
    const std::size_t close = sees('"') || sees('\'') ? text_.find(text_[at_], at_ + 1) : std::string::npos;
    const bool quoted = close != std::string::npos && close > at_ + 1 && text_[at_ + 1] != ' ';
    const std::size_t end = quoted ? close : std::min(text_.find_first_of(stops, at_), text_.size());
    const std::size_t first = at_ + (quoted ? 1 : 0);
    at_ = end + (quoted ? 1 : 0);
    return text_.substr(first, end - first);
  }

  /// After its opening bracket.
  std::string list() {
    const SourceLocation opened = where();
    const std::size_t first = at_;
    for (int depth = 1; at_ < text_.size(); ++at_) {
      depth += sees('(') ? 1 : (sees(')') ? -1 : 0);
      if (depth == 0) return std::string(trim(text_.substr(first, at_++ - first)));
    }
    throw InputError(opened, "a '(' here is never closed");
  }

 private:
  const Record& record_;
  std::string text_;
  std::vector<std::size_t> ends_;  // of each line
  std::size_t at_ = 0;
};

/// A file's name may hold brackets, as GRD=TS(1,3) does, and a format may start with a comma.
std::string_view value_stops(const std::string& name) {
  return name.ends_with("FORMAT") || find_name({"DELIM", "FILE", "MSFO", "GRD", "MUM"}, name) ? " " : " ,(";
}

}  // namespace

double Option::number() const {
  if (const std::optional<double> found = value.empty() ? std::nullopt : parse_fortran_number(value)) return *found;
  fail(fmt::format("{} needs a number, and not '{}'", name, value));
}

std::size_t Option::count(std::size_t most) const {
  const double found = number();
  if (found < 0 || found > static_cast<double>(most) || found != std::round(found))
    fail(fmt::format("{} is {} but must be a whole number from 0 to {}", name, value, most));
  return static_cast<std::size_t>(found);
}

std::size_t Option::choice(const std::vector<std::string>& choices) const {
  if (const std::optional<std::size_t> found = find_abbreviated(choices, value)) return *found;
  fail(fmt::format("{}={} is not supported; there are {}", name, value, join(choices)));
}

std::vector<Option> read_options(const Record& record, const OptionNames& names, Findings& findings,
                                 const std::vector<std::string>& items) {
  const std::size_t used = words_of(names.used).size();
  const std::vector<std::string> marked = words_of(fmt::format("{} {}", names.used, names.idle));
  std::vector<std::string> known = marked;
  for (std::string& name : known) std::erase(name, '=');
  std::vector<Option> options;
  for (OptionScanner scanner(record); scanner.skip(" ,");) {
    Option option;
    option.where = scanner.where();
    const bool is_file = options.empty() && (record.name == "DATA" || record.name == "MSFI");
    option.spelling = scanner.word(is_file ? " ," : " ,=(");
    // TOL9 is TOL=9.
    const std::size_t letters = option.spelling.find_last_not_of("0123456789") + 1;
    std::optional<std::size_t> found =
        is_file || find_name(items, option.spelling) ? std::nullopt : find_abbreviated(known, option.spelling);
    if (const auto stem = found || is_file || !items.empty()
                              ? std::nullopt
                              : find_abbreviated(known, option.spelling.substr(0, letters));
        stem && marked[*stem].ends_with('=')) {
      found = stem;
      option.value = option.spelling.substr(letters);
    }
    if (found) option.name = known[*found];
    const bool takes_value = found && marked[*found].ends_with('=') && option.value.empty();
    const bool has_bracket = scanner.sees('(');
    const bool has_sign = scanner.accept('=');
    option.has_list = (has_bracket || has_sign || takes_value) && scanner.accept('(');
    if (option.has_list) {
      option.list = scanner.list();
    } else if ((has_sign || takes_value) && scanner.skip(" ")) {
      option.value = scanner.word(value_stops(option.name));
    }
    if (found && *found >= used) {
      findings.pass_over(option.name);
    } else {
      options.push_back(std::move(option));
    }
  }
  return options;
}

void refuse_option(const Record& record, const Option& option, Findings& findings) {
  findings.refuse(option.where, fmt::format("${}'s option {} is not supported", record.name,
                                            option.spelling.empty() ? "(" + option.list + ")" : option.spelling));
}

std::vector<std::string> words_of(std::string_view list) {
  std::vector<std::string> words = split(replace_all(std::string(list), ",", " "), ' ');
  std::erase(words, "");
  return words;
}

}  // namespace biophase::nmtran
