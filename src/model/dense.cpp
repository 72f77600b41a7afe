#include "model/dense.h"

#include <Eigen/Eigenvalues>

namespace biophase {

bool real_eigensystem(std::span<const double> matrix, std::size_t n, std::vector<double>& values,
                      std::vector<double>& vectors) {
  thread_local Eigen::EigenSolver<Eigen::MatrixXd> solver;
  thread_local Eigen::MatrixXd copy;
  copy =
      Eigen::Map<const Eigen::MatrixXd>(matrix.data(), static_cast<Eigen::Index>(n), static_cast<Eigen::Index>(n));
  if (solver.compute(copy).info() != Eigen::Success || !solver.eigenvalues().imag().isZero(0)) return false;
  values.resize(n);
  for (std::size_t i = 0; i < n; ++i) values[i] = solver.eigenvalues()[static_cast<Eigen::Index>(i)].real();
  vectors.assign(solver.pseudoEigenvectors().data(), solver.pseudoEigenvectors().data() + n * n);
  return true;
}

}  // namespace biophase
