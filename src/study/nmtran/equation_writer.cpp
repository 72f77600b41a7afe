#include "study/nmtran/equation_writer.h"

#include <fmt/format.h>

#include <algorithm>

namespace biophase::nmtran {
namespace {

using TermKind = Term::Kind;

/// Our own parser takes only so many brackets within one another.
constexpr std::size_t kDeepestInline = 40;

}  // namespace

EquationWriter::EquationWriter(const Terms& terms, const std::vector<TermId>& roots,
                               const std::vector<std::size_t>& kept, const std::set<std::size_t>& aliases,
                               const Symbols& symbols, NameBook& book)
    : terms_(terms),
      uses_(terms, roots, kept),
      symbols_(symbols),
      is_inline_(uses_.needed.size()),
      last_reader_(is_inline_.size()),
      drives_states_(is_inline_.size()),
      names_(is_inline_.size()) {
  const std::size_t count = is_inline_.size();
  std::vector<std::size_t> depths(count);
  for (std::size_t k = 0; k < count; ++k) {
    if (!uses_.needed[k]) continue;
    terms.walk(terms.definitions[k].value, [&](TermId id) {
      if (terms[id].kind == TermKind::defined && is_inline_[terms[id].index])
        depths[k] = std::max(depths[k], depths[terms[id].index] + 1);
    });
    is_inline_[k] = aliases.contains(k) || (is_written_out(k) && depths[k] < kDeepestInline);
    if (!is_inline_[k]) note_reading(terms.definitions[k].value, k);
  }
  for (const TermId root : roots) note_reading(root, count);
  for (std::size_t k = count; k-- > 0;) {
    const Definition& own = terms.definitions[k];
    drives_states_[k] = drives_states_[k] || (own.state && own.spelling.starts_with("d/dt"));
    if (!drives_states_[k]) continue;
    terms.walk(own.value, [&](TermId id) {
      if (terms[id].kind == TermKind::defined) drives_states_[terms[id].index] = true;
    });
  }
  choose_names(book);
}

bool EquationWriter::is_written_out(std::size_t k) const {
  const Definition& own = terms_.definitions[k];
  if (own.state || uses_.is_carried[k]) return false;
  const Term& value = terms_[own.value];
  const bool is_last = terms_.last_definition(own.key) == k;
  if (is_last && !own.is_helper) return false;
  if (value.kind != TermKind::carried && value.kind != TermKind::operation) return true;
  return uses_.readers[k] == 1 && (own.in_branch || (own.is_helper && is_last && value.text != "previous"));
}

void EquationWriter::note_reading(TermId id, std::size_t reader) {
  terms_.walk(id, [&](TermId inner) {
    const Term& term = terms_[inner];
    if (term.kind != TermKind::defined) return;
    last_reader_[term.index] = reader;
    if (is_inline_[term.index]) note_reading(terms_.definitions[term.index].value, reader);
  });
}

void EquationWriter::choose_names(NameBook& book) {
  struct Holder {
    std::string name;
    std::size_t definition;
  };
  std::map<std::string, Holder> next;  // for each variable: the nearest later definition that has its name

  std::vector<std::size_t> nameless;
  for (std::size_t k = names_.size(); k-- > 0;) {
    const Definition& own = terms_.definitions[k];
    if (!uses_.needed[k] || is_inline_[k] || own.state) continue;
    const auto later = next.find(own.key);
    if (later == next.end()) {
      names_[k] = is_users_own(own) ? own.spelling : book.take({own.spelling});
    } else if (!own.in_branch && last_reader_[k] <= later->second.definition) {
      names_[k] = later->second.name;
    } else {
      nameless.insert(nameless.begin(), k);
      continue;
    }
    next[own.key] = {names_[k], k};
  }
  for (const std::size_t k : nameless) names_[k] = book.take({"", next.at(terms_.definitions[k].key).name});
}

std::string EquationWriter::text(TermId id, bool drives_states) const {
  return write_term(terms_, id, [&](const Term& term) -> Spelt {
    switch (term.kind) {
      case TermKind::state:
        return {symbols_.states[term.index]};
      case TermKind::theta:
        return {symbols_.thetas[term.index]};
      case TermKind::eta:
        return {symbols_.etas[term.index]};
      case TermKind::eps:
        return {symbols_.errors[term.index]};
      case TermKind::sigma:
        return {term.index == term.other
                    ? fmt::format("variance({})", symbols_.errors[term.index])
                    : fmt::format("covariance({}, {})", symbols_.errors[term.other], symbols_.errors[term.index])};
      case TermKind::row_time:
        return {drives_states ? "row_time()" : "TIME"};
      case TermKind::carried:
        return {fmt::format("previous({}{})", names_[terms_.last_definition(term.text).value()],
                            term.operands.empty() ? "" : ", " + text(term.operands[0], false))};
      case TermKind::defined:
        return is_inline_[term.index] ? Spelt{"", terms_.definitions[term.index].value} : Spelt{names_[term.index]};
      case TermKind::absent:
        return {"0"};
      default:
        return {term.text};
    }
  });
}

std::set<std::string> EquationWriter::driving_columns() const {
  std::set<std::string> columns;
  for (std::size_t k = 0; k < drives_states_.size(); ++k) {
    if (!drives_states_[k]) continue;
    terms_.walk(terms_.definitions[k].value, [&](TermId id) {
      if (terms_[id].kind == TermKind::column && terms_[id].text != "TIME") columns.insert(terms_[id].text);
    });
  }
  return columns;
}

std::vector<Line> EquationWriter::lines() const {
  std::vector<Line> lines;
  for (std::size_t k = 0; k < names_.size(); ++k) {
    const Definition& own = terms_.definitions[k];
    if (!uses_.needed[k] || is_inline_[k]) continue;
    const std::string left =
        own.state ? fmt::format(fmt::runtime(own.spelling), symbols_.states[*own.state]) : names_[k];
    const Term& value = terms_[own.value];
    const bool takes_comment = own.state && value.kind == TermKind::defined && is_inline_[value.index];
    lines.push_back({left + " = " + text(own.value, drives_states_[k]),
                     takes_comment ? terms_.definitions[value.index].comment : own.comment, own.where});
  }
  return lines;
}

}  // namespace biophase::nmtran
