#pragma once

#include <map>
#include <set>
#include <string>

#include "study/nmtran/code.h"
#include "study/nmtran/terms.h"

namespace biophase::nmtran {

/// What names mean in a block of code, apart from its own variables. Each function gives nothing for a name that is
/// not its business.
class Vocabulary {
 public:
  virtual ~Vocabulary() = default;

  /// A data item or a reserved variable, until the code assigns it.
  virtual std::optional<TermId> name(const std::string& text, const SourceLocation& where) = 0;
  /// THETA(2), A(1) and their kin. The indices count from 1.
  virtual std::optional<TermId> element(const std::string& array, const std::vector<std::size_t>& indices,
                                        const SourceLocation& where) = 0;
  /// How many such an array has.
  virtual std::optional<std::size_t> length(const std::string& array) const = 0;
  /// The index that a label stands for, as in THETA(CL).
  virtual std::optional<std::size_t> labelled(const std::string& array, const std::string& label) const = 0;
  /// Throws InputError if the code may not assign it. Otherwise it may give the variable another spelling.
  virtual void check_assignment(Definition& definition) = 0;
  /// The variable that a CALL sets, and its value. Throws InputError for any other routine.
  virtual std::pair<Expression, TermId> call(const Statement& statement) = 0;
  /// Whether a variable keeps its value from the record before wherever no branch assigns it.
  virtual bool always_keeps(const Statement& branch) const = 0;
};

/// Runs abbreviated code symbolically, by Fortran's rules and NM-TRAN's:
///
/// - A variable that is read before it is assigned has the value that the record before left.
/// - So has one that is assigned only under an IF that fails, unless its first assignment is of something random.
/// Then it is 0.
/// - A loop is written out, for as many rounds as it takes if that is known, and otherwise for limits::kLoopRounds.
class Executor {
 public:
  /// Not zero wherever the code has met an EXIT, or a loop has not ended.
  static constexpr const char* kExit = "_EXIT";

  Executor(Terms& terms, Vocabulary& vocabulary, Findings& findings, const std::vector<std::string>& integers,
           bool protects);

  /// One record's code, which a RETURN leaves.
  void run_block(const Statements& code) {
    has_left_ = false;
    run(code);
  }
  TermId evaluate(const Expression& expression, const SourceLocation& where);
  TermId assign(Definition definition);

  /// Its value as the code stands, if it has been assigned.
  std::optional<TermId> find(const std::string& key) const;
  std::set<std::string> assigned() const;
  /// Those that have been read from the record before.
  const std::set<std::string>& carried() const { return carried_; }
  void forget_variables() { variables_.clear(); }
  /// From here on, a variable that is not yet assigned is 0 and carries nothing.
  void set_carries(bool carries) { carries_ = carries; }

 private:
  using Variables = std::map<std::string, TermId>;

  void run(const Statements& code);
  void execute(const Statement& statement);
  void assign_to(const Expression& target, TermId value, const Statement& statement);
  void branch(const Statement& statement, TermId test);
  void loop(const Statement& statement);
  void choose(const std::string& key, TermId test, const Variables& taken, const Variables& other,
              const Statement& statement);
  TermId given_that(TermId value, TermId test_that_fails);
  TermId read(const std::string& key, const SourceLocation& where);
  TermId element(const Expression& call, const SourceLocation& where);
  TermId pick(const Expression& call, const SourceLocation& where);
  std::vector<TermId> indices_of(const Expression& call, const SourceLocation& where);

  Terms& terms_;
  Vocabulary& vocabulary_;
  Findings& findings_;
  const std::vector<std::string>& integers_;
  bool protects_;
  Variables variables_;
  std::set<std::string> carried_;
  int depth_ = 0;    // of branches that may or may not be taken
  int keeping_ = 0;  // of those that always_keep()
  bool carries_ = true;
  bool has_left_ = false;
  std::size_t statements_ = 0;
};

}  // namespace biophase::nmtran
