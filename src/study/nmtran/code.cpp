#include "study/nmtran/code.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "core/text.h"
#include "study/nmtran/code_tokens.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

using StatementKind = Statement::Kind;

Expression operation(std::string mark, Expression first, std::optional<Expression> second = std::nullopt) {
  Expression result{Expression::Kind::operation, std::move(mark)};
  result.operands.push_back(std::move(first));
  if (second) result.operands.push_back(std::move(*second));
  return result;
}

/// Reads one statement's tokens.
class LineParser {
 public:
  LineParser(const Line& line, const Replacements& replacements)
      : where_(line.where), tokens_(code_tokens(line, replacements)) {}

  const std::string& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)].text;
  }
  bool accept(std::string_view text) {
    if (peek() != text) return false;
    ++at_;
    return true;
  }
  /// "END IF" or "ENDIF", unless it is a variable.
  bool accept_words(const std::string& first, const std::string& second) {
    if (peek(1) != "=" && accept(first + second)) return true;
    if (second.empty() || peek() != first || peek(1) != second) return false;
    at_ += 2;
    return true;
  }
  void expect(std::string_view text) {
    if (!accept(text)) unexpected(fmt::format("'{}'", text));
  }
  void expect_end() const {
    if (tokens_[at_].kind != CodeToken::Kind::end) unexpected("the end of the statement");
  }

  Expression bracketed() {
    expect("(");
    Expression inner = expression();
    expect(")");
    return inner;
  }

  /// Operators from this level of binding on.
  Expression expression(std::size_t level = 0) {
    static const std::vector<std::vector<std::string>> kLevels{
        {"||"}, {"&&"}, {"==", "!=", "<", "<=", ">", ">="}, {"+", "-"}, {"*", "/"}};
    if (level == kLevels.size()) return signed_power();
    if (level == 2 && accept("!")) return nested([&] { return operation("!", expression(level)); });
    Expression left = expression(level + 1);
    while (std::ranges::count(kLevels[level], peek()) > 0) {
      std::string mark = tokens_[at_++].text;
      left = operation(std::move(mark), std::move(left), expression(level + 1));
    }
    return left;
  }

  Expression primary() {
    const CodeToken& token = tokens_[at_];
    if (token.text == "(") return bracketed();
    if (token.kind != CodeToken::Kind::number && token.kind != CodeToken::Kind::name)
      unexpected("a number, a name or '('");
    ++at_;
    if (token.kind == CodeToken::Kind::number) return {Expression::Kind::number, "", "", token.number};
    Expression named{Expression::Kind::name, token.text, token.spelling};
    if (!accept("(")) return named;
    named.kind = Expression::Kind::call;
    do {
      named.operands.push_back(expression());
    } while (accept(","));
    expect(")");
    return named;
  }

 private:
  [[noreturn]] void unexpected(const std::string& what) const {
    const CodeToken& token = tokens_[at_];
    throw InputError(where_, fmt::format("expected {}, but found {}", what,
                                         token.kind == CodeToken::Kind::end ? "the end of the line"
                                                                            : "'" + token.spelling + "'"));
  }

  template <class Read>
  Expression nested(Read read) {
    if (++depth_ > limits::kCodeDepth)
      throw InputError(where_, fmt::format("this expression is nested more than {} deep", limits::kCodeDepth));
    Expression result = read();
    --depth_;
    return result;
  }

  Expression signed_power() {
    return nested([&] {
      if (accept("-")) return operation("neg", signed_power());
      if (accept("+")) return signed_power();
      Expression base = primary();
      return accept("^") ? operation("^", std::move(base), signed_power()) : base;
    });
  }

  SourceLocation where_;
  std::vector<CodeToken> tokens_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
};

std::string squeezed(std::string_view text) { return replace_all(to_upper(text), " ", ""); }

