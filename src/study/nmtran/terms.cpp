#include "study/nmtran/terms.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/limits.h"
#include "core/text.h"
#include "model/language/functions.h"

namespace biophase::nmtran {
namespace {

const std::map<std::string, std::string> kOpposites{{"==", "!="}, {"!=", "=="}, {"<", ">="},
                                                    {">=", "<"},  {">", "<="},  {"<=", ">"}};

std::optional<double> value_of_test(const std::string& mark, double a, double b) {
  if (!kOpposites.contains(mark)) return std::nullopt;
  const bool holds = (a == b && mark.ends_with('=') && mark != "!=") || (a < b && mark.starts_with('<')) ||
                     (a > b && mark.starts_with('>')) || (a != b && mark == "!=");
  return holds ? 1 : 0;
}

std::optional<double> value_of(const std::string& operation, const std::vector<double>& x) {
  if (operation == "neg") return -x[0];
  if (operation == "+") return x[0] + x[1];
  if (operation == "-") return x[0] - x[1];
  if (operation == "*") return x[0] * x[1];
  if (operation == "/") return x[0] / x[1];
  if (operation == "^") return std::pow(x[0], x[1]);
  const auto function = functions().find(operation);
  if (function == functions().end()) return std::nullopt;
  Graph graph;
  std::vector<Node> arguments;
  arguments.reserve(x.size());
  for (const double argument : x) arguments.push_back(graph.constant(argument));
  const Node result = function->second.build(graph, arguments);
  return graph[result].constant;
}

constexpr int kAtom = 9;

int binding_of_mark(const std::string& mark) {
  static const std::map<std::string, int> kBindings{{"||", 1}, {"&&", 2}, {"!", 3},   {"+", 5}, {"-", 5},
                                                    {"*", 6},  {"/", 6},  {"neg", 7}, {"^", 8}};
  const auto found = kBindings.find(mark);
  return found != kBindings.end() ? found->second : (kOpposites.contains(mark) ? 4 : kAtom);
}

/// In brackets, if it binds less tightly than `least`.
std::string write_within(const Terms& terms, TermId id, int least,
                         const std::function<Spelt(const Term&)>& leaf_text) {
  const Term& term = terms[id];
  const auto operand = [&](std::size_t k, int binding) {
    return write_within(terms, term.operands[k], binding, leaf_text);
  };
  int binding = kAtom;
  std::string text;
  if (term.kind == Term::Kind::number) {
    text = format_number(term.known.value());
    binding = text.starts_with('-') ? binding_of_mark("neg") : kAtom;
  } else if (term.kind != Term::Kind::operation) {
    const Spelt spelt = leaf_text(term);
    return spelt.instead ? write_within(terms, *spelt.instead, least, leaf_text) : spelt.text;
  } else if (binding = binding_of_mark(term.text); binding == kAtom) {
    std::vector<std::string> arguments;
    for (std::size_t k = 0; k < term.operands.size(); ++k) arguments.push_back(operand(k, 0));
    text = fmt::format("{}({})", term.text, join(arguments));
  } else if (term.operands.size() == 1) {
    // -a * b is the same number whichever is taken first.
    binding = term.text == "!" ? binding : binding_of_mark("*");
    text = term.text == "!" ? "!" + operand(0, kAtom) : "-" + operand(0, binding);
  } else if (term.text == "^") {
    text = operand(0, kAtom) + "^" + operand(1, kAtom);
  } else {
    text = fmt::format("{} {} {}", operand(0, binding == 4 ? 5 : binding), term.text,
                       operand(1, binding <= 2 ? binding : binding + 1));
  }
  return binding < least ? "(" + text + ")" : text;
}

}  // namespace

TermId Terms::add(Term term) {
  const auto [found, is_new] = ids_.try_emplace({term.kind, term.text, term.operands, term.index, term.other,
                                                 std::bit_cast<std::uint64_t>(term.known.value_or(0))},
                                                static_cast<TermId>(terms_.size()));
  if (!is_new) return found->second;
  std::size_t size = 1;
  for (const TermId operand : term.operands) size += sizes_[operand];
  if (size > 10 * limits::kStatementTokens || terms_.size() > 50 * limits::kDefinitions) {
    ids_.erase(found);
    throw InputError("the code is too long, once it is written out");
  }
  sizes_.push_back(size);
  terms_.push_back(std::move(term));
  return found->second;
}

TermId Terms::carried(std::string key, std::optional<TermId> first) {
  return add({Term::Kind::carried, std::move(key), first ? std::vector{*first} : std::vector<TermId>{}});
}

TermId Terms::refused(const SourceLocation& where, const std::string& why) {
  refusals.emplace_back(where, why);
  return leaf(Term::Kind::refused, "", refusals.size() - 1);
}

std::optional<TermId> Terms::simplified(const std::string& operation, const std::vector<TermId>& x) {
  const auto known = [&](std::size_t k) { return terms_[x[k]].known; };
  if (operation == "if" && (known(0) || x[1] == x[2])) return x[known(0) == 0 ? 2 : 1];
  if (operation == "only_if" && known(0) == 1) return x[1];
  if (operation == "!") {
    const Term inner = terms_[x[0]];
    if (inner.known) return number(*inner.known == 0 ? 1 : 0);
    if (inner.kind != Term::Kind::operation) return std::nullopt;
    if (inner.text == "!") return inner.operands[0];
    if (kOpposites.contains(inner.text)) return apply(kOpposites.at(inner.text), inner.operands);
  }
  if (operation == "exp" && is_number(x[0], 0)) return number(1);
  if (operation == "neg" && terms_[x[0]].kind == Term::Kind::number) return number(0 - known(0).value());
  if (x.size() != 2) return std::nullopt;
  if (const auto holds = known(0) && known(1) ? value_of_test(operation, *known(0), *known(1)) : std::nullopt)
    return number(*holds);
  for (const std::size_t k : {0U, 1U}) {
    if ((operation == "&&" || operation == "||") && known(k))
      return (known(k) != 0) == (operation == "&&") ? x[1 - k] : number(known(k) != 0 ? 1 : 0);
    if ((operation == "+" && is_number(x[k], 0)) || (operation == "*" && is_number(x[k], 1))) return x[1 - k];
    if (operation == "*" && is_number(x[k], 0)) return x[k];
  }
  if ((operation == "-" && is_number(x[1], 0)) || (operation == "/" && is_number(x[1], 1))) return x[0];
  if (operation == "-" && is_number(x[0], 0)) return apply("neg", {x[1]});
  return std::nullopt;
}

TermId Terms::apply(const std::string& operation, std::vector<TermId> operands) {
  if (const std::optional<TermId> simpler = simplified(operation, operands)) return *simpler;
  Term term{Term::Kind::operation, operation, std::move(operands)};
  std::vector<double> values;
  for (const TermId operand : term.operands) {
    term.is_random = term.is_random || terms_[operand].is_random;
    if (terms_[operand].known) values.push_back(terms_[operand].known.value());
  }
  if (values.size() == term.operands.size()) term.known = value_of(operation, values);
  if (term.known && !std::isfinite(*term.known)) term.known.reset();
  return add(std::move(term));
}

TermId Terms::define(Definition definition) {
  if (definitions.size() == limits::kDefinitions)
    throw InputError(definition.where,
                     fmt::format("the code makes more than {} assignments, counting each round of a loop",
                                 limits::kDefinitions));
  const Term value = terms_[definition.value];
  last_[definition.key] = definitions.size();
  definitions.push_back(std::move(definition));
  return add({Term::Kind::defined, "", {}, definitions.size() - 1, 0, value.known, value.is_random});
}

TermId Terms::rebuilt(TermId id, const std::function<std::optional<TermId>(TermId)>& replacement) {
  if (const std::optional<TermId> instead = replacement(id)) return *instead;
  Term term = terms_[id];
  if (term.kind != Term::Kind::operation) return id;
  for (TermId& operand : term.operands) operand = rebuilt(operand, replacement);
  return apply(term.text, std::move(term.operands));
}

void Terms::walk(TermId id, const std::function<void(TermId)>& visit) const {
  visit(id);
  for (const TermId operand : terms_[id].operands) walk(operand, visit);
}

std::optional<std::size_t> Terms::last_definition(const std::string& key) const {
  const auto found = last_.find(key);
  return found != last_.end() ? std::optional(found->second) : std::nullopt;
}

std::string write_term(const Terms& terms, TermId id, const std::function<Spelt(const Term&)>& leaf_text) {
  return write_within(terms, id, 0, leaf_text);
}

}  // namespace biophase::nmtran
