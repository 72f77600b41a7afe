// Simulates the desflurane design from known values and fits it, over and over. Prints each estimate's bias, and
// how often its 95 % interval holds the truth.
#include <fmt/format.h>

#include <cmath>

#include "biophase/estimate/fit.h"
#include "biophase/evaluate/design.h"
#include "biophase/model/predictor.h"
#include "biophase/study/model_library.h"
#include "core/parallel.h"
#include "core/random.h"
#include "evaluate/simulate.h"
#include "stats/descriptive.h"

namespace biophase::test {
namespace {

constexpr std::size_t kReplicates = 200;

/// e0 is fixed. The others vary as theta * (1 + eta), and the error is additive.
Model model_at(const std::array<double, 3>& typical, const std::array<double, 3>& omega, double sigma) {
  Model model = read_model("effect_site_emax");
  model.parameters[0].fixed = true;
  for (std::size_t k = 0; k < 3; ++k) {
    model.parameters[k + 1].init = typical.at(k);
    model.parameters[k + 1].iiv = {Variability::proportional, {omega.at(k)}};
  }
  model.observations[0].additive = {sigma};
  return model;
}

Dataset simulated(const Model& truth, std::size_t subjects, std::size_t replicate) {
  constexpr double kEpoch = 8.192 / 60;
  Dataset data = make_design(
      {subjects, 879 * kEpoch, kEpoch, {{"conc", {9.6, 3}, {12, 18}, 6, 1.5, 0.1}}, {{"DV", {}}}}, replicate);
  const Predictor predictor(BoundModel(truth, data), {});
  Prediction prediction;
  for (std::size_t i = 0; i < subjects; ++i) {
    RandomStream random(replicate, {i});
    predictor.predict(i, draw_individual(truth, random).values, prediction);
    for (std::size_t row = 0; row < prediction.rows; ++row) {
      data.subjects[i].values.back()[row] =
          prediction.mean[row] + std::sqrt(prediction.variance[row]) * random.normal();
    }
  }
  return data;
}

/// In percent. A missing standard error counts as a miss.
double coverage(const std::vector<FitSummary>& fits, std::size_t k, double truth, bool on_logs) {
  double held = 0;
  for (const FitSummary& fit : fits) {
    const Estimate& e = fit.estimates[k];
    const double distance = on_logs ? e.value * std::log(e.value / truth) : e.value - truth;
    held += std::abs(distance) <= 1.96 * e.se ? 1 : 0;
  }
  return 100 * held / static_cast<double>(fits.size());
}

void report(std::size_t subjects) {
  const Model truth = model_at({0.61, 6, 1.4}, {0.09, 0.03, 0.03}, 0.0043);
  const Model start = model_at({0.5, 5, 1.5}, {0.1, 0.1, 0.1}, 0.01);
  std::vector<FitSummary> sandwich(kReplicates);
  std::vector<FitSummary> r(kReplicates);
  parallel_for(kReplicates, [&](std::size_t replicate) {
    const BoundModel model(start, simulated(truth, subjects, replicate));
    (sandwich[replicate] = fit(model, {Method::foce})).subjects.clear();
    (r[replicate] = fit(model, {Method::foce, 1000, CovarianceMethod::r})).subjects.clear();
  });
  const auto converged =
      std::count_if(r.begin(), r.end(), [](const FitSummary& fit) { return fit.status == FitStatus::converged; });
  fmt::print(
      "{} subjects: {} of {} fits converged\n| | truth | bias, % | its SE | coverage, sandwich | r | r, on logs "
      "|\n",
      subjects, converged, kReplicates);
  const std::vector<Estimate> known =
      fit(BoundModel(truth, simulated(truth, 1, 0)), {Method::foce, 0, CovarianceMethod::none}).estimates;
  for (std::size_t k = 0; k < known.size(); ++k) {
    if (known[k].fixed) continue;
    const double value = known[k].value;
    std::vector<double> errors(r.size());
    std::transform(r.begin(), r.end(), errors.begin(),
                   [&](const FitSummary& fit) { return 100 * (fit.estimates[k].value / value - 1); });
    fmt::print("| {} | {} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} |\n", known[k].label(), value, mean(errors),
               standard_deviation(errors) / std::sqrt(kReplicates), coverage(sandwich, k, value, false),
               coverage(r, k, value, false), coverage(r, k, value, true));
  }
}

}  // namespace
}  // namespace biophase::test

int main() {
  biophase::test::report(12);
  biophase::test::report(48);
}