/// Whether a line of verbatim code only declares or lifts the integrator's limit of steps.
bool only_lifts_limit(std::string_view line) {
  const std::string text = squeezed(line.substr(1, line.find_first_of("!;") - 1));
  if (find_name({"", "FIRST", "MAIN", "LAST", "COMMON/PRCOMG/IDUM1,IDUM2,IMAX,IDUM4,IDUM5",
                 "INTEGERIDUM1,IDUM2,IMAX,IDUM4,IDUM5"},
                text))
    return true;
  const std::vector<std::string> limits{"IMAX", "MXSTEP", "MXSTP01"};
  if (text.starts_with("USE") && text.find("ONLY:") != std::string::npos)
    return find_name(limits, split(text.substr(text.find("ONLY:") + 5), '=').front()).has_value();
  const std::vector<std::string> sides = split(text, '=');
  return sides.size() == 2 && find_name(limits, sides[0]) && parse_number(sides[1]);
}

/// The value of CALLFL that a phrase in brackets stands for.
std::optional<double> calling_protocol(const std::string& phrase) {
  const auto has = [text = to_upper(phrase)](const char* word) { return text.find(word) != std::string::npos; };
  if (has("NON-EVENT") || has("ADDITIONAL") || has("LAGGED")) return -2;
  if (has("ONCE") || has("IND") || has("IR")) return 1;
  if (has("NEW") || has("OBS")) return 0;
  return has("EVERY") ? std::optional(-1.0) : std::nullopt;
}

class BlockParser {
 public:
  BlockParser(const Replacements& replacements, Findings& findings)
      : replacements_(replacements), findings_(findings) {}

  Statements run(const std::vector<Line>& lines) {
    for (std::size_t k = 0; k < lines.size(); ++k) {
      Line line = lines[k];
      while (line.text.ends_with('&') && !line.text.starts_with('"') && k + 1 < lines.size()) {
        line.text.pop_back();
        const std::string& next = lines[++k].text;
        line.text += next.empty() ? "&" : (next.starts_with('&') ? next.substr(1) : " " + next);
      }
      if (!line.text.empty()) findings_.attempt([&] { add(line); });
    }
    if (!open_.empty()) {
      const Statement& last = open_.front().statement;
      findings_.refuse(last.where,
                       last.kind == StatementKind::loop ? "this DO WHILE has no ENDDO" : "this IF has no ENDIF");
    }
    return std::move(code_);
  }

 private:
  struct Open {
    Statement statement;
    bool in_else = false;
    bool is_chained = false;  // by ELSE IF, so that one ENDIF closes it and the one before
  };

  void append(Statement statement) {
    if (open_.empty()) return code_.push_back(std::move(statement));
    Open& last = open_.back();
    (last.in_else ? last.statement.otherwise : last.statement.body).push_back(std::move(statement));
  }

  void open(Statement statement, bool is_chained = false) {
    if (open_.size() == limits::kCodeDepth)
      throw InputError(statement.where, fmt::format("blocks are nested, or chained by ELSE IF, more than {} deep",
                                                    limits::kCodeDepth));
    open_.push_back({std::move(statement), false, is_chained});
  }

  Open& innermost(StatementKind kind, const Line& line) {
    if (open_.empty() || open_.back().statement.kind != kind)
      throw InputError(line.where,
                       kind == StatementKind::loop ? "this belongs to no DO WHILE" : "this belongs to no IF");
    return open_.back();
  }

  void close(StatementKind kind, const Line& line) {
    for (bool goes_on = true; goes_on;) {
      Open last = std::move(innermost(kind, line));
      open_.pop_back();
      append(std::move(last.statement));
      goes_on = last.is_chained;
    }
  }

