#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "biophase/evaluate/predictive_checks.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/text.h"
#include "evaluate/streams.h"
#include "evaluate/subject_simulator.h"
#include "stats/descriptive.h"

namespace biophase {
namespace {

/// The observations of all subjects, end to end.
struct Points {
  std::vector<double> x, y, pred;
  std::vector<double> floor, ceiling;  // the limits that censor their variable
  std::map<std::pair<std::size_t, double>, std::vector<std::size_t>> panels;  // by endpoint and stratum
};

/// The column at each observation. An empty cell takes the subject's last value, or its first.
std::vector<double> at_observations(const Dataset& data, std::size_t column, const SubjectData& rows,
                                    const Subject& subject) {
  std::vector<double> values = rows.values[column];
  const std::vector<double> present = present_values(values);
  if (present.empty() && !subject.observed.empty()) {
    throw InputError(rows.location(0), fmt::format("subject {} has no value of {}, which the VPC needs", rows.id,
                                                   data.columns[column].name));
  }
  for (std::size_t row = 0; row < values.size() && !present.empty(); ++row) {
    if (is_missing(values[row])) values[row] = row > 0 ? values[row - 1] : present.front();
  }
  std::vector<double> chosen;
  chosen.reserve(subject.observed.size());
  for (const std::size_t row : subject.observed) chosen.push_back(values[subject.first_row + row]);
  return chosen;
}

Points gather_points(const BoundModel& model, const Dataset& data, const VpcOptions& options,
                     const SubjectSimulator& simulator) {
  const std::optional<std::size_t> stratum =
      options.stratify.empty() ? std::nullopt : std::optional(data.column(options.stratify, {}));
  const bool against_pred = equal_ignoring_case(options.against, "PRED");
  std::vector<std::pair<double, double>> limits(model.model().observations.size(), {-kInfinity, kInfinity});
  std::vector<std::size_t> endpoints;
  Points points;
  for (std::size_t s = 0; s < model.subjects().size(); ++s) {
    const Subject& subject = model.subjects()[s];
    const std::vector<double> pred = simulator.typical(s);
    const std::vector<double> x =
        against_pred ? pred : at_observations(data, data.numbers(options.against, {}), data.subjects[s], subject);
    const std::vector<double> strata =
        stratum ? at_observations(data, *stratum, data.subjects[s], subject) : std::vector<double>(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      points.panels[{subject.endpoint[k], strata[k]}].push_back(points.x.size() + k);
      auto& [floor, ceiling] = limits[subject.endpoint[k]];
      if (!subject.censored.empty() && subject.censored[k] > 0) floor = std::max(floor, subject.dv[k]);
      if (!subject.censored.empty() && subject.censored[k] < 0) ceiling = std::min(ceiling, subject.dv[k]);
    }
    points.x.insert(points.x.end(), x.begin(), x.end());
    points.y.insert(points.y.end(), subject.dv.begin(), subject.dv.end());
    points.pred.insert(points.pred.end(), pred.begin(), pred.end());
    endpoints.insert(endpoints.end(), subject.endpoint.begin(), subject.endpoint.end());
  }
  for (const std::size_t endpoint : endpoints) {
    points.floor.push_back(limits[endpoint].first);
    points.ceiling.push_back(limits[endpoint].second);
  }
  if (points.panels.size() > 24)
    throw InputError(
        fmt::format("{} makes {} panels, but a VPC may have 24", options.stratify, points.panels.size()));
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
  for (const auto& [key, members] : points.panels) {
    Vpc::Panel& panel = vpc.panels.emplace_back(
        Vpc::Panel{model.model().observations[key.first].variable, "", {}, picked(points.x, members), {}});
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
      y[i] = std::min(std::max(y[i], points.floor[i]), points.ceiling[i]) * factors[i];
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
