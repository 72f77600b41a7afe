#include "study/nmtran/translation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "study/nmtran/advans.h"
#include "study/nmtran/reserved.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

using Block = ReservedNames::Block;

double protocol_of(const CodeBlock& block) {
  double protocol = -1;
  for (const Statement& statement : block.statements) {
    if (statement.target.text != "CALLFL") continue;
    const Expression& value = statement.value;
    protocol = value.text == "neg" ? -value.operands[0].number : value.number;
  }
  return protocol;
}

class Translator {
 public:
  Translator(const Problem& problem, const std::optional<DataFacts>& facts, Purpose purpose, Findings& findings)
      : problem_(problem),
        facts_(facts),
        purpose_(purpose),
        findings_(findings),
        names_(problem, purpose, result_),
        executor_(terms_, names_, findings, problem.integers, problem.protects) {}

  Translation run(const std::vector<Line>& items) {
    refuse_changes_at_start();
    if (problem_.mix.exists()) translate_mixture();
    if (problem_.pred.exists()) {
      run_block(problem_.pred, Block::pred);
    } else if (!problem_.kinetics.compartments.empty()) {
      findings_.attempt([&] { translate_predpp(); });
    }
    findings_.attempt([&] { finish(); });
    for (const Line& item : items) {
      findings_.attempt([&] {
        result_.items.push_back(executor_.evaluate(parse_expression(item, problem_.replacements), item.where));
      });
    }
    return std::move(result_);
  }

 private:
  void run_block(const CodeBlock& code, Block block) {
    const double protocol = block == Block::pk || block == Block::error ? protocol_of(code) : -1;
    names_.enter(block, protocol, executor_);
    executor_.set_carries(block != Block::pk || protocol != 1);
    const std::size_t first = terms_.definitions.size();
    executor_.run_block(code.statements);
    for (const std::string& key : protocol == 0 ? executor_.carried() : std::set<std::string>()) {
      const std::optional<std::size_t> last = terms_.last_definition(key);
      if (!last || *last < first) continue;
      Definition held = terms_.definitions[*last];
      held.value =
          terms_.apply("if", {names_.is_skipped(code.where), terms_.carried(key), executor_.find(key).value()});
      executor_.assign(std::move(held));
    }
  }

  /// Code for the start of a run may rewrite the data, and we never run it.
  void refuse_changes_at_start() {
    for (const CodeBlock* block : problem_.code()) {
      for_each_statement(block->statements, [&](const Statement& branch) {
        if (branch.kind != Statement::Kind::branch || !mentions_name(branch.value, "ICALL") ||
            !runs_only_at_start(branch))
          return;
        for_each_statement(branch.body, [&](const Statement& own) {
          if (own.kind == Statement::Kind::assignment || own.kind == Statement::Kind::call)
            findings_.refuse(branch.where,
                             "code that runs only at the start, where ICALL is 0 or 1, is not supported");
        });
      });
    }
  }

  bool runs_only_at_start(const Statement& branch) const {
    const auto may_hold = [&](double call) {
      Translation scratch;
      Findings ignored;
      ReservedNames names(problem_, Purpose::estimation, scratch);
      Executor executor(scratch.terms, names, ignored, problem_.integers, false);
      names.enter(Block::error, -1, executor);
      names.pretend_call(call);
      bool holds = true;
      ignored.attempt([&] {
        const TermId test = executor.evaluate(branch.value, branch.where);
        holds = scratch.terms[test].known != 0;
      });
      return holds;
    };
    return (may_hold(0) || may_hold(1)) && !may_hold(2);
  }

  void translate_mixture() {
    run_block(problem_.mix, Block::mix);
    const std::optional<TermId> count = executor_.find("NSPOP");
    const double classes = count ? terms_[*count].known.value_or(0) : 0;
    for (int k = 1; k <= classes; ++k) {
      const std::optional<TermId> share = executor_.find(fmt::format("P({})", k));
      if (!share) break;
      result_.probabilities.push_back(*share);
    }
    if (classes < 2 || static_cast<double>(result_.probabilities.size()) != classes)
      findings_.refuse(problem_.mix.where,
                       "$MIX must set NSPOP to a number from 2 on, and each of P(1) to P(NSPOP)");
    executor_.forget_variables();
  }

  bool needs_output() const {
    const std::size_t output = problem_.kinetics.compartments.size() + 1;
    const auto reads_it = [&](const Expression& own) {
      return own.text == "A" && own.operands.size() == 1 && own.operands[0].number == static_cast<double>(output);
    };
    bool needed = false;
    for (const CodeBlock* block : problem_.code())
      for_each_statement(block->statements,
                         [&](const Statement& own) { needed = needed || contains(own.value, reads_it); });
    if (!facts_)
      return needed || std::ranges::any_of(scale_names(output - 1),
                                           [&](const std::string& name) { return problem_.mentions(name); });
    const auto is_it = [&](double value) { return place_of(value) == output - 1; };
    return needed || std::ranges::any_of(facts_->observed, is_it) || std::ranges::any_of(facts_->predicted, is_it);
  }

