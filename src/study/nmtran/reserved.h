#pragma once

#include "study/nmtran/executor.h"
#include "study/nmtran/translation.h"

namespace biophase::nmtran {

/// NONMEM's and PREDPP's own names, and the data items, as each record's code sees them.
class ReservedNames final : public Vocabulary {
 public:
  enum class Block { mix, pk, des, error, pred };

  ReservedNames(const Problem& problem, Purpose purpose, Translation& translation);

  /// `protocol` is the block's CALLFL.
  void enter(Block block, double protocol, Executor& executor);
  void set_prediction(TermId f) { prediction_ = f; }
  /// Whether PREDPP skips the block at this record, and leaves its variables as they were.
  TermId is_skipped(const SourceLocation& where);
  TermId state(std::size_t k) { return terms_.leaf(Term::Kind::state, "", k, 0, true); }
  TermId column(const std::string& name) { return terms_.leaf(Term::Kind::column, name); }
  /// For a value of ICALL other than the purpose's.
  void pretend_call(std::optional<double> call) { call_ = call; }

  std::optional<TermId> name(const std::string& text, const SourceLocation& where) override;
  std::optional<TermId> element(const std::string& array, const std::vector<std::size_t>& indices,
                                const SourceLocation& where) override;
  std::optional<std::size_t> length(const std::string& array) const override;
  std::optional<std::size_t> labelled(const std::string& array, const std::string& label) const override;
  void check_assignment(Definition& definition) override;
  std::pair<Expression, TermId> call(const Statement& statement) override;
  bool always_keeps(const Statement& branch) const override;

 private:
  /// Defined once, where it is first needed.
  TermId helper(const std::string& spelling, const SourceLocation& where, const std::function<TermId()>& value);
  TermId previous(TermId value, double first) { return terms_.apply("previous", {value, terms_.number(first)}); }
  TermId new_individual(const SourceLocation& where);
  TermId starts_anew(const SourceLocation& where);
  TermId data_item(const DataItem& item, const SourceLocation& where);
  std::optional<TermId> of_purpose(const std::string& text, const SourceLocation& where);
  std::optional<TermId> of_predpp(const std::string& text, const SourceLocation& where);
  TermId theta(std::size_t k, const SourceLocation& where);
  TermId random_effect(bool is_eta, std::size_t k, const SourceLocation& where);
  TermId variance(bool of_etas, std::size_t i, std::size_t j, const SourceLocation& where);
  TermId amount(std::size_t k, const SourceLocation& where);

  const Problem& problem_;
  Purpose purpose_;
  Translation& translation_;
  Terms& terms_;
  bool is_single_subject_;
  Executor* executor_ = nullptr;
  Block block_ = Block::pred;
  double protocol_ = -1;
  std::optional<double> call_;
  std::optional<TermId> prediction_;
  std::map<std::string, TermId> helpers_;
};

}  // namespace biophase::nmtran
