#include <algorithm>
#include <cmath>

#include "biophase/evaluate/predictive_checks.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/text.h"
#include "evaluate/streams.h"
#include "evaluate/subject_simulator.h"
#include "evaluate/vpc_panels.h"
#include "stats/descriptive.h"

namespace biophase {
namespace {

/// The observations of all subjects, end to end.
struct Points {
  std::vector<double> x, y, pred;
  std::vector<int> censored;
  VpcPanels panels;
};

/// The highest limit that a panel's values lie below, and the lowest that they lie above.
struct Limits {
  double floor = -kInfinity;
  double ceiling = kInfinity;
  bool mixed = false;
};

Limits limits_of(const Points& points, const std::vector<std::size_t>& members) {
  Limits limits;
  for (const std::size_t i : members) {
    if (points.censored[i] == 0) continue;
    double& limit = points.censored[i] > 0 ? limits.floor : limits.ceiling;
    limits.mixed = limits.mixed || (std::isfinite(limit) && limit != points.y[i]);
    limit = points.censored[i] > 0 ? std::max(limit, points.y[i]) : std::min(limit, points.y[i]);
  }
  return limits;
}

Points gather_points(const BoundModel& model, const Dataset& data, const VpcOptions& options,
                     const SubjectSimulator& simulator) {
  Points points;
  for (std::size_t s = 0; s < model.subjects().size(); ++s) {
    const Subject& subject = model.subjects()[s];
    const std::vector<double> pred = simulator.typical(s);
    points.y.insert(points.y.end(), subject.dv.begin(), subject.dv.end());
    points.pred.insert(points.pred.end(), pred.begin(), pred.end());
    points.censored.insert(points.censored.end(), subject.censored.begin(), subject.censored.end());
    points.censored.resize(points.y.size());
  }
  points.x = equal_ignoring_case(options.against, "PRED")
                 ? points.pred
                 : at_observations(model, data, data.numbers(options.against, {}));
  points.panels = vpc_panels(model, data, options.stratify);
  return points;
}

/// Bins of about equal counts. Each cut moves to the widest gap in x nearby, so that samples taken at about the
/// same planned time stay together, and equal values always do.
std::vector<std::vector<std::size_t>> make_bins(std::vector<std::size_t> members, const std::vector<double>& x,
                                                std::size_t wanted) {
  std::stable_sort(members.begin(), members.end(), [&](std::size_t a, std::size_t b) { return x[a] < x[b]; });
  const std::size_t n = members.size();
  const std::size_t count = std::min(n, wanted > 0 ? wanted : std::clamp<std::size_t>(n / 12, 1, 12));
  const auto gap_before = [&](std::size_t i) { return x[members[i]] - x[members[i - 1]]; };
  std::vector<std::vector<std::size_t>> bins;
  std::size_t start = 0;
  for (std::size_t b = 1; b <= count; ++b) {
    std::size_t cut = b * n / count;
    const std::size_t ideal = cut;
    const std::size_t reach = n / count / 3;
    for (std::size_t i = std::max(ideal - reach, start + 1); b < count && i <= std::min(ideal + reach, n - 1);
         ++i) {
      if (gap_before(i) > 1.5 * gap_before(cut)) cut = i;
    }
    while (cut < n && gap_before(cut) == 0) ++cut;
    if (cut <= start) continue;
    bins.emplace_back(members.begin() + static_cast<std::ptrdiff_t>(start),
                      members.begin() + static_cast<std::ptrdiff_t>(cut));
    start = cut;
  }
  return bins;
}

std::vector<double> picked(const std::vector<double>& values, const std::vector<std::size_t>& members) {
  std::vector<double> chosen(members.size());
  std::transform(members.begin(), members.end(), chosen.begin(), [&](std::size_t i) { return values[i]; });
  return chosen;
}

}  // namespace

Vpc visual_predictive_check(const BoundModel& model, const Dataset& data, const VpcOptions& options,
                            std::uint64_t seed) {
  const SubjectSimulator simulator(model);
  const Points points = gather_points(model, data, options, simulator);
  Vpc vpc{options, {}, 0};
  std::vector<std::vector<std::size_t>> bins;
  std::vector<double> factors(points.x.size(), 1);
  std::vector<Limits> limits(points.x.size());
  for (const auto& [key, members] : points.panels) {
    Vpc::Panel& panel = vpc.panels.emplace_back(
        Vpc::Panel{model.model().observations[key.first].variable, "", {}, picked(points.x, members), {}});
    const Limits own = limits_of(points, members);
    for (const std::size_t i : members) limits[i] = own;
    panel.mixed_limits = own.mixed;
    if (!options.stratify.empty())
      panel.stratum =
          options.stratify + " = " + data.columns[data.column(options.stratify, {})].text_of(key.second);
    for (std::vector<std::size_t>& bin : make_bins(members, points.x, options.bins)) {
      panel.bins.push_back(
          {points.x[bin.front()], points.x[bin.back()], quantile(picked(points.x, bin), 0.5), bin.size(), {}});
      // Bergstrand's correction scales each value by the bin's median PRED over its own.
      const double typical = quantile(picked(points.pred, bin), 0.5);
      for (const std::size_t i : bin) {
        if (options.prediction_corrected && points.pred[i] < 0)
          throw InputError("a prediction-corrected VPC needs predictions that are not negative");
        if (options.prediction_corrected && points.pred[i] > 0) factors[i] = typical / points.pred[i];
      }
      bins.push_back(std::move(bin));
    }
  }
  // Observed and simulated values go through the same censoring and correction.
  const auto percentiles_of = [&](std::vector<double>& y) {
    for (std::size_t i = 0; i < y.size(); ++i)
      y[i] = std::min(std::max(y[i], limits[i].floor), limits[i].ceiling) * factors[i];
    std::vector<double> all;
    for (const std::vector<std::size_t>& bin : bins) {
      const std::vector<double> values = picked(y, bin);
      for (const double percent : Vpc::kPercentiles) all.push_back(quantile(values, percent / 100));
    }
    return all;
  };
  std::vector<std::vector<double>> simulated(options.samples);
  parallel_for(options.samples, [&](std::size_t replicate) {
    RandomStream random(seed, {kVpcStream, replicate});
    Prediction prediction;
    std::vector<double> y;
    for (std::size_t s = 0; s < model.subjects().size(); ++s) {
      const std::vector<double> own = simulator.draw(s, random, prediction);
      y.insert(y.end(), own.begin(), own.end());
    }
    simulated[replicate] = percentiles_of(y);
  });

  std::vector<double> y = points.y;
  const std::vector<double> observed = percentiles_of(y);
  std::size_t k = 0;
  auto members = points.panels.begin();
  for (Vpc::Panel& panel : vpc.panels) {
    panel.y = picked(y, members++->second);
    for (Vpc::Bin& bin : panel.bins) {
      for (Vpc::Band& band : bin.bands) {
        std::vector<double> values(simulated.size());
        std::transform(simulated.begin(), simulated.end(), values.begin(),
                       [&](const std::vector<double>& one) { return one[k]; });
        band = {observed[k++], quantile(values, 0.025), quantile(values, 0.5), quantile(values, 0.975)};
        vpc.share_inside += band.observed >= band.lower && band.observed <= band.upper ? 1 : 0;
      }
    }
  }
  vpc.share_inside /= static_cast<double>(k);
  return vpc;
}

}  // namespace biophase
