#include "model/error_links.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/text.h"
#include "model/events/binding.h"

namespace biophase {
namespace {

bool has_reset_between(const std::vector<std::size_t>& resets, std::size_t row, std::size_t later) {
  return std::ranges::upper_bound(resets, row) != std::ranges::upper_bound(resets, later);
}

std::size_t find_phi(const Model& model, const Observation& observation) {
  const auto found = std::find_if(model.parameters.begin(), model.parameters.end(),
                                  [&](const Parameter& p) { return p.name == observation.ar1; });
  if (found == model.parameters.end() || found->lower < 0 || found->upper > 1 || found->init >= 1 || found->iiv ||
      found->iov) {
    throw InputError(
        observation.where,
        fmt::format("ar1 is '{}' but must be a starting value, such as {{init: 0.5}}, or the name of a parameter. "
                    "That parameter must start below 1, and have 'lower: 0, upper: 1' and no iiv or iov",
                    *observation.ar1));
  }
  return static_cast<std::size_t>(found - model.parameters.begin());
}

/// A reset starts the series anew.
void link_in_time(Binding& binding, std::size_t endpoint) {
  const std::size_t phi = find_phi(binding.model, binding.model.observations[endpoint]);
  for (std::size_t s = 0; s < binding.subjects.size(); ++s) {
    Subject& subject = binding.subjects[s];
    const std::vector<std::size_t>& resets = binding.inputs[s].dosing.resets;
    std::optional<std::size_t> last;
    for (std::size_t k = 0; k < subject.observed.size(); ++k) {
      if (subject.endpoint[k] != endpoint) continue;
      const std::size_t row = subject.observed[k];
      if (!subject.censored.empty() && subject.censored[k] != 0)
        throw InputError(subject.describe(row) + ": a censored observation cannot have an ar1 error");
      const std::optional<std::size_t> previous = std::exchange(last, k);
      if (!previous || has_reset_between(resets, subject.observed[*previous], row)) continue;
      const double gap = subject.time[row] - subject.time[subject.observed[*previous]];
      subject.links.push_back({k, *previous, gap * binding.equations.pace, phi});
      if (!(subject.links.back().gap > 0))
        throw InputError(subject.describe(row) + ": an ar1 error needs each observation at a TIME of its own");
    }
  }
}

/// The parameter of each pair of endpoints, the lower first.
using CorrelatedPairs = std::map<std::pair<std::size_t, std::size_t>, std::size_t>;

std::size_t find_correlated_endpoint(const Model& model, const std::string& name, const SourceLocation& where) {
  std::vector<std::string> names;
  for (const Observation& observation : model.observations) names.push_back(observation.variable);
  const auto k = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  if (k == names.size())
    throw InputError(where, fmt::format("'{}' is not among the observations{}", name, suggest(name, names)));
  const Observation& own = model.observations[k];
  if (!own.distribution && !own.df && !own.ar1) return k;
  throw InputError(where, fmt::format("{} has '{}', so it cannot be among the correlations, which are of normal "
                                      "errors that are independent from one time to the next",
                                      name,
                                      own.distribution ? "distribution"
                                      : own.df         ? "df"
                                                       : "ar1"));
}

std::size_t find_correlation(const Model& model, const ErrorCorrelation& pair) {
  const auto found = std::ranges::find(model.parameters, pair.parameter, &Parameter::name);
  if (found != model.parameters.end() && found->lower >= -1 && found->upper <= 1 && std::abs(found->init) < 1 &&
      !found->iiv && !found->iov && found->covariates.empty())
    return static_cast<std::size_t>(found - model.parameters.begin());
  throw InputError(
      pair.where, fmt::format("the correlation of {} and {} must be a starting value above -1 and below 1, such as "
                              "{{init: 0.3}}, or the name of a parameter. That parameter must start there, and "
                              "have 'lower: -1, upper: 1' and no iiv, iov or covariates",
                              pair.first, pair.second));
}

CorrelatedPairs correlated_pairs(const Model& model) {
  CorrelatedPairs pairs;
  for (const ErrorCorrelation& pair : model.correlations) {
    const std::size_t a = find_correlated_endpoint(model, pair.first, pair.where);
    const std::size_t b = find_correlated_endpoint(model, pair.second, pair.where);
    if (a == b || !pairs.emplace(std::minmax(a, b), find_correlation(model, pair)).second) {
      throw InputError(pair.where,
                       "a correlation must join two different observed variables, and may be given once only");
    }
  }
  return pairs;
}

/// Links observations of one time, by their endpoints. Each link but a group's first shares an observation with an
/// earlier one of its group, which is how ErrorGroups finds where a group ends.
void link_together(const CorrelatedPairs& pairs, const std::map<std::size_t, std::size_t>& together,
                   Subject& subject) {
  std::vector<Subject::Link> waiting;
  for (const auto& [ends, parameter] : pairs) {
    if (together.contains(ends.first) && together.contains(ends.second))
      waiting.push_back({together.at(ends.second), together.at(ends.first), 1, parameter, true});
  }
  std::vector<std::size_t> reached;
  while (!waiting.empty()) {
    auto link = std::ranges::find_if(waiting, [&](const Subject::Link& other) {
      return std::ranges::count(reached, other.observation) + std::ranges::count(reached, other.previous) > 0;
    });
    if (link == waiting.end()) link = waiting.begin();
    for (const std::size_t k : {link->previous, link->observation}) {
      if (!subject.censored.empty() && subject.censored[k] != 0) {
        throw InputError(subject.describe(subject.observed[k]) +
                         ": a censored observation's error cannot be correlated with another's; drop the "
                         "correlation, or leave one of the rows out with MDV 1");
      }
      reached.push_back(k);
    }
    subject.links.push_back(*link);
    waiting.erase(link);
  }
}

/// Of several rows of one variable at one time, the first goes with the first of each other variable, and so on.
void link_at_each_time(const CorrelatedPairs& pairs, const std::vector<std::size_t>& resets, Subject& subject) {
  const std::vector<std::size_t>& rows = subject.observed;
  for (std::size_t first = 0, end = 0; first < rows.size(); first = end) {
    std::vector<std::map<std::size_t, std::size_t>> replicates;
    std::map<std::size_t, std::size_t> seen;
    for (; end < rows.size() && subject.time[rows[end]] == subject.time[rows[first]] &&
           !has_reset_between(resets, rows[first], rows[end]);
         ++end) {
      const std::size_t replicate = seen[subject.endpoint[end]]++;
      if (replicate == replicates.size()) replicates.emplace_back();
      replicates[replicate][subject.endpoint[end]] = end;
    }
    for (const auto& together : replicates) link_together(pairs, together, subject);
  }
}

/// Links every pair of observations within each run of rows that have one value in the group's column.
void link_shared_errors(const Binding& binding, const SubjectInputs& inputs, Subject& subject) {
  constexpr std::size_t kLargestGroup = 100;
  const double* groups = inputs.source({Symbol::Kind::column, binding.equations.error_group.value()});
  std::vector<std::size_t> members;
  for (std::size_t row = 0, k = 0; k < subject.observed.size(); ++row) {
    if (row > 0 && groups[row] != groups[row - 1]) members.clear();
    if (subject.observed[k] != row) continue;
    const std::size_t own = k++;
    if (!binding.equations.endpoints[subject.endpoint[own]].with_errors) continue;
    if (members.size() == kLargestGroup)
      throw InputError(fmt::format(
          "{}: more than {} observations in a row share their errors; each group needs a value of its own in {}",
          subject.describe(row), kLargestGroup, binding.model.error_group.value().text));
    for (const std::size_t earlier : members) {
      if (!subject.censored.empty() && (subject.censored[own] != 0 || subject.censored[earlier] != 0))
        throw InputError(subject.describe(row) + ": a censored observation cannot share its errors with another");
      subject.links.push_back({own, earlier, 1, 0, true, true});
    }
    members.push_back(own);
  }
}

}  // namespace

void link_errors(Binding& binding) {
  const Model& model = binding.model;
  for (std::size_t k = 0; k < model.observations.size(); ++k) {
    if (model.observations[k].ar1) link_in_time(binding, k);
  }
  if (model.error_group && !model.correlations.empty())
    throw InputError(model.error_group->where, "a model cannot have both 'error_group' and 'correlations'");
  for (std::size_t s = 0; s < binding.subjects.size() && binding.equations.error_group; ++s)
    link_shared_errors(binding, binding.inputs[s], binding.subjects[s]);
  if (model.correlations.empty()) return;
  const CorrelatedPairs pairs = correlated_pairs(model);
  const SourceLocation& where = model.correlations.front().where;
  const std::vector<double> values = initial_values(model);
  for (std::size_t s = 0; s < binding.subjects.size(); ++s) {
    Subject& subject = binding.subjects[s];
    if (std::ranges::any_of(subject.time, is_missing))
      throw InputError(where, "correlations need a TIME column, to tell which rows were measured together");
    link_at_each_time(pairs, binding.inputs[s].dosing.resets, subject);
    for (ErrorGroups group(subject, values); group.next();) {
      if (is_missing(group.unexplained(group.members().size() - 1)))
        throw InputError(where, "no errors can have all these correlations at once; start them nearer to 0");
    }
  }
}

void colour_errors(const Subject& subject, std::span<const double> values, std::span<double> errors) {
  for (const Subject::Link& link : serial_links(subject)) {
    const double rho = std::pow(values[link.phi], link.gap);
    errors[link.observation] = rho * errors[link.previous] + std::sqrt(1 - rho * rho) * errors[link.observation];
  }
  for (ErrorGroups group(subject, values); group.next();) {
    const std::vector<std::size_t>& members = group.members();
    for (std::size_t t = 1; t < members.size(); ++t) {
      double& own = errors[members[t]];
      own *= std::sqrt(group.unexplained(t));
      for (std::size_t j = 0; j < t; ++j) own -= group.weight(t, j) * errors[members[j]];
    }
  }
}

std::span<const Subject::Link> serial_links(const Subject& subject) {
  return {subject.links.begin(), std::ranges::partition_point(
                                     subject.links, [](const Subject::Link& link) { return !link.simultaneous; })};
}

void correlate_shared_errors(const Subject& subject, std::span<const double> loadings, std::size_t derivatives,
                             Prediction& prediction) {
  const auto links =
      std::span(subject.links).subspan(loadings.empty() ? subject.links.size() : serial_links(subject).size());
  prediction.correlations.assign(links.size(), 0);
  prediction.correlation_slopes.assign(links.size() * derivatives, 0);
  const std::size_t block = loadings.size() / (1 + derivatives);
  for (std::size_t k = 0; k < links.size(); ++k) {
    for (std::size_t column = 0; column < block; column += prediction.rows) {
      const std::size_t a = column + links[k].observation;
      const std::size_t b = column + links[k].previous;
      prediction.correlations[k] += loadings[a] * loadings[b];
      for (std::size_t d = 0, at = block; d < derivatives; ++d, at += block)
        prediction.correlation_slopes[d * links.size() + k] +=
            loadings[at + a] * loadings[b] + loadings[a] * loadings[at + b];
    }
  }
}

ErrorGroups::ErrorGroups(const Subject& subject, std::span<const double> values, std::span<const double> shared)
    : subject_(subject),
      values_(values),
      shared_(shared),
      rest_(std::span(subject.links).subspan(serial_links(subject).size())),
      first_(rest_.data()) {}

std::size_t ErrorGroups::member_of(std::size_t observation) const {
  return static_cast<std::size_t>(std::ranges::find(members_, observation) - members_.begin());
}

bool ErrorGroups::next() {
  if (rest_.empty()) return false;
  members_.assign(1, rest_.front().previous);
  std::size_t count = 0;
  for (; count < rest_.size(); ++count) {
    const Subject::Link& link = rest_[count];
    const bool has_previous = member_of(link.previous) < members_.size();
    const bool has_own = member_of(link.observation) < members_.size();
    if (!has_previous && !has_own) break;
    if (has_previous != has_own) members_.push_back(has_own ? link.previous : link.observation);
  }
  links_ = rest_.first(count);
  rest_ = rest_.subspan(count);
  std::ranges::sort(members_, {}, [&](std::size_t k) {
    return std::pair(links_.front().shares_errors ? 0 : subject_.endpoint[k], k);
  });
  factorise();
  return true;
}

// Gram-Schmidt, with the correlations as the inner product.
void ErrorGroups::factorise() {
  const std::size_t m = members_.size();
  correlations_.assign(m * m, 0);
  weights_.assign(m * m, 0);
  unexplained_.assign(m, 1);
  for (const Subject::Link& link : links_) {
    const double shared = shared_.empty() ? 0 : shared_[place_of(link)];
    correlations_[member_of(link.observation) * m + member_of(link.previous)] =
        link.shares_errors ? shared : values_[link.phi];
  }
  for (std::size_t t = 0; t < m; ++t) {
    weights_[t * m + t] = 1;
    for (std::size_t earlier = 0; earlier < t; ++earlier) {
      double covariance = 0;
      for (std::size_t j = 0; j <= earlier; ++j) covariance += weight(earlier, j) * correlations_[t * m + j];
      const double slope = covariance / unexplained_[earlier];
      for (std::size_t j = 0; j <= earlier; ++j) weights_[t * m + j] -= slope * weight(earlier, j);
      unexplained_[t] -= slope * covariance;
    }
    if (!(unexplained_[t] > 0)) unexplained_[t] = kMissing;
  }
}

}  // namespace biophase
