#include "report/tables/fit_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "estimate/fit_queries.h"
#include "estimate/methods.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"
#include "report/tables/text_table.h"
#include "run/validation.h"
#include "stats/descriptive.h"

namespace biophase {
namespace {

/// Fewer fixed values of a part are listed like any others.
constexpr std::size_t kLeastInFixedPart = 3;

const Part* part_of_estimate(const FitResult& fit, const Estimate& estimate) {
  return estimate.declared && estimate.kind != Estimate::Kind::sigma ? part_of(fit.model, estimate.name) : nullptr;
}

std::size_t count_in_part(const FitResult& fit, const Part* part, bool fixed) {
  const std::vector<Estimate>& all = fit.summary.estimates;
  return static_cast<std::size_t>(std::count_if(all.begin(), all.end(), [&](const Estimate& estimate) {
    return estimate.fixed == fixed && part_of_estimate(fit, estimate) == part;
  }));
}

/// Its header, and then its rows.
TextRows individual_statistics(const FitResult& fit) {
  std::vector<double> r2;
  for (const SubjectFit& subject : fit.summary.subjects) {
    if (subject.status != FitStatus::failed) r2.push_back(subject.r2);
  }
  std::vector<std::string> header{""};
  std::vector<std::string> means{"mean ± SD"};
  std::vector<std::string> medians{"median"};
  std::vector<std::string> quartiles{"quartiles"};
  const auto add = [&](const std::vector<double>& values) {
    const double sd = standard_deviation(values);
    means.push_back(significant(mean(values)) + (is_missing(sd) ? "" : " ± " + significant(sd, 2)) +
                    (values.size() < r2.size() ? fmt::format(" (n = {})", values.size()) : ""));
    medians.push_back(significant(quantile(values, 0.5)));
    quartiles.push_back(significant(quantile(values, 0.25)) + " to " + significant(quantile(values, 0.75)));
  };
  for (std::size_t k = 0; k < fit.model.parameters.size(); ++k) {
    const Estimate& estimate = fit.summary.estimates[k];
    if (is_of_fixed_part(fit, estimate)) continue;
    header.push_back(with_unit(estimate));
    if (estimate.fixed || estimate.undetermined) {
      means.push_back(estimate.fixed ? significant(estimate.value) + " fixed" : precision_of(estimate));
      medians.emplace_back();
      quartiles.emplace_back();
    } else {
      add(determined_values(fit.summary, k));
    }
  }
  if (std::ranges::any_of(fit.model.observations, is_continuous)) {
    header.emplace_back("r²");
    add(r2);
  }
  header.insert(header.begin(), {"fit", "subjects"});
  means.insert(means.begin(), {fit.name, std::to_string(r2.size())});
  for (auto* row : {&medians, &quartiles}) row->insert(row->begin(), 2, "");
  if (r2.size() == 1) return {header, means};
  return {header, means, medians, quartiles};
}

}  // namespace

bool is_of_fixed_part(const FitResult& fit, const Estimate& estimate) {
  const Part* part = part_of_estimate(fit, estimate);
  return estimate.fixed && part != nullptr && count_in_part(fit, part, true) >= kLeastInFixedPart;
}

std::vector<std::string> fixed_part_phrases(const FitResult& fit) {
  std::vector<std::string> phrases;
  for (const Part& part : fit.model.parts) {
    const std::size_t fixed = count_in_part(fit, &part, true);
    if (fixed < kLeastInFixedPart) continue;
    phrases.push_back(fmt::format("{} {} values of the part {}{}",
                                  count_in_part(fit, &part, false) == 0 ? "all" : "the other", fixed, part.name,
                                  part.source.empty() ? "" : " (" + one_line(part.source) + ")"));
  }
  return phrases;
}

std::string fixed_parts_text(const FitResult& fit) {
  const std::vector<std::string> phrases = fixed_part_phrases(fit);
  return phrases.empty() ? "" : "Fixed: " + join(phrases, "; ") + ".";
}

std::vector<TextRows> individual_tables(const Results& results, bool with_verdicts) {
  std::vector<TextRows> tables;
  for (const FitResult& fit : results.fits) {
    if (!method_entry(fit.summary.method).each_subject_alone || fit.summary.status == FitStatus::failed) continue;
    TextRows rows = individual_statistics(fit);
    if (with_verdicts) rows[1].push_back(verdict(fit.summary));
    if (tables.empty() || tables.back()[0] != rows[0]) tables.push_back({rows[0]});
    tables.back().insert(tables.back().end(), rows.begin() + 1, rows.end());
  }
  return tables;
}

std::string cell_text(const SweepCell& cell) {
  if (!is_missing(cell.pk.pk_mean)) return decimals(cell.pk.pk_mean, 3) + (cell.warnings.empty() ? "" : "*");
  if (cell.status == SweepCell::Status::degenerate) return "const.";
  return cell.status == SweepCell::Status::failed ? "failed" : "flat";
}

std::string precision_of(const Estimate& estimate) {
  if (estimate.fixed) return "fixed";
  if (estimate.on_bound) return "on its bound";
  return estimate.undetermined ? "undetermined" : significant(estimate.se);
}

std::string spread_of(const FitResult& fit, const Estimate& estimate) {
  if (estimate.kind == Estimate::Kind::theta || is_missing(estimate.standardised)) return "";
  if (estimate.row != estimate.column) return "correlation " + decimals(estimate.standardised, 2);
  if (estimate.kind == Estimate::Kind::sigma) {
    const auto own = std::ranges::find(fit.model.observations, estimate.name.substr(0, estimate.name.rfind('.')),
                                       &Observation::variable);
    const bool is_t = own != fit.model.observations.end() && own->df;
    const bool is_log = own != fit.model.observations.end() && own->log_transform;
    return (!estimate.name.ends_with(".proportional")
                ? (is_t ? "scale " : "SD ") + significant(estimate.standardised)
                : (is_t ? "scale " : "CV ") + percent(estimate.standardised)) +
           (is_log ? " in ln DV" : "");
  }
  const Variability type = fit.summary.etas.at(estimate.row).type;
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
  return to_string(fit.status) + (fit.no_better_than_constant ? ", but no better than a constant" : "") +
         (fit.warnings.empty() ? "" : ", with " + counted(fit.warnings.size(), "warning"));
}

bool only_applies_its_values(const FitResult& fit) {
  return is_of_few_patients(fit) && fit.summary.covariance.empty();
}

TextRows applied_value_rows(const FitResult& fit) {
  TextRows rows{{"", "population's value", "spread"}};
  for (const Estimate& estimate : fit.summary.estimates) {
    if (estimate.declared && !is_of_fixed_part(fit, estimate))
      rows.push_back({with_unit(estimate), significant(estimate.value, 4), spread_of(fit, estimate)});
  }
  return rows;
}

std::string estimates_table(const FitResult& fit) {
  const std::string parts = fixed_part_phrases(fit).empty() ? "" : "  " + fixed_parts_text(fit) + "\n";
  if (only_applies_its_values(fit)) return text_table(applied_value_rows(fit)) + parts;
  const FitSummary& summary = fit.summary;
  std::vector<std::vector<std::string>> rows{
      {"", "estimate", "SE", "RSE", "", summary.etas.empty() ? "" : "shrinkage"}};
  for (const Estimate& estimate : summary.estimates) {
    if (!estimate.declared || is_of_fixed_part(fit, estimate)) continue;
    rows.push_back({with_unit(estimate), significant(estimate.value, 4), precision_of(estimate),
                    percent(estimate.se / std::abs(estimate.value)), spread_of(fit, estimate),
                    shrinkage_of(estimate)});
  }
  return text_table(rows) + parts;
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
    if (subject.own->no_better_than_constant) row.back() = "no better than a constant";
    for (const Estimate& estimate : subject.own->estimates) {
      if (estimate.declared) row.insert(row.end(), {significant(estimate.value, 4), precision_of(estimate)});
    }
    row.push_back(decimals(subject.r2, 3));
  }
  return text_table(rows);
}

}  // namespace biophase
