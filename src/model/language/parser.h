#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/language/condition.h"
#include "model/language/graph.h"
#include "model/language/lexer.h"

namespace biophase {

/// A column that the engine makes, and no table has.
struct MadeColumn {
  enum class Kind {
    dv,              ///< the column that is fitted, whatever its name; 0 where it is empty
    missing_dv,      ///< 1 in such a row
    observed,        ///< 1 where the row observes the endpoint `of`
    reset,           ///< 1 at a subject's first row, and at each reset
    carried,         ///< `value` at the row before, or else `first`
    dose_time,       ///< of the last dose into the state `of`, or into any
    dose_amount,     ///< likewise
    row_time,        ///< TIME, held over the stretch before each row
    subject_number,  ///< from 1, in the order of the data
    is_on,           ///< 0 while the state `of` is turned off
    error,           ///< the model's error `of`, which is 0 except where observations are drawn
  };
  Kind kind = Kind::dv;
  std::optional<std::size_t> of{};
  Node value = Graph::kZero;
  Node first = Graph::kZero;
  std::optional<Token> name{};  ///< of the value, until the equations have all been read
  bool live = false;            ///< it moves with the parameters, so each prediction must work it out
  bool unset = false;           ///< no `first` was given, and 0 stands in
};

/// What names stand for. A name that it does not hold is a data column.
struct Scope {
  Graph graph;
  std::map<std::string, Node> names;
  std::vector<ColumnUse> columns;
  /// While a part's equations are read: its name and a dot, which every name but a column's gets.
  std::string prefix;
  /// What columns are multiplied by, by their names in lower case, to be in the units of those equations.
  std::map<std::string, double> factors;

  std::map<std::size_t, MadeColumn> made;  ///< by their places among the columns

  std::vector<std::string> errors;      ///< the names of the model's
  std::vector<Node> error_covariances;  ///< their matrix, row by row

  /// A new column's symbol. `what` names it in messages.
  Node make_column(MadeColumn column, const std::string& what, const SourceLocation& where);
  /// What a name stands for, in the part that is being read.
  Node look_up(const std::string& name, const SourceLocation& where);
  bool is_live(Symbol symbol) const {
    return symbol.kind == Symbol::Kind::column && made.contains(symbol.index) && made.at(symbol.index).live;
  }
  /// The places of the live columns that these read, themselves or through others; rising.
  std::vector<std::size_t> live_columns_in(std::span<const Node> roots) const;
  /// Finds the values that previous() has named so far.
  void resolve_carried();
  /// The column's symbol. Names that differ only in letter case are one column.
  Node column(const ColumnUse& use);
};

/// Reads expressions into a scope's graph. All its errors are InputErrors with a line.
class Parser {
 public:
  Parser(const Code& code, Scope& scope)
      : origin_{"", code.where, code.lines}, tokens_(tokenize(code)), scope_(scope) {}

  Node expression();
  /// An expression that must be all of the code.
  Node whole_expression();

  const std::vector<Token>& tokens() const { return tokens_; }
  const Token& peek(std::size_t ahead = 0) const;
  const Token& take();
  /// Takes the next token if it is this mark.
  bool accept(std::string_view mark);
  void expect(std::string_view mark);
  void expect_end_of_statement();

  SourceLocation location(const Token& token) const { return line_of_code(origin_, token.line); }
  /// "expected <what>, but found ..."
  [[noreturn]] void unexpected(const std::string& what) const;

 private:
  Node conjunction();
  Node negation();
  Node comparison();
  Node text_comparison();
  Node sum();
  Node product();
  Node signed_power();
  Node primary();
  Node call(const Token& name);
  Node previous(const Token& name);
  Node last_dose(const Token& name);
  /// A function without arguments, whose calls are all one column.
  Node shared_column(const Token& name, MadeColumn::Kind kind);
  Node error_covariance(const Token& name);
  Node in_own_time(Node node);

  Code origin_;  // without its text
  std::vector<Token> tokens_;
  Scope& scope_;
  std::size_t position_ = 0;
  int depth_ = 0;
};

}  // namespace biophase
