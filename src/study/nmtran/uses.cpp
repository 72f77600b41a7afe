#include "study/nmtran/uses.h"

#include <fmt/format.h>

namespace biophase::nmtran {
namespace {

std::optional<std::size_t> definition_read_by(const Terms& terms, const Term& term) {
  if (term.kind == Term::Kind::defined) return term.index;
  return term.kind == Term::Kind::carried ? terms.last_definition(term.text) : std::nullopt;
}

}  // namespace

Uses::Uses(const Terms& terms, const std::vector<TermId>& roots, const std::vector<std::size_t>& kept)
    : needed(terms.definitions.size()), readers(needed.size()), is_carried(needed.size()) {
  std::vector<TermId> waiting = roots;
  const auto need = [&](std::size_t k) {
    if (!needed[k]) waiting.push_back(terms.definitions[k].value);
    needed[k] = true;
  };
  for (const std::size_t k : kept) need(k);
  for (std::size_t k = 0; k < needed.size(); ++k) {
    if (terms.definitions[k].state) need(k);
  }
  while (!waiting.empty()) {
    const TermId root = waiting.back();
    waiting.pop_back();
    terms.walk(root, [&](TermId id) {
      const Term& term = terms[id];
      if (term.kind == Term::Kind::theta) ++thetas[term.index];
      if (term.kind == Term::Kind::eta) ++etas[term.index];
      const std::optional<std::size_t> read = definition_read_by(terms, term);
      if (!read) return;
      need(*read);
      if (term.kind == Term::Kind::defined) ++readers[*read];
      if (term.kind == Term::Kind::carried) is_carried[*read] = true;
    });
  }
}

void refuse_what_is_needed(const Terms& terms, const Uses& uses, const std::vector<TermId>& roots,
                           const SourceLocation& roots_at, Findings& findings) {
  const auto check = [&](TermId root, const SourceLocation& where) {
    terms.walk(root, [&](TermId id) {
      const Term& term = terms[id];
      if (term.kind == Term::Kind::refused)
        findings.refuse(terms.refusals[term.index].first, terms.refusals[term.index].second);
      if (term.kind == Term::Kind::carried && !terms.last_definition(term.text))
        findings.refuse(where, fmt::format("{} is no data item, no variable that the code assigns here, and "
                                           "nothing of NONMEM's that we support",
                                           term.text));
    });
  };
  for (std::size_t k = 0; k < uses.needed.size(); ++k) {
    if (uses.needed[k]) check(terms.definitions[k].value, terms.definitions[k].where);
  }
  for (const TermId root : roots) check(root, roots_at);
}

std::vector<bool> spread_to_readers(const Terms& terms, const std::function<bool(const Term&)>& test,
                                    const std::vector<bool>& exempt) {
  std::vector<bool> passes(terms.definitions.size());
  std::vector<std::vector<std::size_t>> readers(passes.size());
  std::vector<std::size_t> waiting;
  for (std::size_t k = 0; k < passes.size(); ++k) {
    if (k < exempt.size() && exempt[k]) continue;
    terms.walk(terms.definitions[k].value, [&](TermId id) {
      if (const std::optional<std::size_t> read = definition_read_by(terms, terms[id])) readers[*read].push_back(k);
      if (test(terms[id])) waiting.push_back(k);
    });
  }
  while (!waiting.empty()) {
    const std::size_t k = waiting.back();
    waiting.pop_back();
    if (!passes[k]) waiting.insert(waiting.end(), readers[k].begin(), readers[k].end());
    passes[k] = true;
  }
  return passes;
}

}  // namespace biophase::nmtran
