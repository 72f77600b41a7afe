#include "study/nmtran/plain_model.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "study/nmtran/equation_writer.h"
#include "study/nmtran/parameter_names.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

std::size_t add_value(const std::string& name, Model& model) {
  Parameter& added = model.parameters.emplace_back();
  added.name = name;
  added.fixed = true;
  return model.parameters.size() - 1;
}

/// In the order of PlainModel::values().
Symbols add_values(const Problem& problem, Purpose purpose, const Terms& terms, const Uses& uses, NameBook& book,
                   PlainModel& plain) {
  Symbols symbols;
  const auto numbered = [&](const char* word, std::size_t k) {
    return book.take({fmt::format("{}{}", word, k + 1)});
  };
  for (std::size_t k = 0; k < problem.parameters.thetas.size(); ++k)
    add_value(symbols.thetas.emplace_back(numbered("THETA", k)), plain.model);
  for (std::size_t k = 0; k < eta_matrix(problem).size(); ++k)
    plain.etas.push_back(add_value(symbols.etas.emplace_back(numbered("ETA", k)), plain.model));
  for (std::size_t k = 0; k < error_matrix(problem).size(); ++k) {
    symbols.errors.push_back(numbered("EPS", k));
    if (purpose == Purpose::simulation) {
      plain.error_columns.push_back(symbols.errors.back());
    } else {
      plain.errors.push_back(add_value(symbols.errors.back(), plain.model));
    }
  }
  std::set<std::string> others;
  for (std::size_t k = 0; k < uses.needed.size(); ++k) {
    if (!uses.needed[k]) continue;
    terms.walk(terms.definitions[k].value, [&](TermId id) {
      if (terms[id].kind == Term::Kind::name && terms[id].text != "TIME") others.insert(terms[id].text);
    });
  }
  for (const std::string& name : others) add_value(name, plain.model);
  return symbols;
}

}  // namespace

std::vector<double> PlainModel::values(const Parameters& parameters, const Call& call) const {
  std::vector<double> values = initial_values(model);
  for (std::size_t k = 0; k < parameters.thetas.size(); ++k) values[k] = parameters.thetas[k].init;
  for (std::size_t k = 0; k < call.etas.size(); ++k) values[etas[k]] = call.etas[k];
  for (std::size_t k = parameters.thetas.size() + etas.size() + errors.size(); k < model.parameters.size(); ++k) {
    const std::vector<std::string> parts = split(model.parameters[k].name, '_');
    if (parts.size() == 3)
      values[k] = (parts[0] == "OMEGA" ? parameters.omega : parameters.sigma)
                      .at(std::stoul(parts[1]) - 1, std::stoul(parts[2]) - 1);
    if (parts[0] == "MIXNUM" || parts[0] == "IREP")
      values[k] = static_cast<double>(parts[0] == "IREP" ? call.replicate : call.subpopulation);
    if (parts[0] == "COMACT") values[k] = call.is_typical ? 1 : 2;
  }
  return values;
}

std::optional<PlainModel> plain_model(const Problem& problem, const std::optional<DataFacts>& facts,
                                      Purpose purpose, const std::vector<Line>& items, Findings& findings) {
  Translation translation = translate(problem, facts, purpose, items, findings);
  if (translation.items.size() < items.size()) return std::nullopt;
  Terms& terms = translation.terms;
  std::vector<TermId> roots;
  const auto add_root = [&](TermId value, const SourceLocation& where) {
    const std::string name = fmt::format("RESULT{}", roots.size());
    roots.push_back(terms.define({"_" + name, name, value, where}));
  };
  add_root(translation.y.value_or(terms.number(0)), problem.where);
  for (std::size_t k = 0; k < items.size(); ++k) add_root(translation.items[k], items[k].where);
  for (const TermId share : translation.probabilities) add_root(share, problem.mix.where);
  for (const auto& [column, value] : translation.new_data) add_root(value, problem.where);
  const Uses uses(terms, roots);
  refuse_what_is_needed(terms, uses, {}, {}, findings);
  if (findings.has_refusals()) return std::nullopt;
  for (const std::size_t k : translation.carried_in_des) {
    if (uses.needed[k])
      findings.note(warning<warn::kCarriedInDes>(terms.definitions[k].spelling).at(terms.definitions[k].where));
  }

  PlainModel plain;
  plain.random_sources = translation.random_sources;
  NameBook book = names_of_data(problem);
  for (const Definition& own : terms.definitions) {
    if (is_users_own(own)) book.reserve(own.spelling);
  }
  Symbols symbols = add_values(problem, purpose, terms, uses, book, plain);
  symbols.states = take_state_names(translation.states, book);
  const EquationWriter writer(terms, roots, {}, {}, symbols, book);
  plain.model.equations.where = problem.where;
  for (const Line& line : writer.lines()) {
    plain.model.equations.text += line.text + "\n";
    plain.model.equations.lines.push_back(line.where.line);
  }
  auto root = roots.begin();
  Observation& observation = plain.model.observations.emplace_back();
  observation.variable = writer.text(*root++);
  observation.additive = Variance{1, true};
  for (std::size_t k = 0; k < items.size(); ++k) plain.items.push_back(writer.text(*root++));
  for (std::size_t k = 0; k < translation.probabilities.size(); ++k)
    plain.probabilities.push_back(writer.text(*root++));
  for (const auto& [column, value] : translation.new_data) plain.new_data[column] = writer.text(*root++);
  return plain;
}

}  // namespace biophase::nmtran
