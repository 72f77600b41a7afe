#pragma once

#include "study/nmtran/names.h"
#include "study/nmtran/translation.h"

namespace biophase::nmtran {

/// An entry of a model's `observations`.
struct Observed {
  TermId variable = 0;  ///< a definition
  TermId when = 0;      ///< of columns alone
  bool is_likelihood = false;
};

/// One for each value of F_FLAG, and for each kind that the facts tell apart. Their variables are added to the
/// definitions. Throws InputError if F_FLAG depends on more than a record's own items.
std::vector<Observed> find_observations(Translation& translation, const std::optional<DataFacts>& facts);

/// Whether the term reads an EPS; and whether its slope in one depends on an ETA or a state.
bool reads_error(const Terms& terms, TermId id);
bool error_follows_eta(const Terms& terms, TermId id);

}  // namespace biophase::nmtran
