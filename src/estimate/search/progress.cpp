#include "estimate/search/progress.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace biophase {

void SearchProgress::add(const Evaluation& evaluation) {
  for (std::size_t unit = 0; unit < evaluation.seconds.size(); ++unit)
    seconds_[unit / objective_.class_count()] += evaluation.seconds[unit];
}

std::string SearchProgress::describe(double lowest) const {
  constexpr double kLeastSeconds = 1;  // in less, one interruption would decide it
  constexpr std::size_t kLeastSubjects = 3;
  std::string text = fmt::format("OFV {:.3f}", lowest);
  const double total = std::accumulate(seconds_.begin(), seconds_.end(), 0.0);
  const auto slowest = std::max_element(seconds_.begin(), seconds_.end());
  if (seconds_.size() < kLeastSubjects || total < kLeastSeconds || *slowest <= total / 2) return text;
  const Subject& subject = objective_.problem().model.subjects()[objective_.subjects()[slowest - seconds_.begin()]];
  return text + fmt::format(", subject {} takes {:.0f} % of the time", subject.id, 100 * *slowest / total);
}

}  // namespace biophase
