// Laplace: the objective at the mode, with the deviance's exact Hessian in H.
#include "estimate/methods/laplace.h"

#include <algorithm>
#include <cmath>

#include "estimate/methods/fit_population.h"
#include "estimate/methods/posterior.h"

namespace biophase {

Matrix observed_half_hessian(const SubjectLikelihood& likelihood, const Linearisation& at,
                             const Matrix& covariance) {
  Matrix hessian(at.half_gradient.size(), covariance.cols());
  for (const Position k : likelihood.problem().eta_order) {
    const Straddle sides = likelihood.straddle(at, k, covariance(k, k), true);
    if (sides.width == 0) return {};
    hessian.col(k) = sides.half_hessian();
  }
  return hessian;
}

// The slope of v' H v is the gradient's second derivative along v. So a third derivative costs two evaluations for
// each ETA.
Vector curvature_slope(const SubjectLikelihood& likelihood, const Linearisation& at, const Matrix& covariance,
                       const Matrix& directions, const Vector& weights) {
  Vector slope = Vector::Zero(at.half_gradient.size());
  thread_local Linearisation low;
  thread_local Linearisation high;
  // The steps are a hundredth of a conditional SD. Near a bound they are shorter, and about a point just inside it.
  const auto with_room = [&](double share) {
    Vector eta = at.eta;
    for (Position k = 0; k < eta.size(); ++k) {
      const auto [least, most] = likelihood.eta_range(k);
      const double room = 1.1 * share * std::sqrt(std::max(covariance(k, k), 0.0));
      eta[k] = std::min(std::max(eta[k], least + room), most - room);
    }
    return eta;
  };
  const double longest = with_room(1e-2) == at.eta ? 1e-2 : 1e-3;
  const Vector centre = with_room(longest);
  thread_local Linearisation moved;
  if (centre != at.eta && !likelihood.linearise(centre, true, moved)) return slope;
  const Linearisation& middle = centre == at.eta ? at : moved;
  const Linearisation& quick = likelihood.quick_centre(middle);
  for (Position k = 0; k < weights.size(); ++k) {
    if (std::abs(weights[k]) < 1e-8) continue;
    const auto add = [&](double share, bool along) {
      const auto reach = [&](const Vector& eta, Linearisation& side) {
        return std::isfinite(barrier_at(likelihood, eta).value) &&
               (along ? likelihood.linearise_along(quick, eta, share, side)
                      : likelihood.linearise(eta, true, side));
      };
      const Vector step = share * directions.col(k);
      if (!reach(centre - step, low) || !reach(centre + step, high)) return false;
      slope += weights[k] * (high.half_gradient + low.half_gradient - 2 * (along ? quick : middle).half_gradient) /
               (share * share);
      return true;
    };
    if (!(quick.steps && add(longest, true)) && !add(longest, false)) add(longest / 10, false);
  }
  return slope;
}

SubjectObjective laplace_objective(const SubjectLikelihood& likelihood, const EtaMode* previous, Need need) {
  const Layout& layout = likelihood.problem().layout;
  thread_local Linearisation at;
  std::optional<EtaMode> mode = find_mode(likelihood, previous, need != Need::value, at);
  if (!mode) return {};
  const Matrix information = at.information(layout.eta_count());
  const Posterior expected(likelihood.omega(), information);
  const Matrix observed = observed_half_hessian(likelihood, at, expected.covariance);
  if (observed.size() == 0) return {};
  const auto in_etas = observed.topRows(layout.eta_count());
  const Posterior posterior(likelihood.omega(), (in_etas + in_etas.transpose()) / 2);
  SubjectObjective result = objective_at_mode(std::move(*mode), at, posterior);
  if (need == Need::value || is_missing(result.value)) return result;

  // With H^-1 the sum of v v' over some directions v, the slope of ln|H| is that of the sum of v' H v.
  const EigenSystem axes = symmetric_eigen((posterior.covariance + posterior.covariance.transpose()) / 2);
  const Matrix directions = axes.vectors * axes.values.cwiseMax(0).cwiseSqrt().asDiagonal();
  const Vector slope =
      curvature_slope(likelihood, at, posterior.covariance, directions, Vector::Ones(directions.cols()));
  add_gradient_at_mode(likelihood, at, information, posterior, {observed, slope}, result);
  if (need == Need::information) result.information = expected_hessian(layout, at, expected);
  return result;
}

MethodEntry laplace_method() {
  return {.word = "laplace",
          .description = "the Laplace approximation",
          .nonmem_title = "Laplacian Conditional Estimation",
          .nonmem_options = "METHOD=1 LAPLACIAN",
          .etas = MethodEntry::Etas::conditional,
          .interaction = MethodEntry::Interaction::optional,
          .likelihoods = MethodEntry::Likelihoods::any,
          .fit = fit_population,
          .objective = laplace_objective};
}

}  // namespace biophase
