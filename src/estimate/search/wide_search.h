#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "estimate/search/eta_search.h"

namespace biophase {

/// What a search for a subject's other modes has found so far.
struct Rivals {
  std::size_t starts = 0;  ///< that it has tried
  std::optional<EtaMode> better;
  std::optional<EtaMode> worse;  ///< the best of the others
  /// Some other mode is better, or nearly as good, or is the one that a search from zero ends in.
  bool matter = false;
};

/// Searches for other modes from zero, and from points about the prior that are the same in every fit.
class WideSearch {
 public:
  WideSearch(const Layout& layout, const Vector& parameters);

  /// Goes on from where `rivals` has got to. Unless `everywhere`, it tries more than a few starts only if the known
  /// mode fits the data, or the prior, worse than it should: a much better one is possible only then.
  void look(const SubjectLikelihood& likelihood, const EtaMode& known, bool everywhere, Rivals& rivals) const;

 private:
  std::vector<Vector> pulls_;
};

}  // namespace biophase
