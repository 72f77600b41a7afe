#include "estimate/methods/posterior.h"

namespace biophase {
namespace {

/// Calls visit(k, i, j) for each element of omega's lower triangle that the k-th estimated parameter sets.
template <class Visit>
void for_each_estimated_element(const Layout& layout, Visit visit) {
  for (Position k = layout.free_values; k < std::ssize(layout.free); ++k) {
    const auto visit_element = [&](Position i) {
      visit(k, static_cast<Position>(layout.estimates[i].row), static_cast<Position>(layout.estimates[i].column));
    };
    visit_element(layout.free[k]);
    for (const Position copy : layout.copies) {
      if (layout.source_of(copy) == layout.free[k]) visit_element(copy);
    }
  }
}

}  // namespace

Posterior::Posterior(const Matrix& omega, const Matrix& information)
    : inverse(invert(Matrix::Identity(omega.rows(), omega.rows()) + product(information, omega))),
      covariance(product(omega, inverse.matrix)),
      omega_slope(product(inverse.matrix, information)) {}

Vector gather_gradient(const Layout& layout, const Vector& by_values, const Matrix& by_omega) {
  Vector gradient = Vector::Zero(std::ssize(layout.free));
  gradient.head(layout.free_values) = by_values;
  for_each_estimated_element(layout, [&](Position k, Position i, Position j) {
    gradient[k] += i == j ? by_omega(i, i) : by_omega(i, j) + by_omega(j, i);
  });
  return gradient;
}

Matrix expected_hessian(const Layout& layout, const Linearisation& at, const Posterior& posterior) {
  return expected_hessian(layout, at.information(layout.eta_count() + layout.free_values), posterior);
}

Matrix expected_hessian(const Layout& layout, const Matrix& joint, const Posterior& posterior) {
  const Position q = layout.eta_count();
  const Position p = layout.free_values;
  const Matrix cross = joint.topRightCorner(q, p);
  Matrix hessian = Matrix::Zero(std::ssize(layout.free), std::ssize(layout.free));
  hessian.topLeftCorner(p, p) = 2 * (joint.bottomRightCorner(p, p) -
                                     product(Matrix(cross.transpose()), product(posterior.covariance, cross)));
  const Matrix& slope = posterior.omega_slope;
  for_each_estimated_element(layout, [&](Position k, Position i, Position j) {
    const Matrix one_side = outer(slope.col(i), slope.col(j));
    hessian.col(k) +=
        gather_gradient(layout, Vector::Zero(p), i == j ? one_side : Matrix(one_side + one_side.transpose()));
  });
  return hessian;
}

std::pair<Vector, Matrix> leverages(const Matrix& slopes, const Matrix& covariance) {
  Matrix weighted = product(slopes, covariance);  // uses only as many columns as there are ETAs
  Vector leverage = Vector::Zero(slopes.rows());
  for (Position k = 0; k < weighted.cols(); ++k) leverage += weighted.col(k).cwiseProduct(slopes.col(k));
  return {leverage, weighted};
}

SubjectObjective objective_at_mode(EtaMode mode, const Linearisation& at, const Posterior& posterior) {
  const double value = at.deviance + mode.pull.dot(at.eta) + posterior.inverse.log_determinant;
  return {.value = value, .mode = std::move(mode), .eta_covariance = posterior.covariance};
}

void add_gradient_at_mode(const SubjectLikelihood& likelihood, const Linearisation& at, const Matrix& information,
                          const Posterior& posterior, Curvature curvature, SubjectObjective& objective) {
  const FitProblem& problem = likelihood.problem();
  const Position q = problem.layout.eta_count();
  const Position p = problem.layout.free_values;
  EtaMode& mode = objective.mode.value();
  const Vector& pull = mode.pull;
  // The mode moves with the parameters, and ln|H| with the mode. One adjoint solve accounts for that.
  Matrix& hessian = curvature.half_hessian;
  const Barrier barrier = barrier_at(likelihood, at.eta);
  mode.surplus = (hessian.topRows(q) + hessian.topRows(q).transpose()) / 2 - information;
  mode.by_values = hessian.bottomRows(p);
  hessian.diagonal() += barrier.half_curvature;
  for (Position k = 0; k < p; ++k) {
    if (const Position own = problem.slopes[k]; own < q) hessian(q + k, own) += barrier.half_cross[own];
  }
  const Vector half_slope = at.half_gradient + 0.5 * curvature.log_determinant_slope;
  const Inverse system = invert(Matrix::Identity(q, q) + product(Matrix(hessian.topRows(q)), likelihood.omega()));
  const Vector adjoint = product(system.matrix, Vector(half_slope.head(q) + pull));
  const Vector by_values = 2 * (half_slope - product(hessian, product(likelihood.omega(), adjoint))).tail(p);
  objective.gradient =
      gather_gradient(problem.layout, by_values, posterior.omega_slope + outer(2 * adjoint - pull, pull));
}

}  // namespace biophase
