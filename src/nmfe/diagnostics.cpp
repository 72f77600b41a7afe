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
    for (const std::string& same : split("PRED PREDI NPRED IPREDI NIPRED,RES RESI NRES IRESI "
                                         "NIRES,NWRES,WRESI,NIWRES IWRESI,CPRED CPREDI,CRES CRESI,"
                                         "CWRES,CWRESI,CIPRED CIPREDI IPRD,CIRES CIRESI IRS,CIWRES "
                                         "IWRS,CIWRESI,WRES,EPRED,ERES,EWRES,ECWRES,NPDE,NPD",
                                         ',')) {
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
  std::string name = diagnostic_names().at(label);
  if (name == "WRES") name = setting_.interaction ? "WRESI" : "NWRES";
  if (columns_.contains(name)) return columns_[name];
  if (name == "WRESI" || name == "CWRESI") {
    add_interacting(name == "CWRESI");
  } else if (name.starts_with('E') || name.starts_with("NPD")) {
    add_sampled();
  } else {
    add_linearised();
  }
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

std::vector<Matrix> Diagnostics::interactions(const Vector& etas) const {
  std::vector<Matrix> slopes;
  for (Position k = 0; k < etas.size(); ++k) {
    const double step = 1e-3 * std::sqrt(setting_.omega(k, k));
    const auto at = [&](double shift) {
      return linear(setting_.predict(as_list(Vector(etas + shift * Vector::Unit(etas.size(), k))))).by_errors;
    };
    slopes.push_back(step > 0 ? Matrix((at(step) - at(-step)) / (2 * step))
                              : Matrix::Zero(std::ssize(setting_.rows), setting_.sigma.rows()));
  }
  return slopes;
}

Vector Diagnostics::weighted(const Vector& residual, const Matrix& by_etas, const Matrix& by_errors,
                             const std::vector<Matrix>& interactions) const {
  const Matrix omega = setting_.omega.topLeftCorner(by_etas.cols(), by_etas.cols());
  // Each term acts on the EPSs, and is uncorrelated with the others.
  std::vector<Matrix> terms{by_errors};
  const Matrix root = interactions.empty() ? Matrix() : power_of(omega, 0.5);
  for (Position j = 0; j < root.cols(); ++j) {
    Matrix& term = terms.emplace_back(Matrix::Zero(by_errors.rows(), by_errors.cols()));
    for (Position k = 0; k < root.rows(); ++k) term += root(k, j) * interactions[k];
  }
  if (setting_.groups.empty()) {
    Vector variances = Vector::Zero(residual.size());
    for (const Matrix& term : terms) variances += (term * setting_.sigma).cwiseProduct(term).rowwise().sum();
    return decorrelate(by_etas, omega, variances, residual);
  }
  Matrix covariance = by_etas * omega * by_etas.transpose();
  for (const Matrix& term : terms) covariance += error_covariance(term);
  return power_of(covariance, -0.5) * residual;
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

  const Vector conditional = dv - own.mean + own.by_etas * setting_.etas;
  set("RES", dv - typical.mean);
  set("NWRES", weighted(dv - typical.mean, typical.by_etas, typical.by_errors));
  set("NIWRES", weighted(dv - typical.mean, none, typical.by_errors));
  set("CRES", conditional);
  set("CWRES", weighted(conditional, own.by_etas, as_estimated));

  set("CIRES", dv - own.mean);
  set("CIWRES", weighted(dv - own.mean, none, as_estimated));
  set("CIWRESI", weighted(dv - own.mean, none, own.by_errors));
}

// The slopes in the EPSs are taken as linear in the ETAs, as the mean is.
void Diagnostics::add_interacting(bool is_conditional) {
  const Vector etas = is_conditional ? setting_.etas : Vector::Zero(setting_.etas.size());
  Linear about = linear(is_conditional ? own_ : typical_);
  const std::vector<Matrix> slopes = interactions(etas);
  for (Position k = 0; k < etas.size(); ++k) about.by_errors -= etas[k] * slopes[k];
  set(is_conditional ? "CWRESI" : "WRESI",
      weighted(as_vector(setting_.dv)(setting_.rows) - about.mean + about.by_etas * etas, about.by_etas,
               about.by_errors, slopes));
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
