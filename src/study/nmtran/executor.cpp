#include "study/nmtran/executor.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.h"
#include "core/text.h"
#include "study/nmtran/intrinsics.h"

namespace biophase::nmtran {
namespace {

std::string element_key(const std::string& array, const std::vector<std::size_t>& indices) {
  return fmt::format("{}({})", array, fmt::join(indices, ","));
}

/// Unless one is not known.
std::optional<std::vector<std::size_t>> constant_indices(const Terms& terms, const std::vector<TermId>& indices,
                                                         const SourceLocation& where) {
  std::vector<std::size_t> numbers;
  for (const TermId index : indices) {
    const std::optional<double> value = terms[index].known;
    if (!value) return std::nullopt;
    if (*value < 1 || *value > 1e6) throw InputError(where, fmt::format("{} cannot be an index", *value));
    numbers.push_back(static_cast<std::size_t>(*value));
  }
  return numbers;
}

/// These start from 0 at every call.
bool is_cleared(const std::string& key) { return key.starts_with("DADT(") || key.starts_with("A_0("); }

}  // namespace

Executor::Executor(Terms& terms, Vocabulary& vocabulary, Findings& findings,
                   const std::vector<std::string>& integers, bool protects)
    : terms_(terms), vocabulary_(vocabulary), findings_(findings), integers_(integers), protects_(protects) {}

void Executor::run(const Statements& code) {
  for (const Statement& statement : code) {
    if (++statements_ > 10 * limits::kDefinitions) {
      findings_.refuse(statement.where, "the code is too long, once its loops are written out");
      has_left_ = true;
    }
    if (has_left_) break;
    try {
      execute(statement);
    } catch (const InputError& error) {
      findings_.refuse(statement.where, error.cause());
    }
  }
}

std::optional<TermId> Executor::find(const std::string& key) const {
  const auto found = variables_.find(key);
  return found != variables_.end() ? std::optional(found->second) : std::nullopt;
}

std::set<std::string> Executor::assigned() const {
  std::set<std::string> keys;
  for (const auto& [key, value] : variables_) keys.insert(key);
  return keys;
}

TermId Executor::assign(Definition definition) {
  const std::string key = definition.key;
  definition.in_branch = depth_ > 0;
  return variables_[key] = terms_.define(std::move(definition));
}

void Executor::execute(const Statement& statement) {
  switch (statement.kind) {
    case Statement::Kind::assignment:
      return assign_to(statement.target, evaluate(statement.value, statement.where), statement);
    case Statement::Kind::branch:
      return branch(statement, evaluate(statement.value, statement.where));
    case Statement::Kind::loop:
      return loop(statement);
    case Statement::Kind::call: {
      const auto [target, value] = vocabulary_.call(statement);
      return assign_to(target, value, statement);
    }
    case Statement::Kind::exit:
      return assign_to({Expression::Kind::name, kExit, kExit}, terms_.number(1), statement);
    case Statement::Kind::leave:
      if (depth_ > 0) throw InputError("a RETURN that depends on the data or the parameters is not supported");
      has_left_ = true;
  }
}

void Executor::assign_to(const Expression& target, TermId value, const Statement& statement) {
  if (std::ranges::count(integers_, target.text) > 0) value = terms_.apply("trunc", {value});
  const auto set = [&](const std::string& key, const std::string& spelling, TermId to) {
    Definition definition{key, spelling, to, statement.where, statement.comment};
    definition.is_helper = key.starts_with('_') || key.starts_with("MU_") || is_cleared(key);
    definition.spelling.erase(0, key.starts_with('_') ? 1 : 0);
    vocabulary_.check_assignment(definition);
    assign(std::move(definition));
  };
  if (target.kind == Expression::Kind::name) return set(target.text, target.spelling, value);
  const std::string array = target.text == "A_INITIAL" ? "A_0" : target.text;
  const auto set_element = [&](const std::vector<std::size_t>& indices, TermId to) {
    set(element_key(array, indices), fmt::format("{}_{}", array, fmt::join(indices, "_")), to);
  };
  const std::vector<TermId> indices = indices_of(target, statement.where);
  if (const auto known = constant_indices(terms_, indices, statement.where)) return set_element(*known, value);
  throw InputError(
      fmt::format("the index of {} must not depend on the data or the parameters, where it is assigned", array));
}

void Executor::branch(const Statement& statement, TermId test) {
  const int keeps = vocabulary_.always_keeps(statement) ? 1 : 0;
  keeping_ += keeps;
  if (const std::optional<double> known = terms_[test].known) {
    run(*known != 0 ? statement.body : statement.otherwise);
    keeping_ -= keeps;
    return;
  }
  const std::size_t first = terms_.definitions.size();
  Variables other = variables_;
  ++depth_;
  run(statement.body);
  std::swap(variables_, other);
  run(statement.otherwise);
  --depth_;
  keeping_ -= keeps;
  const Variables taken = std::exchange(other, variables_);
  // In the order in which the branches leave them.
  std::vector<std::string> keys;
  for (std::size_t k = terms_.definitions.size(); k-- > first;) {
    const std::string& key = terms_.definitions[k].key;
    if (std::ranges::count(keys, key) == 0 && (taken.contains(key) || other.contains(key)))
      keys.insert(keys.begin(), key);
  }
  for (const std::string& key : keys) choose(key, test, taken, other, statement);
}

/// After `IF (X.LE.3) K = 1`, the `IF (X.GT.3) K = 2` leaves nothing to carry.
TermId Executor::given_that(TermId value, TermId test_that_fails) {
  if (terms_[value].kind != Term::Kind::defined) return value;
  const Term choice = terms_[terms_.definitions[terms_[value].index].value];
  if (choice.kind != Term::Kind::operation || choice.text != "if") return value;
  return choice.operands[0] == terms_.apply("!", {test_that_fails}) ? choice.operands[1] : value;
}

void Executor::choose(const std::string& key, TermId test, const Variables& taken, const Variables& other,
                      const Statement& statement) {
  const bool has_taken = taken.contains(key);
  const bool has_other = other.contains(key);
  const TermId given = has_taken ? taken.at(key) : other.at(key);
  Definition definition = terms_.definitions[terms_.last_definition(key).value()];
  const auto unassigned = [&] {
    variables_.erase(key);
    const bool is_zero =
        terms_[given].is_random && keeping_ == 0 && !carried_.contains(key) && !key.starts_with("COM(");
    return is_zero && !vocabulary_.name(key, statement.where) ? terms_.number(0) : read(key, statement.where);
  };
  definition.value = terms_.apply(
      "if", {test, has_taken ? given : unassigned(), has_other ? given_that(other.at(key), test) : unassigned()});
  assign(std::move(definition));
}

void Executor::loop(const Statement& statement) {
  Statement round = statement;
  round.kind = Statement::Kind::branch;
  for (std::size_t open_rounds = 0; !has_left_;) {
    const TermId test = evaluate(statement.value, statement.where);
    if (terms_[test].known == 0) return;
    if (!terms_[test].known && ++open_rounds > limits::kLoopRounds)
      round.body = {{Statement::Kind::exit, statement.where}};
    if (++statements_ > 10 * limits::kDefinitions) throw InputError("this loop does not end");
    branch(round, test);
    if (open_rounds > limits::kLoopRounds) return;
  }
}

TermId Executor::read(const std::string& key, const SourceLocation& where) {
  if (const std::optional<TermId> own = find(key)) return *own;
  if (const std::optional<TermId> given = vocabulary_.name(key, where)) return *given;
  if (!carries_ || is_cleared(key) || key == kExit) return terms_.number(0);
  carried_.insert(key);
  return terms_.carried(key);
}

std::vector<TermId> Executor::indices_of(const Expression& call, const SourceLocation& where) {
  std::vector<TermId> indices;
  for (const Expression& operand : call.operands) {
    const std::optional<std::size_t> label =
        operand.kind == Expression::Kind::name ? vocabulary_.labelled(call.text, operand.text) : std::nullopt;
    indices.push_back(label ? terms_.number(static_cast<double>(*label)) : evaluate(operand, where));
  }
  return indices;
}

TermId Executor::element(const Expression& call, const SourceLocation& where) {
  const auto at = [&](const std::vector<std::size_t>& indices) {
    const std::optional<TermId> given = vocabulary_.element(call.text, indices, where);
    return given ? *given : read(element_key(call.text, indices), where);
  };
  const std::vector<TermId> indices = indices_of(call, where);
  if (const auto known = constant_indices(terms_, indices, where)) return at(*known);
  std::size_t length = vocabulary_.length(call.text).value_or(0);
  while (find(element_key(call.text, {length + 1}))) ++length;
  if (indices.size() > 1 || length == 0 || length > limits::kCodeDepth)
    return terms_.refused(
        where,
        fmt::format("{} is no function that we have, nor an array that can be read by this index", call.spelling));
  const auto is = [&](std::size_t k) {
    return terms_.apply("==", {indices[0], terms_.number(static_cast<double>(k))});
  };
  TermId chosen = terms_.apply("only_if", {is(length), at({length})});
  while (--length > 0) chosen = terms_.apply("if", {is(length), at({length}), chosen});
  return chosen;
}

/// By $ABBREVIATED REPLACE, the part of a label such as OCC_CL that is a data item picks one of several. Any other
/// value gives 0.
TermId Executor::pick(const Expression& call, const SourceLocation& where) {
  std::optional<TermId> item = vocabulary_.name(call.operands[0].text, where);
  for (const std::string& part : split(call.operands[0].text, '_'))
    item = item ? item : vocabulary_.name(part, where);
  if (!item)
    throw InputError(fmt::format("no part of {} is a data item, by which to choose", call.operands[0].text));
  TermId chosen = terms_.number(0);
  for (std::size_t k = call.operands.size(); k-- > 1;)
    chosen = terms_.apply("if", {terms_.apply("==", {*item, terms_.number(static_cast<double>(k))}),
                                 evaluate(call.operands[k], where), chosen});
  return chosen;
}

TermId Executor::evaluate(const Expression& expression, const SourceLocation& where) {
  using Kind = Expression::Kind;
  if (expression.kind == Kind::number) return terms_.number(expression.number);
  if (expression.kind == Kind::name) return read(expression.text, where);
  if (expression.text == "_PICK") return pick(expression, where);
  if (expression.kind == Kind::call && !is_intrinsic(expression.text)) return element(expression, where);
  std::vector<TermId> operands;
  operands.reserve(expression.operands.size());
  for (const Expression& operand : expression.operands) operands.push_back(evaluate(operand, where));
  if (expression.kind == Kind::operation) return terms_.apply(expression.text, operands);
  if (const std::optional<TermId> result = apply_intrinsic(terms_, expression.text, operands, protects_))
    return *result;
  throw InputError(where,
                   fmt::format("{} does not take {}", expression.text, counted(operands.size(), "argument")));
}

}  // namespace biophase::nmtran