  /// Of the compartment that a value of CMT names.
  std::size_t place_of(double value) const {
    const std::size_t output = problem_.kinetics.compartments.size();
    if (value == 0) return problem_.kinetics.default_observation;
    return std::abs(value) == 100 || std::abs(value) == 1000
               ? output
               : static_cast<std::size_t>(std::min(std::abs(value), 1e6)) - 1;
  }

  std::vector<std::string> scale_names(std::size_t k) const {
    const Kinetics& kinetics = problem_.kinetics;
    std::vector<std::string> names{fmt::format("S{}", k + 1)};
    if (k == kinetics.compartments.size()) names.insert(names.end(), {"S0", "SO"});
    if (k < kinetics.compartments.size() && equal_ignoring_case(kinetics.compartments[k].name, "central"))
      names.emplace_back("SC");
    return names;
  }

  void add_statement(const std::string& form, std::size_t state, std::optional<TermId> value,
                     const SourceLocation& otherwise) {
    if (!value) return;
    const Term term = terms_[*value];
    Definition statement{"", form, *value,
                         term.kind == Term::Kind::defined ? terms_.definitions[term.index].where : otherwise};
    statement.state = state;
    terms_.define(std::move(statement));
  }

  /// A_0 is read only where A_0FLG is 1, so that test can go.
  std::optional<TermId> initial_amount(std::size_t k) {
    const std::optional<TermId> given = executor_.find(fmt::format("A_0({})", k + 1));
    if (!given) return std::nullopt;
    const Term choice = terms_[terms_.definitions[terms_[*given].index].value];
    if (choice.kind != Term::Kind::operation || choice.text != "if" || !problem_.mentions("A_0FLG")) return given;
    const TermId flag = names_.name("A_0FLG", problem_.pk.where).value();
    return choice.operands[0] == terms_.apply("==", {flag, terms_.number(1)}) ? choice.operands[1] : given;
  }

  void add_dose_properties() {
    const std::vector<Compartment>& compartments = problem_.kinetics.compartments;
    const SourceLocation& where = problem_.pk.where;
    for (std::size_t k = 0; k < compartments.size(); ++k) {
      const std::optional<TermId> initial = initial_amount(k);
      add_statement("{}(0)", k, initial, where);
      if (compartments[k].starts_off && !initial) add_statement("on({})", k, terms_.number(0), where);
      for (const auto& [name, form] :
           {std::pair{"F", "f({})"}, {"ALAG", "alag({})"}, {"R", "rate({})"}, {"D", "dur({})"}}) {
        const bool is_of_infusions = name[0] == 'R' || name[0] == 'D';
        if (!is_of_infusions || problem_.item("RATE") != nullptr)
          add_statement(form, k, executor_.find(fmt::format("{}{}", name, k + 1)), where);
      }
    }
    if (result_.states.size() > compartments.size())
      add_statement("on({})", compartments.size(), terms_.number(0), where);
  }

  void note_doubts_about_des(const std::set<std::string>& carried_before, std::size_t first) {
    for (const std::string& key : executor_.carried()) {
      const std::optional<std::size_t> last = terms_.last_definition(key);
      if (!carried_before.contains(key) && last >= first) result_.carried_in_des.push_back(*last);
    }
    bool reads_time = false;
    for_each_statement(problem_.des.statements,
                       [&](const Statement& own) { reads_time = reads_time || mentions_name(own.value, "T"); });
    if (reads_time && facts_ && facts_->has_steady_state)
      findings_.note(warning<warn::kSteadyStateInTime>().at(problem_.des.where));
  }

  void translate_predpp() {
    for (const Compartment& own : problem_.kinetics.compartments) result_.states.push_back(own.name);
    const bool has_output = needs_output();
    if (has_output) result_.states.emplace_back("output");
    run_block(problem_.pk, Block::pk);
    add_dose_properties();
    const std::set<std::string> of_pk = executor_.assigned();
    std::vector<TermId> scaled;
    for (std::size_t k = 0; k < result_.states.size(); ++k) {
      std::optional<TermId> scale;
      for (const std::string& name : scale_names(k)) scale = scale ? scale : executor_.find(name);
      scaled.push_back(terms_.apply("/", {names_.state(k), scale.value_or(terms_.number(1))}));
    }
    const std::set<std::string> carried_before = executor_.carried();
    const std::size_t first = terms_.definitions.size();
    run_block(problem_.des, Block::des);
    note_doubts_about_des(carried_before, first);
    findings_.attempt([&] { executor_.run_block(advan_code(problem_, of_pk, has_output)); });
    for (std::size_t k = 0; k < result_.states.size(); ++k)
      add_statement("d/dt({})", k, executor_.find(fmt::format("DADT({})", k + 1)).value_or(terms_.number(0)),
                    problem_.kinetics.where);
    for (const std::string& key : executor_.assigned()) {
      const bool is_of_state = key.starts_with("DADT(") || key.starts_with("A_0(");
      if (is_of_state && parse_number(split(replace_all(key, ")", ""), '(')[1]).value_or(0) >
                             static_cast<double>(result_.states.size()))
        findings_.refuse(terms_.definitions[terms_.last_definition(key).value()].where,
                         fmt::format("{} is of no compartment", key));
    }
    names_.set_prediction(terms_.define({"_F", "F", prediction(scaled), problem_.error.where, "", false, true}));
    run_block(problem_.error, Block::error);
  }

