#include "study/nmtran/reserved.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "study/nmtran/options.h"

namespace biophase::nmtran {
namespace {

using TermKind = Term::Kind;

/// Whether the code asks if NEWIND is 0 or 1, and not just if it is 2.
bool tells_first_subject(const Problem& problem) {
  const auto tells = [](const Expression& own) {
    if (own.operands.size() != 2 || own.operands[0].text != "NEWIND") return false;
    const double limit = own.operands[1].number;
    return limit == 0 || (limit == 1 && own.text != "<=" && own.text != ">");
  };
  bool found = false;
  for (const CodeBlock* block : problem.code())
    for_each_statement(block->statements,
                       [&](const Statement& own) { found = found || contains(own.value, tells); });
  return found;
}

std::optional<std::size_t> find_label(const std::vector<Label>& labels, const std::string& name) {
  const auto found =
      std::ranges::find_if(labels, [&](const Label& own) { return equal_ignoring_case(own.name, name); });
  return found != labels.end() ? std::optional(static_cast<std::size_t>(found - labels.begin()) + 1) : std::nullopt;
}

}  // namespace

ReservedNames::ReservedNames(const Problem& problem, Purpose purpose, Translation& translation)
    : problem_(problem),
      purpose_(purpose),
      translation_(translation),
      terms_(translation.terms),
      is_single_subject_(problem.is_single_subject()) {}

void ReservedNames::enter(Block block, double protocol, Executor& executor) {
  block_ = block;
  protocol_ = protocol;
  executor_ = &executor;
}

TermId ReservedNames::helper(const std::string& spelling, const SourceLocation& where,
                             const std::function<TermId()>& value) {
  if (const auto found = helpers_.find(spelling); found != helpers_.end()) return found->second;
  Definition definition{"_" + spelling, spelling, value(), where};
  definition.is_helper = true;
  return helpers_[spelling] = terms_.define(std::move(definition));
}

TermId ReservedNames::new_individual(const SourceLocation& where) {
  return helper("NEWIND", where, [&] {
    if (!tells_first_subject(problem_)) return previous(terms_.number(2), 1);
    return terms_.apply(
        "previous", {terms_.number(2), terms_.apply(">", {terms_.apply("subject_number", {}), terms_.number(1)})});
  });
}

TermId ReservedNames::starts_anew(const SourceLocation& where) {
  return helper("A_0FLG", where, [&] {
    return terms_.apply("||", {terms_.apply("<", {new_individual(where), terms_.number(2)}),
                               terms_.apply(">=", {column("EVID"), terms_.number(3)})});
  });
}

TermId ReservedNames::is_skipped(const SourceLocation& where) {
  if (protocol_ != 0 || (block_ == Block::error && purpose_ == Purpose::simulation)) return terms_.number(0);
  if (block_ == Block::error) return terms_.apply("!=", {column("EVID"), terms_.number(0)});
  return helper("SAME_TIME", where, [&] {
    return terms_.apply("&&", {terms_.apply("==", {starts_anew(where), terms_.number(0)}),
                               terms_.apply("==", {terms_.apply("row_time", {}), previous(column("TIME"), 0)})});
  });
}

// Where $PK is not called at every record, it sees the items of the record at which it was.
TermId ReservedNames::data_item(const DataItem& item, const SourceLocation& where) {
  const bool is_time = item.column == "TIME" && !problem_.pred.exists();
  const TermId now = is_time ? terms_.leaf(TermKind::row_time, "") : column(item.column);
  if (block_ != Block::pk || protocol_ < 0 || (is_time && protocol_ == 0)) return now;
  const std::string spelling = item.column + "_HELD";
  return helper(spelling, where, [&] {
    const TermId held = terms_.carried("_" + spelling, now);
    return protocol_ == 1 ? held : terms_.apply("if", {is_skipped(where), held, now});
  });
}

std::optional<TermId> ReservedNames::of_purpose(const std::string& text, const SourceLocation& where) {
  if (text == "ICALL") return terms_.number(call_.value_or(purpose_ == Purpose::simulation ? 4 : 2));
  if (text == "NREP")
    return terms_.number(problem_.simulation ? static_cast<double>(problem_.simulation->replicates) : 1);
  if (text == "MIXNUM" || text == "MIXEST") {
    if (!problem_.mix.exists()) return terms_.number(1);
    if (text == "MIXEST" && purpose_ == Purpose::estimation)
      return terms_.refused(where, "MIXEST may be used only for a table");
    return terms_.leaf(TermKind::name, "MIXNUM");
  }
  if (text != "IREP" && text != "COMACT") return std::nullopt;
  return purpose_ == Purpose::estimation ? terms_.number(text == "IREP" ? 1 : 0)
                                         : terms_.leaf(TermKind::name, text);
}

std::optional<TermId> ReservedNames::of_predpp(const std::string& text, const SourceLocation& where) {
  if (text == "T" && block_ == Block::des) return terms_.leaf(TermKind::name, "TIME");
  if (text == "F" && block_ == Block::error) return prediction_;
  if (text == "EVID") return data_item({{}, "EVID"}, where);
  if (text == "A_0FLG") return starts_anew(where);
  if (text == "TSTATE")
    return helper(text, where, [&] { return terms_.apply("previous", {column("TIME"), column("TIME")}); });
  if (text == "DOSTIM" && protocol_ != -2) return terms_.number(0);
  if (find_name({"DOSTIM", "MNOW", "ISFINL"}, text)) return terms_.refused(where, text + " is not supported");
  return std::nullopt;
}

std::optional<TermId> ReservedNames::name(const std::string& text, const SourceLocation& where) {
  if (const DataItem* item = problem_.item(text)) return data_item(*item, where);
  if (text == "MDV") return data_item({{}, text}, where);
  if (text == "F_FLAG" || text == "_SETS_DV") return terms_.number(0);
  if (text == "NEWIND") return block_ == Block::pk && protocol_ == 1 ? terms_.number(1) : new_individual(where);
  if (text == "NIREC") return terms_.apply("subject_number", {});
  if (text == "NDREC")
    return helper(text, where, [&] {
      return terms_.apply("+", {terms_.carried("_NDREC", terms_.number(0)), terms_.number(1)});
    });
  if (text == "NEWL2" && problem_.item("L2") != nullptr) {
    const TermId same = terms_.apply(
        "==", {column("L2"),
               terms_.apply("previous", {column("L2"), terms_.apply("-", {column("L2"), terms_.number(1)})})});
    return helper(text, where, [&] { return terms_.apply("+", {terms_.number(1), same}); });
  }
  if (const std::optional<TermId> found = of_purpose(text, where)) return found;
  return problem_.pred.exists() ? std::nullopt : of_predpp(text, where);
}

TermId ReservedNames::theta(std::size_t k, const SourceLocation& where) {
  const std::size_t own = problem_.parameters.thetas.size();
  if (k < own) return terms_.leaf(TermKind::theta, "", k);
  if (problem_.priors && k - own < problem_.priors->means.size())
    return terms_.number(problem_.priors->means[k - own].init);
  return terms_.refused(where, fmt::format("THETA({}) has no initial value", k + 1));
}

TermId ReservedNames::random_effect(bool is_eta, std::size_t k, const SourceLocation& where) {
  const BlockMatrix& matrix = is_eta ? problem_.parameters.omega : problem_.parameters.sigma;
  if (k >= matrix.size())
    return terms_.refused(where, fmt::format("{}({}) has no initial variance", is_eta ? "ETA" : "EPS", k + 1));
  if (purpose_ != Purpose::estimation || !matrix.is_absent(k))
    return terms_.leaf(is_eta && !is_single_subject_ ? TermKind::eta : TermKind::eps, "", k, 0, true);
  return terms_.leaf(TermKind::absent, "", 0, 0, true);
}

TermId ReservedNames::variance(bool of_etas, std::size_t i, std::size_t j, const SourceLocation& where) {
  const BlockMatrix& matrix = of_etas ? problem_.parameters.omega : problem_.parameters.sigma;
  const char* name = of_etas ? "OMEGA" : "SIGMA";
  if (std::max(i, j) >= matrix.size())
    return terms_.refused(where, fmt::format("{} has no element ({},{})", name, i + 1, j + 1));
  const bool stays = purpose_ == Purpose::estimation && problem_.covariance == CovarianceMethod::none &&
                     std::ranges::all_of(problem_.steps, &Estimation::evaluates);
  if (matrix.at(i, j) == 0 || (of_etas && (stays || matrix.block_of(i).fixed)))
    return terms_.number(matrix.at(i, j));
  if (purpose_ != Purpose::estimation)
    return terms_.leaf(TermKind::name, fmt::format("{}_{}_{}", name, std::max(i, j) + 1, std::min(i, j) + 1));
  if (of_etas && !is_single_subject_)
    return terms_.refused(where, "an OMEGA that is estimated may be read only for a table");
  return terms_.leaf(TermKind::sigma, "", std::max(i, j), std::min(i, j));
}

// In $PK it is the amount that the last record left. A reset has emptied the compartments by then.
TermId ReservedNames::amount(std::size_t k, const SourceLocation& where) {
  if (k >= translation_.states.size())
    return terms_.refused(where, fmt::format("there is no compartment {}", k + 1));
  if (block_ != Block::pk) return state(k);
  return helper(fmt::format("A{}_BEFORE", k + 1), where, [&] {
    return terms_.apply(
        "if", {terms_.apply(">=", {column("EVID"), terms_.number(3)}), terms_.number(0), previous(state(k), 0)});
  });
}

std::optional<TermId> ReservedNames::element(const std::string& array, const std::vector<std::size_t>& indices,
                                             const SourceLocation& where) {
  const std::size_t k = indices[0] - 1;
  if (array == "OMEGA" || array == "SIGMA") return variance(array == "OMEGA", k, indices.back() - 1, where);
  if (indices.size() > 1) return std::nullopt;
  if (array == "THETA") return theta(k, where);
  if (array == "ETA" || array == "EPS" || array == "ERR")
    return random_effect(array == "ETA" || (array == "ERR" && is_single_subject_), k, where);
  if (problem_.pred.exists()) return std::nullopt;
  if (array == "A") return amount(k, where);
  if (find_name({"MNEXT", "DOSREC", "MIXP"}, array)) return terms_.refused(where, array + " is not supported");
  if (array != "MPAST") return std::nullopt;
  const std::optional<TermId> time = executor_->find(fmt::format("MTIME({})", k + 1));
  if (!time) return terms_.refused(where, fmt::format("MPAST({0}) must come after MTIME({0}) is assigned", k + 1));
  return terms_.apply(">", {terms_.leaf(TermKind::name, "TIME"), *time});
}

std::optional<std::size_t> ReservedNames::length(const std::string& array) const {
  if (array == "THETA") return problem_.parameters.thetas.size();
  if (array == "ETA") return problem_.parameters.omega.size();
  if (array == "EPS" || array == "ERR") return problem_.parameters.sigma.size();
  return array == "A" ? std::optional(translation_.states.size()) : std::nullopt;
}

std::optional<std::size_t> ReservedNames::labelled(const std::string& array, const std::string& label) const {
  if (array == "ETA" || array == "OMEGA") return find_label(problem_.parameters.omega.labels, label);
  if (array == "EPS" || array == "ERR" || array == "SIGMA")
    return find_label(problem_.parameters.sigma.labels, label);
  std::vector<Label> labels;
  if (array == "THETA") {
    for (const Theta& own : problem_.parameters.thetas) labels.push_back(own.label);
  } else if (array == "A" || array == "DADT" || array == "A_0") {
    for (const std::string& own : translation_.states) labels.push_back({own, "", {}});
  }
  return find_label(labels, label);
}

void ReservedNames::check_assignment(Definition& definition) {
  const std::string name = definition.key.substr(0, definition.key.find('('));
  static const std::vector<std::string> kRefused = words_of(
      "YLO YUP CTLO CTUP XSCALE TSCALE I_SS RPTI RPTO RPTON CORRL2 SKIP_ PRED_IGNORE_DATA A_U A_UFLG AP_1_1 TAU1_ "
      "THETA ETA EPS ERR OMEGA SIGMA DEN_ CDEN_");
  const bool is_array = name != definition.key;
  if ((find_name(kRefused, name) &&
       (is_array || !find_name({"THETA", "ETA", "EPS", "ERR", "OMEGA", "SIGMA"}, name))) ||
      (name == "A" && is_array && !problem_.pred.exists()))
    throw InputError(fmt::format("assigning {} is not supported", name));
  if (find_name({"CALLFL", "COMRES", "MTDIFF", "MXSTEP", "MDVRES", "F_FLAG", "NSPOP"}, name) ||
      (name == "P" && block_ == Block::mix))
    definition.is_helper = true;
  const DataItem* item = problem_.item(name);
  if (item == nullptr && name != "MDV") return;
  const std::string own = item != nullptr ? item->column : name;
  if (purpose_ != Purpose::simulation)
    throw InputError(fmt::format("the data item {} may be assigned only where ICALL is 4", name));
  if (!problem_.pred.exists() && find_name(words_of("ID TIME EVID AMT RATE SS II ADDL CMT PCMT L2"), own))
    throw InputError(fmt::format("a simulation that changes {} is not supported", name));
  if (own == "DV") executor_->assign({"_SETS_DV", "SETS_DV", terms_.number(1), definition.where, "", false, true});
  definition.spelling += "_NEW";
}

std::pair<Expression, TermId> ReservedNames::call(const Statement& statement) {
  const Expression& routine = statement.target;
  if (routine.text != "RANDOM" || routine.operands.size() != 2 || purpose_ != Purpose::simulation)
    throw InputError(routine.text == "RANDOM" ? "CALL RANDOM(source, R) may stand only where ICALL is 4"
                                              : fmt::format("CALL {} is not supported", routine.text));
  const double source = routine.operands[0].number;
  if (source < 1 || source > static_cast<double>(problem_.simulation.value().sources.size()))
    throw InputError("$SIMULATION has no such source of random numbers");
  translation_.random_sources.push_back(static_cast<std::size_t>(source) - 1);
  return {routine.operands[1], column(fmt::format("RANDOM_{}", translation_.random_sources.size()))};
}

// NM-TRAN leaves the code for a simulation as plain Fortran.
bool ReservedNames::always_keeps(const Statement& branch) const {
  return purpose_ == Purpose::simulation && mentions_name(branch.value, "ICALL");
}

}  // namespace biophase::nmtran
