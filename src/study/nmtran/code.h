#pragma once

// Abbreviated code, as it is written.

#include <map>
#include <string>
#include <vector>

#include "study/nmtran/records.h"

namespace biophase::nmtran {

struct Expression {
  enum class Kind { number, name, call, operation };
  Kind kind = Kind::number;
  std::string text;  ///< a name in capitals, or an operator as our own equations spell it; "neg" is the sign
  std::string spelling{};
  double number = 0;
  std::vector<Expression> operands{};
};

struct Statement {
  enum class Kind {
    assignment,
    branch,  ///< on `value`
    loop,    ///< while `value`
    call,    ///< of the routine `target`
    exit,
    leave,  ///< RETURN
  };
  Kind kind = Kind::assignment;
  SourceLocation where;
  std::string comment{};
  Expression target{};
  Expression value{};
  std::vector<Statement> body{};
  std::vector<Statement> otherwise{};
};

using Statements = std::vector<Statement>;

/// From $ABBREVIATED REPLACE: a name, or one with a word in brackets such as "THETA(CL)", and its text.
using Replacements = std::map<std::string, std::string>;

/// "(ONCE PER IR)" and its kin become assignments to CALLFL. Verbatim code is never run: what only lifts a limit of
/// NONMEM's is passed over, and the rest is refused.
Statements parse_code(const std::vector<Line>& lines, const Replacements& replacements, Findings& findings);

/// Throws InputError.
Expression parse_expression(const Line& line, const Replacements& replacements);

/// Calls visit() on each statement, at any depth.
template <class Visit>
void for_each_statement(const Statements& code, const Visit& visit) {
  for (const Statement& statement : code) {
    visit(statement);
    for_each_statement(statement.body, visit);
    for_each_statement(statement.otherwise, visit);
  }
}

/// Whether the expression, or any within it, passes the test.
template <class Test>
bool contains(const Expression& expression, const Test& test) {
  bool found = test(expression);
  for (const Expression& operand : expression.operands) found = found || contains(operand, test);
  return found;
}

inline bool mentions_name(const Expression& expression, const std::string& name) {
  return contains(expression, [&](const Expression& own) { return own.text == name; });
}

}  // namespace biophase::nmtran
