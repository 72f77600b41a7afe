#include "estimate/methods/conditional.h"

#include "estimate/methods/fit_population.h"
#include "estimate/methods/posterior.h"
#include "estimate/search/eta_groups.h"

namespace biophase {
namespace {

std::optional<Curvature> conditional_curvature(const SubjectLikelihood& likelihood, const Linearisation& at,
                                               const Matrix& covariance) {
  const bool interaction = likelihood.problem().variance_follows_eta;
  const Vector weight2 = at.weight.cwiseAbs2();
  Vector mean_leverage;
  Matrix mean_weighted;
  std::tie(mean_leverage, mean_weighted) = leverages(at.mean_slopes, covariance);
  Vector by_variance = -mean_leverage.cwiseProduct(weight2);
  Matrix variance_weighted;
  if (interaction) {
    Vector leverage;
    std::tie(leverage, variance_weighted) = leverages(at.variance_slopes, covariance);
    by_variance -= leverage.cwiseProduct(weight2).cwiseProduct(at.weight);
  }
  Curvature curvature{Matrix(at.half_gradient.size(), covariance.cols()),
                      cross_product(at.variance_slopes, by_variance)};
  const Linearisation& centre = likelihood.quick_centre(at);
  const auto add = [&](Position k, const Straddle& sides) {
    curvature.half_hessian.col(k) = sides.half_hessian();
    curvature.log_determinant_slope +=
        2 * sides.slope_of(&Linearisation::mean_slopes, mean_weighted.col(k).cwiseProduct(at.weight));
    if (!interaction) return;
    curvature.log_determinant_slope +=
        sides.slope_of(&Linearisation::variance_slopes, variance_weighted.col(k).cwiseProduct(weight2));
  };
  std::vector<Nudge> nudges;
  for (const std::vector<GroupedEta>& group : eta_groups(at, likelihood.problem().eta_order)) {
    nudges.clear();
    for (const GroupedEta& own : group) nudges.push_back({own.eta, covariance(own.eta, own.eta)});
    if (group.size() > 1) {
      const Straddle together = likelihood.straddle(centre, nudges, false);
      if (together.width != 0) {
        for (const auto& [k, rows] : group) add(k, together.part(k, rows));
        continue;
      }
    }
    for (const auto [k, variance] : nudges) {
      const Straddle sides = likelihood.straddle(centre, k, variance, false);
      if (sides.width == 0) return std::nullopt;
      add(k, sides);
    }
  }
  return curvature;
}

}  // namespace

SubjectObjective conditional_objective(const SubjectLikelihood& likelihood, const EtaMode* previous, Need need) {
  const Layout& layout = likelihood.problem().layout;
  thread_local Linearisation at;
  std::optional<EtaMode> mode = find_mode(likelihood, previous, need != Need::value, at);
  if (!mode) return {};
  const Matrix information = at.information(layout.eta_count());
  const Posterior posterior(likelihood.omega(), information);
  SubjectObjective result = objective_at_mode(std::move(*mode), at, posterior);
  if (need == Need::value || is_missing(result.value)) return result;

  std::optional<Curvature> curvature = conditional_curvature(likelihood, at, posterior.covariance);
  if (!curvature) return {};
  add_gradient_at_mode(likelihood, at, information, posterior, std::move(*curvature), result);
  if (need == Need::information) result.information = expected_hessian(layout, at, posterior);
  return result;
}

MethodEntry foce_method() {
  return {.word = "foce",
          .description = "first-order conditional estimation",
          .nonmem_title = "First Order Conditional Estimation",
          .nonmem_options = "METHOD=1",
          .etas = MethodEntry::Etas::conditional,
          .fit = fit_population,
          .objective = conditional_objective};
}

MethodEntry focei_method() {
  MethodEntry entry = foce_method();
  entry.word = "focei";
  entry.interaction = MethodEntry::Interaction::always;
  return entry;
}

}  // namespace biophase
