#include "model/language/parser.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/text.h"
#include "model/language/functions.h"

namespace biophase {
namespace {

constexpr int kDeepest = 200;

bool is_mark(const Token& token, std::string_view mark) {
  return token.kind == Token::Kind::mark && token.text == mark;
}

bool is_comparison(const Token& token) {
  constexpr std::array<std::string_view, 6> kMarks{"<", "<=", ">", ">=", "==", "!="};
  return std::any_of(kMarks.begin(), kMarks.end(), [&](std::string_view mark) { return is_mark(token, mark); });
}

}  // namespace

Node Scope::column(const ColumnUse& use) {
  const auto same = [&](const ColumnUse& other) {
    return equal_ignoring_case(other.name, use.name) && other.text == use.text;
  };
  const auto index = static_cast<std::size_t>(std::find_if(columns.begin(), columns.end(), same) - columns.begin());
  if (index == columns.size()) columns.push_back(use);
  return graph.symbol(Symbol::Kind::column, index);
}

Node Scope::make_column(MadeColumn column, const std::string& what, const SourceLocation& where) {
  made[columns.size()] = std::move(column);
  columns.push_back({what, std::nullopt, where});
  return graph.symbol(Symbol::Kind::column, columns.size() - 1);
}

Node Scope::look_up(const std::string& name, const SourceLocation& where) {
  if (const auto known = names.find(prefix + name); known != names.end()) return known->second;
  const Node node = column({name, std::nullopt, where});
  const auto factor = factors.find(to_lower(name));
  return factor == factors.end() ? node : graph.multiply(node, graph.constant(factor->second));
}

std::vector<std::size_t> Scope::live_columns_in(std::span<const Node> roots) const {
  std::vector<std::size_t> places;
  for (std::vector<Node> next(roots.begin(), roots.end()); !next.empty();) {
    for (const Node node : graph.reachable(std::exchange(next, {}))) {
      const Symbol symbol = graph[node].symbol;
      if (graph[node].op != Op::symbol || !is_live(symbol) || std::ranges::count(places, symbol.index) > 0)
        continue;
      places.push_back(symbol.index);
      next.insert(next.end(), {made.at(symbol.index).value, made.at(symbol.index).first});
    }
  }
  std::ranges::sort(places);
  return places;
}

void Scope::resolve_carried() {
  for (auto& [place, own] : made) {
    if (own.name)
      own.value = look_up(std::exchange(own.name, std::nullopt)->text, SourceLocation(columns[place].where));
  }
}

const Token& Parser::peek(std::size_t ahead) const {
  return tokens_[std::min(position_ + ahead, tokens_.size() - 1)];
}

const Token& Parser::take() {
  const Token& token = peek();
  ++position_;
  return token;
}

bool Parser::accept(std::string_view mark) {
  if (!is_mark(peek(), mark)) return false;
  ++position_;
  return true;
}

void Parser::expect(std::string_view mark) {
  if (!accept(mark)) unexpected(fmt::format("'{}'", mark));
}

void Parser::expect_end_of_statement() {
  if (peek().kind != Token::Kind::end_of_statement) unexpected("an operator or the end of the line");
  ++position_;
}

void Parser::unexpected(const std::string& what) const {
  const Token& token = peek();
  const bool at_end = token.kind == Token::Kind::end || token.kind == Token::Kind::end_of_statement;
  std::string hint;
  if (is_mark(token, "=")) hint = "; a test of equality is '=='";
  if (is_mark(token, ",")) hint = "; the decimal mark is '.'";
  if (token.kind == Token::Kind::name && position_ > 0 && (is_mark(peek(1), "=") || token.text == "d"))
    hint = "; for one equation to a line, YAML needs 'equations: |'";
  if (token.kind == Token::Kind::text) hint = "; text can only be compared with a column, as in SEX == \"F\"";
  throw InputError(location(token), fmt::format("expected {}, but found {}{}", what,
                                                at_end ? "the end of the line" : "'" + token.text + "'", hint));
}

Node Parser::whole_expression() {
  const Node node = expression();
  expect_end_of_statement();
  if (peek().kind != Token::Kind::end) unexpected("one expression");
  return node;
}

Node Parser::expression() {
  Graph& g = scope_.graph;
  Node node = conjunction();
  while (accept("||")) node = g.make(Op::select, node, Graph::kOne, g.is_zero(g.is_zero(conjunction())));
  return node;
}

Node Parser::conjunction() {
  Graph& g = scope_.graph;
  Node node = negation();
  while (accept("&&")) node = g.make(Op::select, node, g.is_zero(g.is_zero(negation())), Graph::kZero);
  return node;
}

// As in R, `!a == b` is `!(a == b)`.
Node Parser::negation() {
  std::size_t count = 0;
  while (accept("!")) ++count;
  Node node = comparison();
  for (; count > 0; --count) node = scope_.graph.is_zero(node);
  return node;
}

Node Parser::comparison() {
  if ((is_mark(peek(1), "==") || is_mark(peek(1), "!=")) &&
      (peek().kind == Token::Kind::text || peek(2).kind == Token::Kind::text)) {
    return text_comparison();
  }
  Graph& g = scope_.graph;
  Node left = sum();
  if (!is_comparison(peek())) return left;
  const std::string mark = take().text;
  Node right = sum();
  if (is_comparison(peek()))
    throw InputError(location(peek()), "comparisons cannot be chained; write a < b && b < c");
  if (mark == "==") return g.make(Op::equal, left, right);
  if (mark == "!=") return g.is_zero(g.make(Op::equal, left, right));
  if (mark[0] == '>') std::swap(left, right);
  return g.make(mark.size() == 1 ? Op::less : Op::less_equal, left, right);
}

Node Parser::text_comparison() {
  Token name = take();
  const bool equal = take().text == "==";
  Token text = take();
  if (name.kind == Token::Kind::text) std::swap(name, text);
  if (name.kind != Token::Kind::name || scope_.names.contains(scope_.prefix + name.text)) {
    throw InputError(location(name),
                     fmt::format("text can only be compared with a data column, which '{}' is not", name.text));
  }
  const Node matches =
      scope_.graph.make(Op::equal, scope_.column({name.text, text.text, location(name)}), Graph::kOne);
  return equal ? matches : scope_.graph.is_zero(matches);
}

Node Parser::sum() {
  Node node = product();
  while (is_mark(peek(), "+") || is_mark(peek(), "-")) {
    const Op op = take().text == "+" ? Op::add : Op::subtract;
    node = scope_.graph.make(op, node, product());
  }
  return node;
}

Node Parser::product() {
  Node node = signed_power();
  while (is_mark(peek(), "*") || is_mark(peek(), "/")) {
    const Op op = take().text == "*" ? Op::multiply : Op::divide;
    node = scope_.graph.make(op, node, signed_power());
  }
  return node;
}

// Every cycle of the grammar passes through here, so this is where depth is limited.
Node Parser::signed_power() {
  if (++depth_ > kDeepest) {
    throw InputError(location(peek()), fmt::format("this expression is nested more than {} deep", kDeepest));
  }
  Node node = 0;
  if (accept("-")) {
    node = scope_.graph.make(Op::negate, signed_power());
  } else if (accept("+")) {
    node = signed_power();
  } else if (accept("!")) {
    node = scope_.graph.is_zero(signed_power());
  } else {
    node = primary();
    if (accept("^") || accept("**")) node = scope_.graph.power(node, signed_power());
  }
  --depth_;
  return node;
}

Node Parser::primary() {
  if (accept("(")) {
    const Node node = expression();
    expect(")");
    return node;
  }
  if (peek().kind == Token::Kind::number) {
    const Token& token = take();
    if (const std::optional<double> value = parse_number(token.text)) return scope_.graph.constant(*value);
    throw InputError(location(token), fmt::format("'{}' is not a number", token.text));
  }
  if (peek().kind != Token::Kind::name) unexpected("a number, a name or '('");
  const Token& name = take();
  if (accept("(")) return call(name);
  return scope_.look_up(name.text, location(name));
}

// The value may be a name that is assigned further down, or the very one that is being assigned.
Node Parser::previous(const Token& name) {
  MadeColumn column{MadeColumn::Kind::carried};
  if (peek().kind == Token::Kind::name && (is_mark(peek(1), ",") || is_mark(peek(1), ")"))) {
    column.name = take();
  } else {
    column.value = expression();
  }
  column.unset = !accept(",");
  if (!column.unset) column.first = expression();
  expect(")");
  return scope_.make_column(column, fmt::format("previous({})", column.name ? column.name->text : ""),
                            location(name));
}

Node Parser::last_dose(const Token& name) {
  const bool of_time = equal_ignoring_case(name.text, "last_dose_time");
  MadeColumn column{of_time ? MadeColumn::Kind::dose_time : MadeColumn::Kind::dose_amount};
  if (!accept(")")) {
    const Token& state = take();
    const auto found = scope_.names.find(scope_.prefix + state.text);
    if (found == scope_.names.end() || scope_.graph[found->second].op != Op::symbol ||
        !is_state(scope_.graph[found->second].symbol))
      throw InputError(location(name), name.text + "() takes the name of a state, or nothing for a dose into any");
    column.of = scope_.graph[found->second].symbol.index;
    expect(")");
  }
  const Node node = scope_.make_column(column, name.text + "()", location(name));
  return of_time ? in_own_time(node) : node;
}

Node Parser::in_own_time(Node node) {
  const auto pace = scope_.factors.find("time");
  return pace != scope_.factors.end() ? scope_.graph.multiply(node, scope_.graph.constant(pace->second)) : node;
}

Node Parser::shared_column(const Token& name, MadeColumn::Kind kind) {
  expect(")");
  for (const auto& [place, column] : scope_.made) {
    if (column.kind == kind) return scope_.graph.symbol(Symbol::Kind::column, place);
  }
  return scope_.make_column({kind}, name.text + "()", location(name));
}

Node Parser::error_covariance(const Token& name) {
  const auto error = [&] {
    const auto found = std::ranges::find(scope_.errors, scope_.prefix + take().text);
    if (found != scope_.errors.end()) return static_cast<std::size_t>(found - scope_.errors.begin());
    throw InputError(location(name), name.text + "() takes names from the model's 'errors'");
  };
  const std::size_t row = error();
  std::size_t column = row;
  if (equal_ignoring_case(name.text, "covariance")) {
    expect(",");
    column = error();
  }
  expect(")");
  return scope_.error_covariances[row * scope_.errors.size() + column];
}

Node Parser::call(const Token& name) {
  if (equal_ignoring_case(name.text, "previous")) return previous(name);
  if (find_name({"last_dose_time", "last_dose_amount"}, name.text)) return last_dose(name);
  if (equal_ignoring_case(name.text, "row_time"))
    return in_own_time(shared_column(name, MadeColumn::Kind::row_time));
  if (equal_ignoring_case(name.text, "subject_number"))
    return shared_column(name, MadeColumn::Kind::subject_number);
  if (find_name({"variance", "covariance"}, name.text)) return error_covariance(name);
  const auto found = functions().find(to_lower(name.text));
  if (found == functions().end()) {
    std::vector<std::string> names{"previous",       "last_dose_time", "last_dose_amount", "row_time",
                                   "subject_number", "variance",       "covariance"};
    for (const auto& [known, function] : functions()) names.push_back(known);
    std::string hint = scope_.names.contains(name.text) ? "; is a '*' missing?" : suggest(name.text, names);
    if (!hint.ends_with('?')) {
      hint =
          " (if this starts a column's heading, give that column a plain name: data: {columns: {NAME: "
          "ITS_HEADING}})" +
          hint;
    }
    if (!scope_.names.contains(name.text) && find_name({"THETA", "ETA", "EPS", "ERR", "A"}, name.text))
      hint = "; parameters and states have names here, and 'biophase convert' turns a control stream into these";
    throw InputError(location(name), fmt::format("unknown function '{}'{}", name.text, hint));
  }
  std::vector<Node> arguments{expression()};
  while (accept(",")) arguments.push_back(expression());
  expect(")");
  if (arguments.size() != found->second.arguments) {
    throw InputError(location(name), fmt::format("{}() takes {}, not {}", name.text,
                                                 counted(found->second.arguments, "argument"), arguments.size()));
  }
  return found->second.build(scope_.graph, arguments);
}

}  // namespace biophase
