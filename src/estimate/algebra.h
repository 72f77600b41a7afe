#pragma once

// Small dense matrices. Eigen's decompositions are slow to compile, so they are instantiated once, behind these.

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

namespace biophase {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Position = Eigen::Index;

inline Eigen::Map<const Vector> as_vector(std::span<const double> values) {
  return {values.data(), static_cast<Position>(values.size())};
}

/// The elements, column by column.
template <class Dense>
std::vector<double> as_list(const Dense& dense) {
  return {dense.data(), dense.data() + dense.size()};
}

/// a * b, with as many of a's columns as b has rows.
Matrix product(const Matrix& a, const Matrix& b);
Vector product(const Matrix& a, const Vector& b);
/// a * b'
Matrix outer(const Vector& a, const Vector& b);
/// a' * b
Vector cross_product(const Matrix& a, const Vector& b);
/// a' * diag(weights) * a, for the first columns of a.
Matrix weighted_cross_product(const Matrix& a, const Vector& weights, Position columns);

/// The R of a = QR, by modified Gram-Schmidt. It overwrites a.
Matrix triangular_factor(Matrix& a);

struct Inverse {
  Matrix matrix;
  double log_determinant = 0;  ///< of the original; NaN if the determinant is not positive
};

Inverse invert(Matrix square);

struct EigenSystem {
  Vector values;  ///< rising
  Matrix vectors;
};

EigenSystem symmetric_eigen(const Matrix& symmetric);

}  // namespace biophase
