#include "study/nmtran/observations.h"

#include <fmt/format.h>

#include <algorithm>

#include "study/nmtran/uses.h"

namespace biophase::nmtran {
namespace {

using TermKind = Term::Kind;

/// The term with every definition written out, and constants as their values.
class RecordTests {
 public:
  RecordTests(Terms& terms, SourceLocation where) : terms_(terms), where_(std::move(where)) {}

  /// A test of columns that holds where the term has this value.
  TermId equals(TermId id, double value) {
    const Term term = terms_[id];
    if (term.kind == TermKind::defined)
      return deeper([&] { return equals(terms_.definitions[term.index].value, value); });
    if (term.kind != TermKind::operation || term.text != "if")
      return terms_.apply("==", {written_out(id), terms_.number(value)});
    const TermId test = written_out(term.operands[0]);
    const TermId then = equals(term.operands[1], value);
    const TermId otherwise = equals(term.operands[2], value);
    const TermId fails = terms_.apply("!", {test});
    if (terms_[then].known == 1) return terms_.apply("||", {test, otherwise});
    if (terms_[otherwise].known == 1) return terms_.apply("||", {fails, then});
    return terms_.apply("||", {terms_.apply("&&", {test, then}), terms_.apply("&&", {fails, otherwise})});
  }

 private:
  template <class Find>
  TermId deeper(Find find) {
    if (++depth_ > 150 || ++steps_ > 100000) throw InputError(where_, "F_FLAG goes through too many assignments");
    const TermId found = find();
    --depth_;
    return found;
  }

  TermId written_out(TermId root) {
    return terms_.rebuilt(root, [&](TermId id) -> std::optional<TermId> {
      const Term term = terms_[id];
      if (term.kind == TermKind::defined)
        return deeper([&] { return written_out(terms_.definitions[term.index].value); });
      if (term.kind == TermKind::row_time) return terms_.leaf(TermKind::column, "TIME");
      const bool is_made = term.text == "previous" || term.text == "subject_number" || term.text == "row_time";
      if (term.kind == TermKind::number || term.kind == TermKind::column ||
          (term.kind == TermKind::operation && !is_made))
        return std::nullopt;
      throw InputError(where_, "F_FLAG may depend only on the items of its own record");
    });
  }

  Terms& terms_;
  SourceLocation where_;
  int depth_ = 0;
  int steps_ = 0;
};

class ErrorTracer {
 public:
  explicit ErrorTracer(const Terms& terms)
      : terms_(terms),
        has_error_(spread_to_readers(terms, [](const Term& own) { return own.kind == TermKind::eps; })),
        has_eta_(spread_to_readers(
            terms, [](const Term& own) { return own.kind == TermKind::eta || own.kind == TermKind::state; })) {
    for (const Definition& definition : terms.definitions) follows_.push_back(follows(definition.value));
  }

  bool reads(TermId root, bool errors) const {
    bool found = false;
    terms_.walk(root, [&](TermId id) {
      const Term& own = terms_[id];
      found = found ||
              (errors ? own.kind == TermKind::eps : own.kind == TermKind::eta || own.kind == TermKind::state) ||
              (own.kind == TermKind::defined && (errors ? has_error_ : has_eta_)[own.index]);
    });
    return found;
  }

  bool follows(TermId id) const {
    const Term& term = terms_[id];
    if (term.kind == TermKind::defined) return follows_[term.index];
    if (term.kind != TermKind::operation || !reads(id, true)) return false;
    if (std::ranges::any_of(term.operands, [&](TermId operand) { return follows(operand); })) return true;
    if (term.text == "+" || term.text == "-" || term.text == "neg" || term.text == "if" || term.text == "only_if")
      return false;
    return reads(term.text == "*" ? term.operands[reads(term.operands[0], true) ? 1 : 0] : id, false);
  }

 private:
  const Terms& terms_;
  std::vector<bool> has_error_;
  std::vector<bool> has_eta_;
  std::vector<bool> follows_;
};

}  // namespace

bool reads_error(const Terms& terms, TermId id) { return ErrorTracer(terms).reads(id, true); }
bool error_follows_eta(const Terms& terms, TermId id) { return ErrorTracer(terms).follows(id); }

std::vector<Observed> find_observations(Translation& translation, const std::optional<DataFacts>& facts) {
  Terms& terms = translation.terms;
  const TermId y = translation.y.value();
  const SourceLocation where = terms.definitions[terms[y].index].where;
  const Term flag = terms[translation.kind_of_y];
  RecordTests tests(terms, flag.kind == TermKind::defined ? terms.definitions[flag.index].where : where);
  const auto named = [&](const std::string& name, TermId value) {
    return terms.define({"_" + name, name, value, where});
  };
  std::vector<Observed> found;
  const TermId is_prediction = tests.equals(translation.kind_of_y, 0);
  const bool has_kinds = facts && !facts->kinds.empty();
  // Where Y has no EPS, a record that F_FLAG leaves at 0 could have no variance, and so must be no observation.
  if (terms[is_prediction].known != 0 && (terms[is_prediction].known || reads_error(terms, y))) {
    if (!has_kinds) found.push_back({y, is_prediction});
    for (const double kind : has_kinds ? facts->kinds : std::set<double>()) {
      const TermId column = terms.leaf(TermKind::column, facts->kind_column);
      const TermId rest = terms.rebuilt(is_prediction, [&](TermId id) {
        return id == column ? std::optional(terms.number(kind)) : std::nullopt;
      });
      const TermId when = terms.apply("&&", {terms.apply("==", {column, terms.number(kind)}), rest});
      if (facts->is_ever_observed(write_term(terms, when, [](const Term& own) { return Spelt{own.text}; })))
        found.push_back({named(fmt::format("Y_{}{}", facts->kind_column, kind), y), when});
    }
  }
  for (const int kind : {1, 2}) {
    const TermId when = tests.equals(translation.kind_of_y, kind);
    if (terms[when].known == 0) continue;
    const TermId logarithm =
        kind == 1 ? terms.apply("log", {y}) : terms.apply("/", {terms.apply("neg", {y}), terms.number(2)});
    found.push_back({named(kind == 1 ? "LOG_Y" : "LOG_LIKELIHOOD", logarithm), when, true});
  }
  return found;
}

}  // namespace biophase::nmtran
