#include "model/language/lexer.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace biophase {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80) != 0; }

/// Letters beyond ASCII are welcome, but not the spaces, dashes, quotes and signs that word processors put in.
bool starts_with_typography(std::string_view text) {
  return text.starts_with("\xE2") || text.starts_with("\xC3\x97") ||
         (text.starts_with("\xC2") && !text.starts_with("µ"));
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size() && !starts_with_typography(text.substr(length)) &&
         (is_letter(text[length]) || (length > 0 && (is_digit(text[length]) || text[length] == '.')))) {
    ++length;
  }
  return length;
}

std::size_t number_length(std::string_view text) {
  const auto digit_at = [&](std::size_t i) { return i < text.size() && is_digit(text[i]); };
  if (!digit_at(0) && !(text[0] == '.' && digit_at(1))) return 0;
  std::size_t length = std::min(text.find_first_not_of("0123456789."), text.size());
  if (text.find_first_of("eE", length) == length) {
    std::size_t end = length + (text.find_first_of("+-", length) == length + 1 ? 2 : 1);
    while (digit_at(end)) length = ++end;
  }
  return length;
}

std::size_t mark_length(std::string_view text) {
  constexpr std::array<std::string_view, 7> kPairs{"==", "!=", "<=", ">=", "&&", "||", "**"};
  if (std::any_of(kPairs.begin(), kPairs.end(), [&](std::string_view pair) { return text.starts_with(pair); }))
    return 2;
  return std::string_view("+-*/^()<>=!,").find(text[0]) != std::string_view::npos ? 1 : 0;
}

class Lexer {
 public:
  explicit Lexer(const Code& code) : code_(code), rest_(code.text), line_(std::max(code.where.line, 1)) {}

  std::vector<Token> run() {
    while (!rest_.empty()) next();
    if (!open_lines_.empty()) fail(open_lines_.front(), "a '(' on this line is never closed");
    end_statement();
    tokens_.push_back({Token::Kind::end, "", tokens_.empty() ? line_ : tokens_.back().line});
    return std::move(tokens_);
  }

 private:
  [[noreturn]] void fail(int line, const std::string& message) const {
    throw InputError(line_of_code(code_, line), message);
  }

  void take(Token::Kind kind, std::size_t length) {
    tokens_.push_back({kind, std::string(rest_.substr(0, length)), line_});
    rest_.remove_prefix(length);
  }

  void end_statement() {
    if (tokens_.empty() || tokens_.back().kind == Token::Kind::end_of_statement) return;
    tokens_.push_back({Token::Kind::end_of_statement, "", tokens_.back().line});
  }

  void next() {
    const char c = rest_.front();
    if (c == '#') {
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    } else if (c == '\n' || c == ';') {
      const bool after_operator =
          !tokens_.empty() && tokens_.back().kind == Token::Kind::mark && tokens_.back().text != ")";
      if (c == ';' || (open_lines_.empty() && !after_operator)) end_statement();
      line_ += c == '\n' ? 1 : 0;
      rest_.remove_prefix(1);
    } else if (c == ' ' || c == '\t' || c == '\r' || rest_.starts_with("\xC2\xA0")) {
      rest_.remove_prefix(c == '\xC2' ? 2 : 1);
    } else if (c == '"' || c == '\'') {
      const std::size_t close = rest_.find_first_of(std::string{c, '\n'}, 1);
      if (close == std::string_view::npos || rest_[close] != c) fail(line_, "a quote on this line is never closed");
      rest_.remove_prefix(1);
      take(Token::Kind::text, close - 1);
      rest_.remove_prefix(1);
    } else if (const std::size_t digits = number_length(rest_)) {
      take(Token::Kind::number, digits);
    } else if (const std::size_t letters = name_length(rest_)) {
      take(Token::Kind::name, letters);
    } else {
      take_mark();
    }
  }

  void take_mark() {
    std::size_t length = mark_length(rest_);
    if (length == 0) {
      for (length = 1; length < rest_.size() && (rest_[length] & 0xC0) == 0x80;) ++length;
      fail(line_, fmt::format("'{}' has no meaning here; the operators are + - * / ^ < <= > >= == != && || !",
                              rest_.substr(0, length)));
    }
    if (rest_.front() == '(') open_lines_.push_back(line_);
    if (rest_.front() == ')') {
      if (open_lines_.empty()) fail(line_, "this ')' closes no '('");
      open_lines_.pop_back();
    }
    take(Token::Kind::mark, length);
  }

  const Code& code_;
  std::string_view rest_;
  int line_;
  std::vector<int> open_lines_;
  std::vector<Token> tokens_;
};

}  // namespace

SourceLocation line_of_code(const Code& code, int line) {
  const auto place = static_cast<std::size_t>(line - std::max(code.where.line, 1));
  return {code.where.file, place < code.lines.size() ? code.lines[place] : line};
}

std::vector<Token> tokenize(const Code& code) { return Lexer(code).run(); }

bool is_name(std::string_view text) { return !text.empty() && name_length(text) == text.size(); }

}  // namespace biophase
