// FO: ln|C| + r' C^-1 r, with C = G omega G' + R at ETA = 0. C is never formed.
#include "estimate/methods/fit_population.h"
#include "estimate/methods/posterior.h"

namespace biophase {
namespace {

// The FO objective is the conditional one of the model made linear in ETA, whose mode has a closed form.
SubjectObjective first_order_objective(const SubjectLikelihood& likelihood, const EtaMode* /*previous*/,
                                       Need need) {
  const Layout& layout = likelihood.problem().layout;
  const Position q = layout.eta_count();
  thread_local Linearisation at;
  SubjectObjective result;
  if (!likelihood.linearise(Vector::Zero(q), need != Need::value, at)) return result;
  const Posterior posterior(likelihood.omega(), at.information(q));
  const Vector pull = -product(posterior.inverse.matrix, Vector(at.half_gradient.head(q)));
  const Vector eta = product(likelihood.omega(), pull);
  result.value = at.deviance + eta.dot(at.half_gradient.head(q)) + posterior.inverse.log_determinant;
  if (need == Need::value) return result;

  const Vector weighted_residual = (at.residual - product(at.mean_slopes, eta)).cwiseProduct(at.weight);
  const auto [leverage, weighted] = leverages(at.mean_slopes, posterior.covariance);
  Vector slope = cross_product(at.variance_slopes, at.weight - weighted_residual.cwiseAbs2() -
                                                       leverage.cwiseProduct(at.weight.cwiseAbs2())) -
                 2 * cross_product(at.mean_slopes, weighted_residual);
  const Linearisation& centre = likelihood.quick_centre(at);
  for (const Position k : likelihood.problem().eta_order) {
    const Straddle sides = likelihood.straddle(centre, k, posterior.covariance(k, k), false);
    if (sides.width == 0) return {};
    slope += 2 * sides.slope_of(&Linearisation::mean_slopes,
                                weighted.col(k).cwiseProduct(at.weight) - eta[k] * weighted_residual);
  }
  result.gradient =
      gather_gradient(layout, slope.tail(layout.free_values), posterior.omega_slope - outer(pull, pull));
  if (need == Need::information) result.information = expected_hessian(layout, at, posterior);
  return result;
}

}  // namespace

MethodEntry fo_method() {
  return {.word = "fo",
          .description = "the first-order method",
          .nonmem_title = "First Order",
          .nonmem_options = "METHOD=0 POSTHOC",
          .etas = MethodEntry::Etas::post_hoc,
          .fit = fit_population,
          .objective = first_order_objective};
}

}  // namespace biophase
