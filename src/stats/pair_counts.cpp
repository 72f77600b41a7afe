#include "stats/pair_counts.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace biophase {
namespace {

/// Counts the ranks added so far, in a tree with 16 branches to a node. It has a quarter of the levels of
/// Fenwick's, and no branch that depends on the rank.
class RankCounts {
 public:
  explicit RankCounts(std::size_t ranks) {
    for (std::size_t nodes = ranks; nodes > 1;) levels_.emplace_back(nodes = (nodes + kBranches - 1) / kBranches);
  }

  void add(std::size_t rank) {
    for (std::vector<Node>& level : levels_) {
      // Written in fours, which compilers turn into vector additions on any processor.
      std::int32_t* node = level[rank / kBranches].data();
      const std::int32_t* signs = &kSigns[kBranches - 1 - rank % kBranches];
      for (std::size_t k = 0; k < kBranches; k += 4) {
        const std::array sums{node[k] + signs[k], node[k + 1] + signs[k + 1], node[k + 2] + signs[k + 2],
                              node[k + 3] + signs[k + 3]};
        std::copy(sums.begin(), sums.end(), node + k);
      }
      rank /= kBranches;
    }
  }

  /// How many are below this rank, minus how many are above it.
  double balance(std::size_t rank) const {
    std::int32_t sum = 0;
    for (const std::vector<Node>& level : levels_) {
      sum += level[rank / kBranches][rank % kBranches];
      rank /= kBranches;
    }
    return sum;
  }

 private:
  static constexpr std::size_t kBranches = 16;
  using Node = std::array<std::int32_t, kBranches>;  // each branch's balance against the other branches
  static constexpr auto kSigns = [] {
    std::array<std::int32_t, 2 * kBranches - 1> signs{};
    for (std::size_t k = 0; k + 1 < kBranches; ++k) signs[k] = -(signs[kBranches + k] = 1);
    return signs;
  }();

  std::vector<std::vector<Node>> levels_;
};

/// An integer that sorts as the number does.
std::uint64_t sortable(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);  // -0 becomes 0
  constexpr std::uint64_t kSign = std::uint64_t{1} << 63U;
  return bits ^ ((bits & kSign) != 0 ? ~std::uint64_t{0} : kSign);
}

using Level = std::span<const std::uint64_t>;

/// Calls visit(level) with the positions, among the points, of each run of equal values, from the lowest up.
template <class Visit>
void for_each_level(std::span<const double> values, std::span<const std::uint32_t> points, Visit visit) {
  const std::size_t n = points.size();
  const auto value_at = [&](std::uint64_t i) { return values[points[i]]; };
  // A position takes the place of a value's last bits, so that one vector sort orders both. Highway's sort of
  // 128-bit pairs aborts on a processor without vectors.
  const std::uint64_t position = std::bit_ceil(std::uint64_t{n}) - 1;
  std::vector<std::uint64_t> keys(n);
  for (std::size_t i = 0; i < n; ++i) keys[i] = (sortable(value_at(i)) & ~position) | i;
  hwy::Sorter()(keys.data(), n, hwy::SortAscending());
  for (auto first = keys.begin(); first != keys.end();) {
    const auto end =
        std::find_if(first + 1, keys.end(), [&](std::uint64_t key) { return (key ^ *first) > position; });
    std::for_each(first, end, [&](std::uint64_t& key) { key &= position; });
    const auto lower = [&](std::uint64_t a, std::uint64_t b) { return value_at(a) < value_at(b); };
    if (!std::is_sorted(first, end, lower)) std::sort(first, end, lower);
    while (first != end) {
      const auto next = std::upper_bound(first + 1, end, *first, lower);
      visit(Level(&*first, static_cast<std::size_t>(next - first)));
      first = next;
    }
  }
}

}  // namespace

// With b the balance of a point's indicator against a set of points, s = b(lower states) - b(higher states), and
// b(higher states) = b(all) - b(states up to its own). So one pass in the order of the states is enough.
PairCounts count_pairs(std::span<const double> state, std::span<const double> indicator,
                       std::span<const std::uint32_t> points, Direction direction) {
  const std::size_t n = points.size();
  struct Standing {
    std::uint32_t rank;
    std::int32_t balance;  // against all the points
  };
  std::vector<Standing> standings(n);
  std::uint32_t ranks = 0;
  std::size_t below = 0;
  for_each_level(indicator, points, [&](Level level) {
    for (const std::size_t i : level)
      standings[i] = {ranks, static_cast<std::int32_t>(2 * below + level.size() - n)};
    below += level.size();
    ++ranks;
  });

  // Gathered first, in a loop of their own, so that the counting does not wait for memory.
  std::vector<std::uint32_t> order;
  std::vector<std::uint32_t> sizes;
  order.reserve(n);
  sizes.reserve(n);
  for_each_level(state, points, [&](Level level) {
    for (const std::size_t i : level) order.push_back(static_cast<std::uint32_t>(i));
    sizes.push_back(static_cast<std::uint32_t>(level.size()));
  });
  std::vector<Standing> sorted(n);
  for (std::size_t k = 0; k < n; ++k) sorted[k] = standings[order[k]];

  PairCounts counts{std::vector<double>(n), std::vector<double>(n, static_cast<double>(n) - 1)};
  std::vector<double> s(n);
  RankCounts seen(ranks);
  std::size_t first = 0;
  for (const std::size_t size : sizes) {
    const std::size_t end = first + size;
    if (size == 1) {
      s[first] = 2 * seen.balance(sorted[first].rank) - sorted[first].balance;
      seen.add(sorted[first].rank);
    } else {
      for (std::size_t k = first; k < end; ++k) s[k] = seen.balance(sorted[k].rank) - sorted[k].balance;
      for (std::size_t k = first; k < end; ++k) seen.add(sorted[k].rank);
      for (std::size_t k = first; k < end; ++k) {
        s[k] += seen.balance(sorted[k].rank);
        counts.w[order[k]] = static_cast<double>(n - size);
      }
    }
    first = end;
  }
  const double sign = direction == Direction::increasing ? 1 : -1;
  for (std::size_t k = 0; k < n; ++k) counts.s[order[k]] = sign * s[k];
  counts.s_total = std::accumulate(counts.s.begin(), counts.s.end(), 0.0);
  counts.w_total = std::accumulate(counts.w.begin(), counts.w.end(), 0.0);
  return counts;
}

}  // namespace biophase
