#include "study/nmtran/findings.h"

#include <algorithm>

#include "core/text.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

constexpr std::size_t kMostRefusals = 50;

}  // namespace

void Findings::refuse(const SourceLocation& where, const std::string& why) {
  const auto is_it = [&](const auto& other) { return other.first.line == where.line && other.second == why; };
  if (refusals_.size() <= kMostRefusals && std::ranges::none_of(refusals_, is_it))
    refusals_.emplace_back(where, why);
}

void Findings::pass_over(const std::string& word) {
  if (std::ranges::count(idle_, word) == 0) idle_.push_back(word);
}

void Findings::note(const Warning& warning) {
  if (std::ranges::count(notes_, warning.finding, &Warning::finding) == 0) notes_.push_back(warning);
}

void Findings::check() const {
  if (refusals_.empty()) return;
  auto sorted = refusals_;
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.first.line < b.first.line; });
  std::string text = sorted.front().second;
  for (std::size_t k = 1; k < sorted.size(); ++k)
    text += "\n" + (k == kMostRefusals ? "There are more, which are not listed."
                                       : located(sorted[k].first, sorted[k].second));
  throw InputError(sorted.front().first, text);
}

std::vector<Warning> Findings::warnings(const std::string& file) const {
  std::vector<Warning> all = notes_;
  if (!idle_.empty()) all.push_back(warning<warn::kIdleOptions>(join(idle_)).at({file}));
  return all;
}

}  // namespace biophase::nmtran
