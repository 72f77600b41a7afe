#pragma once

#include <string>
#include <vector>

#include "study/nmtran/names.h"
#include "study/nmtran/uses.h"

namespace biophase::nmtran {

/// Writes definitions as our own equations. A variable's last value has the variable's name, and so has an earlier
/// one unless it is read after the next. What is read only once, and is no variable's last value, is written where
/// it is read.
class EquationWriter {
 public:
  /// `roots` are read after the last equation. `kept` are written although nothing may read them, and `aliases` are
  /// left out, since a parameter has taken their names. The book must have the names of the user's own variables.
  EquationWriter(const Terms& terms, const std::vector<TermId>& roots, const std::vector<std::size_t>& kept,
                 const std::set<std::size_t>& aliases, const Symbols& symbols, NameBook& book);

  /// Each with its comment and its place in the stream.
  std::vector<Line> lines() const;
  /// The columns that some d/dt reads.
  std::set<std::string> driving_columns() const;
  /// As it reads after the last equation.
  std::string text(TermId id) const { return text(id, false); }

 private:
  bool is_written_out(std::size_t k) const;
  void note_reading(TermId id, std::size_t reader);
  void choose_names(NameBook& book);
  std::string text(TermId id, bool drives_states) const;

  const Terms& terms_;
  Uses uses_;

  const Symbols& symbols_;
  std::vector<bool> is_inline_;
  std::vector<std::size_t> last_reader_;
  std::vector<bool> drives_states_;
  std::vector<std::string> names_;
};

}  // namespace biophase::nmtran
