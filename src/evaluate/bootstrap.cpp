#include <algorithm>

#include "biophase/evaluate/uncertainty.h"
#include "core/random.h"
#include "evaluate/refits.h"
#include "evaluate/streams.h"
#include "stats/descriptive.h"

namespace biophase {

Replicate bootstrap_replicate(const Refitter& refitter, const std::vector<std::vector<std::size_t>>& strata,
                              std::uint64_t seed, std::size_t index) {
  RandomStream random(seed, {kBootstrapStream, index});
  std::vector<std::size_t> drawn;
  for (const std::vector<std::size_t>& stratum : strata) {
    for (std::size_t k = 0; k < stratum.size(); ++k) {
      drawn.push_back(stratum[std::min(
          static_cast<std::size_t>(random.uniform(0, static_cast<double>(stratum.size()))), stratum.size() - 1)]);
    }
  }
  const Solution solution = refitter.with_subjects(drawn);
  const bool converged = solution.status != FitStatus::failed;
  Replicate replicate{converged, converged ? "" : solution.reason, solution.ofv, {}};
  for (const Estimate& estimate : solution.estimates) replicate.values.push_back(estimate.value);
  return replicate;
}

Bootstrap summarise_bootstrap(const std::vector<Estimate>& estimates, std::vector<Replicate> replicates) {
  Bootstrap bootstrap{std::move(replicates), 0, std::vector<Bootstrap::Summary>(estimates.size())};
  for (const Replicate& replicate : bootstrap.replicates) bootstrap.failed += replicate.converged ? 0 : 1;
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    if (estimates[k].fixed) continue;
    std::vector<double> values;
    for (const Replicate& replicate : bootstrap.replicates) {
      if (replicate.converged) values.push_back(replicate.values.at(k));
    }
    bootstrap.estimates[k] = {quantile(values, 0.5), standard_deviation(values), quantile(values, 0.025),
                              quantile(values, 0.975)};
  }
  return bootstrap;
}

}  // namespace biophase
