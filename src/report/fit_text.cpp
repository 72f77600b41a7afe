#include "report/fit_text.h"

#include <fmt/format.h>

#include <cmath>

#include "core/text.h"
#include "estimate/fit_queries.h"
#include "report/text_table.h"
#include "stats/descriptive.h"

namespace biophase {

void add_individual_means(const FitResult& fit, std::vector<std::string>& header, std::vector<std::string>& row) {
  const auto mean_and_sd = [](const std::vector<double>& values) {
    const double sd = standard_deviation(values);
    return significant(mean(values)) + (is_missing(sd) ? "" : " ± " + significant(sd, 2));
  };
  std::vector<double> r2;
  for (const SubjectFit& subject : fit.summary.subjects) {
    if (subject.status != FitStatus::failed) r2.push_back(subject.r2);
  }
  row.push_back(std::to_string(r2.size()));
  for (std::size_t k = 0; k < fit.model.parameters.size(); ++k) {
    const Estimate& estimate = fit.summary.estimates[k];
    const std::vector<double> values = determined_values(fit.summary, k);
    header.push_back(with_unit(estimate));
    if (estimate.fixed || estimate.undetermined) {
      row.push_back(estimate.fixed ? significant(estimate.value) + " fixed" : precision_of(estimate));
    } else {
      row.push_back(mean_and_sd(values) +
                    (values.size() < r2.size() ? fmt::format(" (n = {})", values.size()) : ""));
    }
  }
  header.emplace_back("r²");
  row.push_back(mean_and_sd(r2));
}

std::string precision_of(const Estimate& estimate) {
  if (estimate.fixed) return "fixed";
  if (estimate.on_bound) return "on its bound";
  return estimate.undetermined ? "undetermined" : significant(estimate.se);
}

std::string spread_of(const FitSummary& fit, const Estimate& estimate) {
  if (estimate.kind == Estimate::Kind::theta || is_missing(estimate.standardised)) return "";
  if (estimate.row != estimate.column) return "correlation " + decimals(estimate.standardised, 2);
  if (estimate.kind == Estimate::Kind::sigma) {
    return estimate.name.ends_with(".additive") ? "SD " + significant(estimate.standardised)
                                                : "CV " + percent(estimate.standardised);
  }
  const Variability type = fit.etas.at(estimate.row).type;
  if (type == Variability::additive) return "SD " + significant(estimate.standardised);
  return "CV " +
         percent(type == Variability::exponential ? std::sqrt(std::expm1(estimate.value)) : estimate.standardised);
}

std::string shrinkage_of(const Estimate& estimate) {
  return is_missing(estimate.shrinkage) ? "" : decimals(100 * estimate.shrinkage, 1) + " %";
}

std::string percent(double share) { return std::isfinite(share) ? significant(100 * share) + " %" : ""; }

std::string with_unit(const Estimate& estimate) {
  return estimate.unit.empty() ? estimate.label() : fmt::format("{} ({})", estimate.label(), estimate.unit);
}

std::string verdict(const FitSummary& fit) {
  if (fit.status == FitStatus::failed) return "failed: " + one_line(fit.reason);
  return to_string(fit.status) + (fit.warnings.empty() ? "" : ", with " + counted(fit.warnings.size(), "warning"));
}

std::string estimates_table(const FitResult& fit) {
  const FitSummary& summary = fit.summary;
  std::vector<std::vector<std::string>> rows{
      {"", "estimate", "SE", "RSE", "", summary.etas.empty() ? "" : "shrinkage"}};
  for (const Estimate& estimate : summary.estimates) {
    if (!estimate.declared) continue;
    rows.push_back({with_unit(estimate), significant(estimate.value, 4), precision_of(estimate),
                    percent(estimate.se / std::abs(estimate.value)), spread_of(fit.summary, estimate),
                    shrinkage_of(estimate)});
  }
  return text_table(rows);
}

std::string individuals_table(const FitSummary& fit) {
  std::vector<std::vector<std::string>> rows{{"subject", "n", "status"}};
  for (const Estimate& estimate : fit.estimates) {
    if (estimate.declared) rows[0].insert(rows[0].end(), {with_unit(estimate), "SE"});
  }
  rows[0].emplace_back("r²");
  for (const SubjectFit& subject : fit.subjects) {
    std::vector<std::string>& row = rows.emplace_back(
        std::vector{subject.id, std::to_string(subject.n_observations), to_string(subject.status)});
    if (subject.status == FitStatus::failed) continue;
    for (const Estimate& estimate : subject.own->estimates) {
      if (estimate.declared) row.insert(row.end(), {significant(estimate.value, 4), precision_of(estimate)});
    }
    row.push_back(decimals(subject.r2, 3));
  }
  return text_table(rows);
}

}  // namespace biophase
