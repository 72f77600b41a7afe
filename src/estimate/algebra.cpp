#include "estimate/algebra.h"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <limits>

#include "core/small_matrix.h"
#include "estimate/column_ops.h"

namespace biophase {
namespace {

Columns first_columns(const Matrix& a, Position count) {
  return {a.data(), static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(count)};
}

}  // namespace

Matrix product(const Matrix& a, const Matrix& b) {
  Matrix result(a.rows(), b.cols());
  for (Position j = 0; j < b.cols(); ++j)
    combine_columns(first_columns(a, b.rows()), b.data() + j * b.rows(), result.data() + j * a.rows());
  return result;
}

Vector product(const Matrix& a, const Vector& b) {
  Vector result(a.rows());
  combine_columns(first_columns(a, b.size()), b.data(), result.data());
  return result;
}

Matrix outer(const Vector& a, const Vector& b) { return a * b.transpose(); }

Vector cross_product(const Matrix& a, const Vector& b) {
  Vector result(a.cols());
  dot_columns(first_columns(a, a.cols()), b.data(), result.data());
  return result;
}

Matrix weighted_cross_product(const Matrix& a, const Vector& weights, Position columns) {
  Matrix result(columns, columns);
  weighted_dot_columns(first_columns(a, columns), weights.data(), result.data());
  return result;
}

Matrix triangular_factor(Matrix& a) {
  Matrix factor = Matrix::Zero(a.cols(), a.cols());
  Vector dots(a.cols());
  for (Position k = 0; k < a.cols(); ++k) {
    const double* column = a.data() + k * a.rows();
    dot_columns({column, static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(a.cols() - k)}, column,
                &dots[k]);
    if (dots[k] < std::numeric_limits<double>::min()) continue;
    for (Position j = k; j < a.cols(); ++j) {
      factor(k, j) = dots[j] / std::sqrt(dots[k]);
      if (j > k) a.col(j) -= dots[j] / dots[k] * a.col(k);
    }
  }
  return factor;
}

Inverse invert(Matrix square) {
  const auto n = static_cast<std::size_t>(square.rows());
  const double log_determinant = invert_in_place({square.data(), n * n}, n);
  return {std::move(square), log_determinant};
}

EigenSystem symmetric_eigen(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace biophase
