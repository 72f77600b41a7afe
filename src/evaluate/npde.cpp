// The usual NPDE decorrelate by the empirical covariance of the simulations, which a thousand of them cannot
// estimate for a thousand observations. Here the covariance is given its structure: the mean residual variance
// (after whitening any AR(1)), plus the few directions in which the simulated predictions vary. The observations
// and every simulation go through the same transformation, and each observation is then ranked among its
// simulations.
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include "biophase/evaluate/predictive_checks.h"
#include "core/parallel.h"
#include "core/random.h"
#include "estimate/likelihood/serial_correlation.h"
#include "evaluate/simulate.h"
#include "evaluate/streams.h"
#include "evaluate/subject_simulator.h"
#include "model/observation_kinds.h"
#include "stats/descriptive.h"
#include "stats/normal_tests.h"

namespace biophase {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Eigen::Index kMostDirections = 24;

/// An orthonormal basis for the columns' main directions, by subspace iteration from the first of them.
MatrixXd main_directions(const MatrixXd& columns) {
  const Eigen::Index n = columns.rows();
  if (n <= kMostDirections) return MatrixXd::Identity(n, n);
  MatrixXd basis = columns.leftCols(std::min(kMostDirections, columns.cols()));
  for (int pass = 0; pass < 2; ++pass) {
    if (pass > 0) basis = columns * MatrixXd(columns.transpose() * basis);
    basis = Eigen::HouseholderQR<MatrixXd>(basis).householderQ() * MatrixXd::Identity(n, basis.cols());
  }
  return basis;
}

std::vector<double> subject_npde(const BoundModel& model, const SubjectSimulator& simulator, std::size_t s,
                                 std::size_t samples, std::uint64_t seed) {
  const Subject& subject = model.subjects()[s];
  const auto n = std::ssize(subject.dv);
  const auto count = static_cast<Eigen::Index>(samples);
  if (n == 0) return {};
  MatrixXd values(n, count + 1);  // the observations come last
  MatrixXd means(n, count);
  VectorXd variance = VectorXd::Zero(n);
  RandomStream random(seed, {kNpdeStream, s});
  Prediction prediction;
  for (Eigen::Index k = 0; k < count; ++k) {
    values.col(k) = VectorXd::Map(simulator.draw(s, random, prediction).data(), n);
    means.col(k) = VectorXd::Map(prediction.mean.data(), n);
    variance += VectorXd::Map(prediction.variance.data(), n) / static_cast<double>(count);
  }
  values.col(count) = VectorXd::Map(subject.dv.data(), n);

  const VectorXd centre = means.rowwise().mean();
  VectorXd scale = variance.cwiseSqrt().cwiseInverse();
  for (std::size_t i = 0; i < subject.dv.size(); ++i) {
    const bool is_censored = !subject.censored.empty() && subject.censored[i] != 0;
    if (is_censored || !is_continuous(model.model().observations[subject.endpoint[i]]))
      scale[static_cast<Eigen::Index>(i)] = 0;
  }
  const std::vector<double> typical = initial_values(model.model());
  const std::vector<double> correlations = simulator.typical(s).correlations;
  for (MatrixXd* matrix : {&values, &means}) {
    *matrix = scale.asDiagonal() * (matrix->colwise() - centre);
    whiten(subject, typical, *matrix, correlations);
  }
  // The covariance is now I + U L U', whose inverse root is I + U ((1 + L)^(-1/2) - 1) U'.
  const MatrixXd basis = main_directions(means);
  const MatrixXd scores = basis.transpose() * means;
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(
      MatrixXd(scores * scores.transpose() / static_cast<double>(count - 1)));
  const MatrixXd directions = basis * eigen.eigenvectors();
  const VectorXd shrink = (eigen.eigenvalues().array().max(0) + 1).rsqrt() - 1;
  values += directions * MatrixXd(shrink.asDiagonal() * MatrixXd(directions.transpose() * values));

  std::vector<double> npde(subject.dv.size(), kMissing);
  const VectorXd below = (values.leftCols(count).colwise() - values.col(count))
                             .unaryExpr([](double d) { return d < 0 ? 1.0 : 0.0; })
                             .rowwise()
                             .sum();
  for (Eigen::Index i = 0; i < n; ++i) {
    // Spreading each rank over its share of (0, 1) makes it exactly uniform, and keeps the extremes finite.
    if (scale[i] != 0) npde[i] = normal_quantile((below[i] + random.uniform()) / static_cast<double>(count + 1));
  }
  return npde;
}

}  // namespace

Npde normalised_prediction_errors(const BoundModel& model, const NpdeOptions& options, std::uint64_t seed) {
  const SubjectSimulator simulator(model);
  Npde npde;
  npde.subjects.resize(model.subjects().size());
  parallel_for(npde.subjects.size(),
               [&](std::size_t s) { npde.subjects[s] = subject_npde(model, simulator, s, options.samples, seed); });
  std::vector<double> all;
  for (const std::vector<double>& own : npde.subjects) all.insert(all.end(), own.begin(), own.end());
  all = present_values(all);
  npde.n = all.size();
  npde.mean = mean(all);
  npde.variance = std::pow(standard_deviation(all), 2);
  const StandardNormalTests tests = test_standard_normal(all);
  npde.p_mean = tests.mean;
  npde.p_variance = tests.variance;
  npde.p_normal = tests.distribution;
  npde.p = std::min(3 * std::min({tests.mean, tests.variance, tests.distribution}), 1.0);
  return npde;
}

}  // namespace biophase
