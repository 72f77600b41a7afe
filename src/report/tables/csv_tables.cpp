#include "report/tables/csv_tables.h"

#include <algorithm>

#include "core/text.h"
#include "estimate/fit_queries.h"
#include "estimate/methods.h"
#include "io/tables/csv_writer.h"

namespace biophase {
namespace {

double count(std::size_t number) { return static_cast<double>(number); }

}  // namespace

std::string indices_csv(const Results& results) {
  std::vector<std::string> header{"ID", "TIME"};
  header.insert(header.end(), results.study.eeg->names.begin(), results.study.eeg->names.end());
  header.emplace_back("rejected");
  CsvWriter csv(header);
  const double seconds = results.study.data.seconds();
  for (std::size_t i = 0; i < results.data.subjects.size(); ++i) {
    const IndexSeries& series = results.eeg->subjects[i];
    for (std::size_t k = 0; k < series.time.size(); ++k) {
      csv.add(results.data.subjects[i].id).add(series.time[k] / seconds);
      for (const std::vector<double>& values : series.values) csv.add(values[k]);
      csv.add(series.rejected[k]).end_row();
    }
  }
  return csv.take();
}

void write_observations_csv(const FitResult& fit, const Dataset& data, const TextSink& sink) {
  const FitSummary& summary = fit.summary;
  const std::vector<Observation>& endpoints = fit.model.observations;
  std::vector<std::string> header{"ID", "TIME", "DV", "PRED", "IPRED", "RES", "IRES", "WRES", "IWRES", "CWRES"};
  if (endpoints.size() > 1) header.emplace_back("OBSERVED");
  const bool censoring = has_censored_rows(summary);
  if (censoring) header.emplace_back("CENS");
  if (fit.npde) header.emplace_back("NPDE");
  header.insert(header.end(), summary.variables.begin(), summary.variables.end());
  header.emplace_back("DATA.LINE");
  CsvWriter csv(header);
  for (std::size_t s = 0; s < summary.subjects.size(); ++s) {
    const SubjectFit& subject = summary.subjects[s];
    const SubjectRows& rows = subject.rows;
    for (std::size_t k = 0; k < rows.observed.size(); ++k) {
      const std::size_t row = rows.observed[k];
      csv.add(subject.id).add(rows.time[row]).add(rows.dv[k]).add(rows.pred[row]).add(rows.ipred[row]);
      csv.add(rows.measured(k) - rows.pred[row])
          .add(rows.measured(k) - rows.ipred[row])
          .add(rows.wres[k])
          .add(rows.iwres[k])
          .add(rows.cwres[k]);
      if (endpoints.size() > 1) csv.add(endpoints[rows.endpoint[k]].variable);
      if (censoring) csv.add(rows.censored.empty() ? 0 : rows.censored[k]);
      if (fit.npde) csv.add(fit.npde->subjects[s][k]);
      for (const std::vector<double>& values : rows.variables) csv.add(values[row]);
      const int line = data.subjects[s].lines[rows.first_row + row];
      csv.add(line > 0 ? line : kMissing).end_row();
      if (csv.text().size() < kPieceBytes) continue;
      sink(csv.text());
      csv.clear();
    }
  }
  sink(csv.text());
}

std::string parameters_csv(const FitSummary& fit) {
  CsvWriter csv({"parameter", "estimate", "se", "unit", "fixed", "init", "median", "q1", "q3", "n"});
  for (const Estimate& estimate : fit.estimates) {
    if (!estimate.declared) continue;
    csv.add(estimate.label())
        .add(estimate.value)
        .add(estimate.se)
        .add(estimate.unit)
        .add(estimate.fixed ? "TRUE" : "FALSE");
    csv.add(estimate.init).add(estimate.median).add(estimate.q1).add(estimate.q3);
    csv.add(method_entry(fit.method).each_subject_alone ? count(estimate.n) : kMissing).end_row();
  }
  return csv.take();
}

std::string subjects_csv(const FitSummary& fit) {
  const bool individual = method_entry(fit.method).each_subject_alone;
  std::vector<std::string> header{"ID", "status", "n_observations", "ofv", "r2"};
  std::vector<std::size_t> values;
  for (std::size_t i = 0; i < fit.estimates.size(); ++i) {
    const Estimate& estimate = fit.estimates[i];
    if (!estimate.declared || (estimate.kind != Estimate::Kind::theta && !individual)) continue;
    values.push_back(i);
    header.push_back(estimate.label());
    if (individual) header.push_back("se_" + estimate.label());
  }
  for (const EtaSummary& eta : fit.etas) header.push_back("eta_" + eta.name);
  if (individual) header.insert(header.end(), {"reason", "warnings"});
  const std::size_t classes = fit.subjects.empty() ? 0 : fit.subjects.front().class_probabilities.size();
  if (classes > 0) header.emplace_back("class");
  for (std::size_t k = 1; k <= classes; ++k) header.push_back("class_probability_" + std::to_string(k));
  CsvWriter csv(header);
  for (const SubjectFit& subject : fit.subjects) {
    csv.add(subject.id)
        .add(to_string(subject.status))
        .add(count(subject.n_observations))
        .add(subject.ofv)
        .add(subject.r2);
    for (const std::size_t i : values) {
      csv.add(subject.values.empty() ? kMissing : subject.values[i]);
      if (individual) csv.add(subject.own->estimates[i].se);
    }
    for (std::size_t k = 0; k < fit.etas.size(); ++k) csv.add(subject.eta[k]);
    if (individual) csv.add(subject.own->reason).add(join(subject.own->warnings, "; "));
    if (classes > 0) csv.add(count(subject.likeliest_class));
    for (const double probability : subject.class_probabilities) csv.add(probability);
    csv.end_row();
  }
  return csv.take();
}

std::string bootstrap_csv(const FitSummary& fit, const Bootstrap& bootstrap) {
  std::vector<std::string> header{"replicate", "status", "ofv"};
  for (const Estimate& estimate : fit.estimates) {
    if (!estimate.fixed) header.push_back(estimate.label());
  }
  header.emplace_back("reason");
  CsvWriter csv(header);
  std::size_t number = 0;
  for (const Replicate& replicate : bootstrap.replicates) {
    csv.add(count(++number))
        .add(to_string(replicate.converged ? FitStatus::converged : FitStatus::failed))
        .add(replicate.ofv);
    for (std::size_t k = 0; k < fit.estimates.size(); ++k) {
      if (!fit.estimates[k].fixed) csv.add(replicate.values[k]);
    }
    csv.add(replicate.reason).end_row();
  }
  return csv.take();
}

std::string compare_csv(const Comparison& comparison) {
  std::vector<std::string> header{"ID"};
  for (const IndicatorSummary& indicator : comparison.indicators) header.push_back(indicator.name);
  CsvWriter csv(header);
  for (std::size_t i = 0; i < comparison.subjects.size(); ++i) {
    csv.add(comparison.subjects[i]);
    for (const IndicatorSummary& indicator : comparison.indicators) csv.add(indicator.pk[i]);
    csv.end_row();
  }
  return csv.take();
}

std::string sweep_csv(const std::vector<SweepCell>& cells) {
  CsvWriter csv({"m", "r", "epoch", "status", "n_subjects", "pk_mean", "pk_sd", "warnings"});
  for (const SweepCell& cell : cells) {
    csv.add(count(cell.m))
        .add(cell.r)
        .add(count(cell.epoch))
        .add(to_string(cell.status))
        .add(count(cell.pk.n_subjects));
    csv.add(cell.pk.pk_mean).add(cell.pk.pk_sd).add(join(cell.warnings, "; ")).end_row();
  }
  return csv.take();
}

}  // namespace biophase
