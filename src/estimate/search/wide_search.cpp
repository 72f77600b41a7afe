#include "estimate/search/wide_search.h"

#include <algorithm>
#include <cmath>

#include "core/parallel.h"
#include "core/random.h"

namespace biophase {
namespace {

constexpr std::size_t kFewStarts = 3;
constexpr Position kRowsOfRichData = 30;  // for each ETA; two modes seldom both fit so many
constexpr Position kMostPairs = 20;
constexpr double kSpread = 1.5;      // of the starts, in SDs of the prior
constexpr double kNearlyAsGood = 4;  // in -2 ln likelihood

/// Whether a chi-square lies in about the upper twentieth of its distribution. That of a long series must be larger
/// still, since subjects differ in their noise.
bool is_large(double chi_square, Position freedom) {
  const auto mean = static_cast<double>(freedom);
  return chi_square > mean + std::max(2 * std::sqrt(2 * mean), mean / 2);
}

/// At most `all`.
std::size_t starts_for(const SubjectLikelihood& likelihood, const EtaMode& mode, std::size_t all) {
  thread_local Linearisation at;
  if (!likelihood.linearise(mode.eta, false, at)) return all;
  const double from_prior = mode.pull.dot(mode.eta);
  const Position rows = at.residual.size();
  if (is_large(from_prior, mode.eta.size()) || is_large(from_prior + at.residual.cwiseAbs2().dot(at.weight), rows))
    return all;
  return rows > kRowsOfRichData * mode.eta.size() ? 1 : kFewStarts;
}

}  // namespace

// With omega = S V L V' S, for the SDs S, the ETA S V L^(1/2) z has the pull S^-1 V L^(-1/2) z.
WideSearch::WideSearch(const Layout& layout, const Vector& parameters) : pulls_{Vector::Zero(layout.eta_count())} {
  const auto inverse_root = [](double x, double least) { return x > least ? 1 / std::sqrt(x) : 0; };
  const EigenSystem axes = layout.correlation_axes(parameters);
  const Vector variances = layout.omega(parameters).diagonal();
  RandomStream random(0, {});
  for (Position pair = 0; pair < std::min(2 * layout.eta_count() + 2, kMostPairs); ++pair) {
    Vector z(layout.eta_count());
    for (double& element : z) element = random.normal();
    z *= kSpread * std::sqrt(static_cast<double>(z.size())) / z.norm() * (1 + 0.4 * static_cast<double>(pair % 3));
    for (Position k = 0; k < z.size(); ++k) z[k] *= inverse_root(axes.values[k], 1e-10);
    Vector pull = product(axes.vectors, z);
    for (Position k = 0; k < z.size(); ++k) pull[k] *= inverse_root(variances[k], 1e-200);
    pulls_.insert(pulls_.end(), {pull, -pull});
  }
}

void WideSearch::look(const SubjectLikelihood& likelihood, const EtaMode& known, bool everywhere,
                      Rivals& rivals) const {
  const std::size_t starts = everywhere ? pulls_.size() : starts_for(likelihood, known, pulls_.size());
  if (starts <= rivals.starts) return;
  const std::size_t first = rivals.starts;
  std::vector<std::optional<EtaMode>> others(starts - first);
  // One subject may need more of these than all the rest together.
  parallel_for(others.size(), [&](std::size_t k) { others[k] = other_mode(likelihood, pulls_[first + k], known); });
  for (; rivals.starts < starts; ++rivals.starts) {
    std::optional<EtaMode>& other = others[rivals.starts - first];
    if (!other) continue;
    rivals.matter = rivals.matter || rivals.starts == 0 || other->height < known.height + kNearlyAsGood;
    std::optional<EtaMode>& best = other->height < known.height - 1e-4 ? rivals.better : rivals.worse;
    if (!best || other->height < best->height) best = std::move(other);
  }
}

}  // namespace biophase
