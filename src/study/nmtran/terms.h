#pragma once

// Abbreviated code once it has been run through symbolically: definitions that each assign a name just once, with
// every IF turned into a choice between values.

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "biophase/core/error.h"

namespace biophase::nmtran {

using TermId = std::uint32_t;

struct Term {
  enum class Kind : std::uint8_t {
    number,
    operation,  ///< an operator or a function of our own equations, by its `text`; "neg" is the sign
    column,
    name,  ///< of anything else that the equations know
    state,
    theta,
    eta,
    eps,
    absent,    ///< an ETA or EPS whose variance is 0. It is 0, but still makes a variable random
    sigma,     ///< the element (`index`, `other`)
    row_time,  ///< the data item TIME, which holds over an interval as T does not
    carried,   ///< the variable `text` at the record before; at the first, any operand
    defined,   ///< the definition `index`
    refused,   ///< what we cannot honour, which matters only if a result needs it. `index` is among the refusals
  };
  Kind kind = Kind::number;
  std::string text{};
  std::vector<TermId> operands{};
  std::size_t index = 0;
  std::size_t other = 0;
  std::optional<double> known{};  ///< its value, if that is a constant
  bool is_random = false;         ///< it depends on an ETA, an EPS or a state
};

struct Definition {
  std::string key;  ///< the variable, in capitals
  std::string spelling;
  TermId value = 0;
  SourceLocation where;
  std::string comment{};
  bool in_branch = false;  ///< it holds only under some IF, and a later definition chooses between it and another
  bool is_helper = false;  ///< it is worth a line only if it is read more than once
  /// If it says something of a state. Nothing reads it then, and `spelling` is a left side such as "d/dt({})".
  std::optional<std::size_t> state{};
};

class Terms {
 public:
  const Term& operator[](TermId id) const { return terms_[id]; }

  TermId number(double value) { return add({.known = value}); }
  TermId leaf(Term::Kind kind, std::string text, std::size_t index = 0, std::size_t other = 0,
              bool is_random = false) {
    return add({kind, std::move(text), {}, index, other, std::nullopt, is_random});
  }
  TermId carried(std::string key, std::optional<TermId> first = std::nullopt);
  TermId refused(const SourceLocation& where, const std::string& why);
  /// Identities such as x * 1 are dropped. Arithmetic on constants is kept as it was written, and only `known`.
  TermId apply(const std::string& operation, std::vector<TermId> operands);
  TermId define(Definition definition);

  /// With each term replaced, from the leaves up. Definitions are not entered.
  TermId rebuilt(TermId id, const std::function<std::optional<TermId>(TermId)>& replacement);
  /// Calls visit() on it and on every term in it, as often as each stands there.
  void walk(TermId id, const std::function<void(TermId)>& visit) const;
  /// The last definition of a variable, whose value the next record finds.
  std::optional<std::size_t> last_definition(const std::string& key) const;

  std::vector<Definition> definitions;
  std::vector<std::pair<SourceLocation, std::string>> refusals;

 private:
  TermId add(Term term);
  std::optional<TermId> simplified(const std::string& operation, const std::vector<TermId>& operands);
  bool is_number(TermId id, double value) const {
    return terms_[id].kind == Term::Kind::number && terms_[id].known == value;
  }

  std::vector<Term> terms_;
  std::vector<std::size_t> sizes_;  // of each, written out
  std::map<std::tuple<Term::Kind, std::string, std::vector<TermId>, std::size_t, std::size_t, std::uint64_t>,
           TermId>
      ids_;
  std::map<std::string, std::size_t> last_;
};

/// In our own equations' language. `leaf_text` gives each term that is no number or operation, or else another term
/// to write in its place.
struct Spelt {
  std::string text;
  std::optional<TermId> instead{};
};
std::string write_term(const Terms& terms, TermId id, const std::function<Spelt(const Term&)>& leaf_text);

}  // namespace biophase::nmtran
