#include "estimate/search/eta_groups.h"

#include <algorithm>

namespace biophase {
namespace {

// An ETA has washed out once its slopes, in each row's own SDs, stay below this share of their largest.
constexpr double kFaintSlope = 1e-7;

double row_information(const Linearisation& at, Position row, Position k) {
  const auto share = [&](const Matrix& slopes, const Vector& weights) {
    return slopes.cols() == 0 || weights.size() == 0 ? 0 : slopes(row, k) * slopes(row, k) * weights[row];
  };
  return share(at.mean_slopes, at.weight) + share(at.variance_slopes, at.variance_weight) +
         share(at.deviance_slopes, at.deviance_weight);
}

/// One that shows in no row may still have second derivatives in any, and so is taken to begin in the first.
Position first_row_of(const Linearisation& at, Position k) {
  for (Position row = 0; row < at.residual.size(); ++row) {
    if (row_information(at, row, k) != 0) return row;
  }
  return 0;
}

Position end_row_of(const Linearisation& at, Position k) {
  double peak = 0;
  Position end = at.residual.size();
  for (Position row = 0; row < at.residual.size(); ++row) {
    const double information = row_information(at, row, k);
    peak = std::max(peak, information);
    if (information > kFaintSlope * kFaintSlope * peak) end = row + 1;
  }
  return end;
}

}  // namespace

std::vector<std::vector<GroupedEta>> eta_groups(const Linearisation& at, std::span<const Position> order) {
  const Position rows = at.residual.size();
  std::vector<GroupedEta> etas;
  for (const Position k : order) etas.push_back({k, {first_row_of(at, k), rows}});
  std::ranges::stable_sort(etas, {}, [](const GroupedEta& own) { return own.rows.first; });
  // A slope that is zero in the first row alone, as before a dose, is no reason to look further.
  const bool any_is_late = !etas.empty() && etas.back().rows.first > 1;
  std::vector<std::vector<GroupedEta>> groups;
  for (GroupedEta own : etas) {
    if (any_is_late) own.rows.end = end_row_of(at, own.eta);
    const auto is_over = [&](const std::vector<GroupedEta>& group) {
      return group.back().rows.end <= own.rows.first;
    };
    const auto free = std::ranges::find_if(groups, is_over);
    (free == groups.end() ? groups.emplace_back() : *free).push_back(own);
  }
  for (std::vector<GroupedEta>& group : groups) {
    group.front().rows.first = 0;
    for (std::size_t k = 0; k < group.size(); ++k)
      group[k].rows.end = k + 1 < group.size() ? group[k + 1].rows.first : rows;
  }
  std::ranges::sort(groups, {}, [&](const std::vector<GroupedEta>& group) {
    return std::ranges::find(order, group.front().eta) - order.begin();
  });
  return groups;
}

}  // namespace biophase
