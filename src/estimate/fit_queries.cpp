#include "estimate/fit_queries.h"

#include <algorithm>

namespace biophase {

bool has_censored_rows(const FitSummary& fit) {
  return std::any_of(fit.subjects.begin(), fit.subjects.end(),
                     [](const SubjectFit& subject) { return !subject.rows.censored.empty(); });
}

std::vector<double> determined_values(const FitSummary& fit, std::size_t estimate) {
  std::vector<double> values;
  for (const SubjectFit& subject : fit.subjects) {
    if (subject.status == FitStatus::failed) continue;
    if (const Estimate& own = subject.own->estimates[estimate]; !own.undetermined) values.push_back(own.value);
  }
  return values;
}

}  // namespace biophase
