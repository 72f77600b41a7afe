#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace biophase {

/// Two samples match when they differ by at most r standard deviations (divisor N - 1). B_i and A_i count the
/// templates of length m and m + 1 that match the one at i, itself included.
enum class EntropyForm {
  bruhn,   ///< the mean of ln(B_i / A_i), over the N - m starting points for both lengths (Bruhn et al. 2000)
  pincus,  ///< Phi^m - Phi^(m+1), with N - m + 1 templates of length m (Pincus 1991)
};

/// The approximate entropy of finite samples. Throws InputError unless 1 <= m < N, m <= 1000 and r >= 0.
double approximate_entropy(std::span<const double> samples, std::size_t m = 2, double r = 0.2,
                           EntropyForm form = EntropyForm::bruhn);

/// For every m and r at once, which shares the sort and the counts. Element i * r.size() + j is for m[i] and r[j].
std::vector<double> approximate_entropies(std::span<const double> samples, std::span<const std::size_t> m,
                                          std::span<const double> r, EntropyForm form = EntropyForm::bruhn);

/// ln(B / A), where B and A count the pairs of different templates that match at length m and m + 1, among the
/// first N - m. kMissing if A is 0. Matches and refuses as approximate_entropy() does.
double sample_entropy(std::span<const double> samples, std::size_t m = 2, double r = 0.2);

}  // namespace biophase