  /// What our tokens could not spell, since it may hold text.
  bool is_output(const Line& line) {
    std::string text = squeezed(line.text);
    if (text.starts_with("IF(")) {
      std::size_t end = 2;
      for (int depth = 0; end < text.size() && (depth += text[end] == '(' ? 1 : (text[end] == ')' ? -1 : 0)) > 0;)
        ++end;
      text.erase(0, end + 1);
    }
    for (const std::string word : {"WRITE(", "PRINT*", "OPEN(", "CLOSE(", "REWIND("}) {
      if (!text.starts_with(word)) continue;
      findings_.note(warning<warn::kNotWritten>(word.substr(0, word.size() - 1)).at(line.where));
      return true;
    }
    return false;
  }

  void add(Line line) {
    if (line.text.starts_with('"')) {
      if (!only_lifts_limit(line.text))
        throw InputError(line.where, "verbatim code is never run; write this as abbreviated code");
      return findings_.pass_over("the verbatim limit of steps");
    }
    if (const std::size_t end = line.text.find(')'); line.text.starts_with('(') && end != std::string::npos) {
      const std::optional<double> protocol = calling_protocol(line.text.substr(0, end));
      if (!protocol) throw InputError(line.where, "a statement cannot start with '('");
      append({StatementKind::assignment,
              line.where,
              "",
              {Expression::Kind::name, "CALLFL"},
              {Expression::Kind::number, "", "", *protocol}});
      line.text = trim(line.text.substr(end + 1));
      if (line.text.empty()) return;
    }
    if (is_output(line)) return;
    LineParser parser(line, replacements_);
    if (parser.peek().empty()) return;
    if (parser.accept_words("END", "IF")) {
      close(StatementKind::branch, line);
    } else if (parser.accept_words("END", "DO")) {
      close(StatementKind::loop, line);
    } else if (parser.accept_words("DO", "WHILE")) {
      open({StatementKind::loop, line.where, "", {}, parser.bracketed()});
    } else if (parser.accept_words("ELSE", "IF")) {
      start_else(line);
      open({StatementKind::branch, line.where, "", {}, parser.bracketed()}, true);
      parser.expect("THEN");
    } else if (parser.accept_words("ELSE", "")) {
      start_else(line);
    } else if (parser.peek(1) == "(" && parser.accept("IF")) {
      Statement branch{StatementKind::branch, line.where, "", {}, parser.bracketed()};
      if (parser.accept_words("THEN", "")) {
        open(std::move(branch));
      } else {
        branch.body.push_back(simple_statement(parser, line));
        append(std::move(branch));
      }
    } else {
      append(simple_statement(parser, line));
    }
    parser.expect_end();
  }

  void start_else(const Line& line) {
    if (std::exchange(innermost(StatementKind::branch, line).in_else, true))
      throw InputError(line.where, "this IF has had its ELSE");
  }

  static Statement simple_statement(LineParser& parser, const Line& line) {
    if (parser.accept_words("RETURN", "")) return {StatementKind::leave, line.where};
    if (parser.accept_words("CALL", "")) return {StatementKind::call, line.where, "", parser.primary()};
    if (parser.accept_words("EXIT", "")) {
      while (!parser.peek().empty()) parser.primary();
      return {StatementKind::exit, line.where};
    }
    Statement statement{StatementKind::assignment, line.where, line.comment, parser.primary()};
    if (statement.target.kind != Expression::Kind::name && statement.target.kind != Expression::Kind::call)
      throw InputError(line.where, "a statement must start with the name to assign to");
    parser.expect("=");
    statement.value = parser.expression();
    return statement;
  }

  const Replacements& replacements_;
  Findings& findings_;
  Statements code_;
  std::vector<Open> open_;
};

}  // namespace

Statements parse_code(const std::vector<Line>& lines, const Replacements& replacements, Findings& findings) {
  return BlockParser(replacements, findings).run(lines);
}

Expression parse_expression(const Line& line, const Replacements& replacements) {
  LineParser parser(line, replacements);
  Expression expression = parser.expression();
  parser.expect_end();
  return expression;
}

}  // namespace biophase::nmtran
