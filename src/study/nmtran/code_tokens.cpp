#include "study/nmtran/code_tokens.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "core/limits.h"
#include "core/text.h"
#include "data/nonmem/fields.h"

namespace biophase::nmtran {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 26> kMarks{
    {{".EQN.", "=="}, {".NEN.", "!="}, {".EQ.", "=="}, {".NE.", "!="}, {".LT.", "<"}, {".LE.", "<="}, {".GT.", ">"},
     {".GE.", ">="},  {".AND.", "&&"}, {".OR.", "||"}, {".NOT.", "!"}, {"**", "^"},   {"==", "=="},   {"/=", "!="},
     {"<=", "<="},    {">=", ">="},    {"<", "<"},     {">", ">"},     {"+", "+"},    {"-", "-"},     {"*", "*"},
     {"/", "/"},      {"(", "("},      {")", ")"},     {",", ","},     {"=", "="}}};

struct FoundMark {
  std::string_view meaning;
  std::size_t length;
};

/// Blanks may stand between the points of one such as ".EQ.".
std::optional<FoundMark> mark_at(std::string_view text) {
  for (const auto& [spelling, meaning] : kMarks) {
    std::size_t at = 0;
    std::size_t matched = 0;
    for (; at < text.size() && matched < spelling.size(); ++at) {
      if (text[at] == ' ' && matched > 0 && spelling[0] == '.') continue;
      if (text[at] != spelling[matched]) break;
      ++matched;
    }
    if (matched == spelling.size()) return FoundMark{meaning, at};
  }
  return std::nullopt;
}

bool is_digit_at(std::string_view text, std::size_t k) {
  return k < text.size() && text[k] >= '0' && text[k] <= '9';
}

/// The point of "1.EQ.2" belongs to the operator.
std::size_t fortran_number_length(std::string_view text) {
  std::size_t k = 0;
  while (is_digit_at(text, k)) ++k;
  if (text.substr(k).starts_with('.') && !mark_at(text.substr(k)) && (k > 0 || is_digit_at(text, 1))) ++k;
  while (is_digit_at(text, k)) ++k;
  if (k == 0 || text.find_first_of("ED", k) != k) return k;
  std::size_t end = k + (text.find_first_of("+-", k) == k + 1 ? 2 : 1);
  while (is_digit_at(text, end)) k = ++end;
  return k;
}

std::vector<CodeToken> plain_tokens(const std::string& given, const SourceLocation& where) {
  const std::string capitals = to_upper(given);
  std::vector<CodeToken> tokens;
  for (std::size_t at = 0; (at = capitals.find_first_not_of(' ', at)) < capitals.size() && capitals[at] != '!';) {
    const std::string_view rest = std::string_view(capitals).substr(at);
    std::size_t length = fortran_number_length(rest);
    if (length > 0) {
      const std::optional<double> number = parse_fortran_number(rest.substr(0, length));
      if (!number) throw InputError(where, fmt::format("{} is out of range", rest.substr(0, length)));
      tokens.push_back({CodeToken::Kind::number, std::string(rest.substr(0, length)), "", *number});
    } else if (std::isalpha(static_cast<unsigned char>(rest[0])) != 0 || rest[0] == '_') {
      length = std::min(rest.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"), rest.size());
      tokens.push_back({CodeToken::Kind::name, std::string(rest.substr(0, length))});
    } else if (const std::optional<FoundMark> mark = mark_at(rest)) {
      length = mark->length;
      tokens.push_back({CodeToken::Kind::mark, std::string(mark->meaning)});
    } else {
      for (length = 1; length < rest.size() && (rest[length] & 0xC0) == 0x80;) ++length;
      throw InputError(where,
                       fmt::format("'{}' has no meaning in abbreviated code", one_line(rest.substr(0, length))));
    }
    tokens.back().spelling = given.substr(at, length);
    at += length;
  }
  return tokens;
}

}  // namespace

std::vector<CodeToken> code_tokens(const Line& line, const Replacements& replacements) {
  const std::vector<CodeToken> plain = plain_tokens(line.text, line.where);
  std::vector<CodeToken> tokens;
  for (std::size_t k = 0; k < plain.size(); ++k) {
    const bool has_word = k + 3 < plain.size() && plain[k + 1].text == "(" && plain[k + 3].text == ")";
    auto found = has_word ? replacements.find(plain[k].text + "(" + plain[k + 2].text + ")") : replacements.end();
    const bool is_long = found != replacements.end();
    if (!is_long) found = replacements.find(plain[k].text);
    if (found == replacements.end()) {
      tokens.push_back(plain[k]);
    } else {
      for (CodeToken& token : plain_tokens(found->second, line.where)) tokens.push_back(std::move(token));
      k += is_long ? 3 : 0;
    }
    if (tokens.size() > limits::kStatementTokens)
      throw InputError(line.where,
                       fmt::format("this statement has more than {} words and signs", limits::kStatementTokens));
  }
  tokens.emplace_back();
  return tokens;
}

}  // namespace biophase::nmtran