  /// F: the scaled amount in the compartment that CMT names at an observation, and PCMT at any other record.
  TermId prediction(const std::vector<TermId>& scaled) {
    const std::size_t usual = problem_.kinetics.default_observation;
    const auto chosen_by = [&](const char* name, const std::set<double>* seen) {
      if (problem_.item(name) == nullptr) return scaled[usual];
      std::set<std::size_t> places;
      for (std::size_t k = 0; k < scaled.size() && seen == nullptr; ++k) places.insert(k);
      for (const double value : seen != nullptr ? *seen : std::set<double>()) places.insert(place_of(value));
      if (!places.empty() && *places.rbegin() >= scaled.size())
        return terms_.refused(problem_.data_file.where,
                              fmt::format("the data have a {} that is no compartment", name));
      const bool has_sign = seen == nullptr || (!seen->empty() && *seen->begin() < 0);
      const TermId number = has_sign ? terms_.apply("abs", {names_.column(name)}) : names_.column(name);
      if (name[0] == 'C') require_compartments(places, has_sign);
      TermId chosen = scaled[usual];
      for (const std::size_t k : places)
        chosen = terms_.apply("if", {terms_.apply("==", {number, terms_.number(static_cast<double>(k + 1))}),
                                     k == usual ? chosen : scaled[k], chosen});
      return chosen;
    };
    return terms_.apply("if", {terms_.apply("==", {names_.column("EVID"), terms_.number(0)}),
                               chosen_by("CMT", facts_ ? &facts_->observed : nullptr),
                               chosen_by("PCMT", facts_ ? &facts_->predicted : nullptr)});
  }

  void require_compartments(std::set<std::size_t> places, bool has_sign) {
    if (!problem_.mentions("F")) return;
    places.insert(problem_.kinetics.default_observation);
    result_.requirement = "EVID != 0 || CMT == 0";
    for (const std::size_t k : places)
      result_.requirement += fmt::format(" || {} == {}", has_sign ? "abs(CMT)" : "CMT", k + 1);
  }

  void finish() {
    const SourceLocation& where = problem_.pred.exists() ? problem_.pred.where : problem_.error.where;
    const int stated = problem_.steps.empty() ? 0 : problem_.steps.front().likelihood;
    result_.kind_of_y = stated != 0 ? terms_.number(stated) : executor_.find("F_FLAG").value_or(terms_.number(0));
    result_.y = executor_.find("Y");
    if (!result_.y && !where.file.empty() && purpose_ != Purpose::simulation)
      throw InputError(where, "the code does not assign Y");
    const std::optional<TermId> exits = executor_.find(Executor::kExit);
    const auto unless_exit = [&](TermId value) {
      return exits ? terms_.apply("only_if", {terms_.apply("==", {*exits, terms_.number(0)}), value}) : value;
    };
    if (exits && result_.y) result_.y = executor_.assign({"Y", "Y", unless_exit(*result_.y), where});
    if (purpose_ != Purpose::simulation) return;
    for (const std::string& key : executor_.assigned()) {
      const DataItem* item = problem_.item(key);
      if (item != nullptr || key == "MDV")
        result_.new_data[item != nullptr ? item->column : key] = executor_.find(key).value();
    }
    const TermId given = result_.new_data.contains("DV") ? result_.new_data.at("DV") : names_.column("DV");
    const TermId is_drawn = terms_.apply(
        "&&", {terms_.apply("==", {executor_.find("_SETS_DV").value_or(terms_.number(0)), terms_.number(0)}),
               terms_.apply("==", {result_.kind_of_y, terms_.number(0)})});
    const TermId is_observed = terms_.apply(
        "==",
        {result_.new_data.contains("MDV") ? result_.new_data.at("MDV") : names_.column("MDV"), terms_.number(0)});
    const bool takes_y = result_.y && problem_.simulation.value().y_is_dv;
    result_.new_data["DV"] = unless_exit(
        takes_y ? terms_.apply("if", {terms_.apply("&&", {is_observed, is_drawn}), *result_.y, given}) : given);
  }

  const Problem& problem_;
  const std::optional<DataFacts>& facts_;
  Purpose purpose_;
  Findings& findings_;
  Translation result_;
  Terms& terms_ = result_.terms;
  ReservedNames names_;
  Executor executor_;
};

}  // namespace

Translation translate(const Problem& problem, const std::optional<DataFacts>& facts, Purpose purpose,
                      const std::vector<Line>& items, Findings& findings) {
  return Translator(problem, facts, purpose, findings).run(items);
}

}  // namespace biophase::nmtran
