#include "nmfe/diagnostics.h"

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "core/text.h"
#include "estimate/diagnostics/residuals.h"
#include "stats/normal_tests.h"
#include "study/nmtran/options.h"

namespace biophase::nmfe {
namespace {

/// Each of NONMEM's names, and the first that has the same values here.
const std::map<std::string, std::string>& diagnostic_names() {
  static const std::map<std::string, std::string> kNames = [] {
    std::map<std::string, std::string> names;
    for (const char* same : {"PRED PREDI NPRED",
                             "RES RESI NRES",
                             "WRES NWRES",
                             "CPRED CPREDI",
                             "CRES CRESI",
                             "CWRES",
                             "CWRESI",
                             "CIPRED CIPREDI",
                             "CIRES CIRESI",
                             "CIWRES",
                             "CIWRESI",
                             "IPRD NIPRED IPREDI",
                             "IRS NIRES IRESI",
                             "IWRS NIWRES IWRESI",
                             "WRESI",
                             "EPRED",
                             "ERES",
                             "EWRES",
                             "ECWRES",
                             "NPDE",
                             "NPD"}) {
      const std::vector<std::string> words = nmtran::words_of(same);
      for (const std::string& word : words) names[word] = words.front();
    }
    return names;
  }();
  return kNames;
}

/// The symmetric one.
Matrix power_of(const Matrix& symmetric, double exponent) {
  if (symmetric.size() == 0) return symmetric;
  const EigenSystem axes = symmetric_eigen(symmetric);
  const Vector scale = axes.values.cwiseMax(0).array().pow(exponent);
  return product(Matrix(axes.vectors * scale.asDiagonal()), Matrix(axes.vectors.transpose()));
}

Vector normals(Position count, RandomStream& random) {
  Vector drawn(count);
  for (double& value : drawn) value = random.normal();
  return drawn;
}

/// The normal quantile of each row's last value among its others.
Vector discrepancies(const Matrix& values) {
  const Position count = values.cols() - 1;
  Vector result(values.rows());
  for (Position i = 0; i < values.rows(); ++i) {
    const auto below = static_cast<double>((values.row(i).head(count).array() < values(i, count)).count());
    result[i] =
        normal_quantile(std::clamp(below, 1.0, static_cast<double>(count - 1)) / static_cast<double>(count));
  }
  return result;
}

}  // namespace

bool is_diagnostic(const std::string& label) { return diagnostic_names().contains(label); }

Diagnostics::Diagnostics(Setting setting)
    : setting_(std::move(setting)),
      typical_(setting_.predict({})),
      own_(setting_.etas.isZero(0) ? typical_ : setting_.predict(as_list(setting_.etas))) {
  columns_["PRED"] = typical_.mean;
  columns_["CIPRED"] = own_.mean;
}

const std::vector<double>& Diagnostics::values(const std::string& label) {
  const std::string& name = diagnostic_names().at(label);
  if (!columns_.contains(name)) name.starts_with('E') || name.starts_with("NPD") ? add_sampled() : add_linearised();
  return columns_.at(name);
}

Diagnostics::Linear Diagnostics::linear(const Prediction& prediction) const {
  const Position q = setting_.omega.rows();
  const Position m = setting_.sigma.rows();
  const Matrix slopes = as_vector(prediction.mean_slopes)
                            .reshaped(static_cast<Position>(prediction.rows), q + m)(setting_.rows, Eigen::all);
  return {as_vector(prediction.mean)(setting_.rows), slopes.leftCols(q), slopes.rightCols(m)};
}

Matrix Diagnostics::error_covariance(const Matrix& by_errors) const {
  Matrix covariance = by_errors * setting_.sigma * by_errors.transpose();
  for (Position i = 0; i < covariance.rows(); ++i) {
    for (Position j = 0; j < i; ++j) {
      if (setting_.groups.empty() || setting_.groups[i] != setting_.groups[j])
        covariance(i, j) = covariance(j, i) = 0;
    }
  }
  return covariance;
}

Vector Diagnostics::weighted(const Vector& residual, const Matrix& by_etas, const Matrix& by_errors) const {
  const Matrix omega = setting_.omega.topLeftCorner(by_etas.cols(), by_etas.cols());
  if (setting_.groups.empty())
    return decorrelate(by_etas, omega, (by_errors * setting_.sigma).cwiseProduct(by_errors).rowwise().sum(),
                       residual);
  return power_of(by_etas * omega * by_etas.transpose() + error_covariance(by_errors), -0.5) * residual;
}

void Diagnostics::set(const std::string& label, const Vector& at_rows) {
  std::vector<double>& column = columns_[label];
  column.assign(typical_.rows, 0);
  for (std::size_t k = 0; k < setting_.rows.size(); ++k)
    column[setting_.rows[k]] = at_rows[static_cast<Position>(k)];
}

void Diagnostics::add_linearised() {
  const Vector dv = as_vector(setting_.dv)(setting_.rows);
  const Linear typical = linear(typical_);
  const Linear own = linear(own_);
  const Matrix none(dv.size(), 0);
  const Matrix& as_estimated = setting_.interaction ? own.by_errors : typical.by_errors;
  const Position q = setting_.etas.size();
  const auto all_slopes = [&](const Prediction& at) {
    return as_vector(at.mean_slopes)
        .head(static_cast<Position>(at.rows) * q)
        .reshaped(static_cast<Position>(at.rows), q);
  };
  columns_["CPRED"] = as_list(Vector(as_vector(own_.mean) - all_slopes(own_) * setting_.etas));
  columns_["IPRD"] = own_.mean;
  const Vector conditional = dv - own.mean + own.by_etas * setting_.etas;
  set("RES", dv - typical.mean);
  set("WRES", weighted(dv - typical.mean, typical.by_etas, typical.by_errors));
  columns_["WRESI"] = columns_["WRES"];
  set("CRES", conditional);
  set("CWRES", weighted(conditional, own.by_etas, as_estimated));
  set("CWRESI", weighted(conditional, own.by_etas, own.by_errors));
  set("CIRES", dv - own.mean);
  set("CIWRES", weighted(dv - own.mean, none, as_estimated));
  set("CIWRESI", weighted(dv - own.mean, none, own.by_errors));
  columns_["IRS"] = columns_["CIRES"];
  columns_["IWRS"] = columns_["CIWRES"];
}

void Diagnostics::add_sampled() {
  const auto n = std::ssize(setting_.rows);
  const auto count = static_cast<Position>(setting_.samples);
  const Matrix omega_root = power_of(setting_.omega, 0.5);
  const Matrix sigma_root = power_of(setting_.sigma, 0.5);
  RandomStream random(setting_.seed, {setting_.subject});
  Vector expected = Vector::Zero(static_cast<Position>(typical_.rows));
  Matrix means(n, count);
  Matrix drawn(n, count + 1);  // the observations come last
  Matrix errors = Matrix::Zero(n, n);
  for (Position k = 0; k < count; ++k) {
    const Prediction prediction =
        setting_.predict(as_list(Vector(omega_root * normals(omega_root.rows(), random))));
    const Linear own = linear(prediction);
    expected += as_vector(prediction.mean) / static_cast<double>(count);
    errors += error_covariance(own.by_errors) / static_cast<double>(count);
    means.col(k) = own.mean;
    Vector eps;
    for (Position i = 0; i < n; ++i) {
      if (i == 0 || setting_.groups.empty() || setting_.groups[i] != setting_.groups[i - 1])
        eps = sigma_root * normals(sigma_root.rows(), random);
      drawn(i, k) = own.mean[i] + own.by_errors.row(i).dot(eps);
    }
  }
  const Vector centre = expected(setting_.rows);
  drawn.col(count) = as_vector(setting_.dv)(setting_.rows);
  drawn.colwise() -= centre;
  means.colwise() -= centre;
  const Matrix spread = means * means.transpose() / static_cast<double>(count);
  const Matrix decorrelated = power_of(spread + errors, -0.5) * drawn;
  columns_["EPRED"] = as_list(expected);
  set("ERES", drawn.col(count));
  set("EWRES", decorrelated.col(count));
  set("ECWRES", power_of(spread + error_covariance(linear(own_).by_errors), -0.5) * drawn.col(count));
  set("NPD", discrepancies(drawn));
  set("NPDE", discrepancies(decorrelated));
}

}  // namespace biophase::nmfe
