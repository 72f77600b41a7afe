#pragma once

#include <map>
#include <vector>

#include "study/nmtran/findings.h"
#include "study/nmtran/terms.h"

namespace biophase::nmtran {

/// What some terms need, and how often.
struct Uses {
  /// `kept` are definitions to count as needed, besides those that say something of a state.
  Uses(const Terms& terms, const std::vector<TermId>& roots, const std::vector<std::size_t>& kept = {});

  std::vector<bool> needed;                   ///< for each definition
  std::vector<std::size_t> readers;           ///< likewise: how often it is read within the same record
  std::vector<bool> is_carried;               ///< likewise
  std::map<std::size_t, std::size_t> thetas;  ///< how often each is read
  std::map<std::size_t, std::size_t> etas;
};

/// Refuses whatever these need that we cannot honour, and any variable that is never assigned.
void refuse_what_is_needed(const Terms& terms, const Uses& uses, const std::vector<TermId>& roots,
                           const SourceLocation& roots_at, Findings& findings);

/// For each definition, whether it passes the test itself or reads, now or from the record before, one that does.
/// Those that are `exempt` never do.
std::vector<bool> spread_to_readers(const Terms& terms, const std::function<bool(const Term&)>& test,
                                    const std::vector<bool>& exempt = {});

}  // namespace biophase::nmtran
