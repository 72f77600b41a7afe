#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "estimate/methods.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"
#include "report/html/diagnostics.h"
#include "report/html/dose_strips.h"
#include "report/html/sections.h"
#include "report/html/series.h"
#include "report/plot/decades.h"
#include "report/tables/fit_text.h"
#include "report/tables/text_table.h"

namespace biophase::html {
namespace {

void add_subjects_table(Page& page, const FitResult& fit) {
  std::vector<Row> rows{{"Subject", "n", "Verdict"}};
  for (const Estimate& estimate : fit.summary.estimates) {
    if (estimate.declared && !estimate.fixed) rows[0].push_back(with_unit(estimate));
  }
  rows[0].emplace_back("r²");
  for (const SubjectFit& subject : fit.summary.subjects) {
    Row& row =
        rows.emplace_back(Row{subject.id, std::to_string(subject.n_observations), to_string(subject.status)});
    if (!subject.own) continue;
    if (subject.status == FitStatus::failed) {
      row.back() += ": " + subject.own->reason;
      continue;
    }
    if (subject.own->no_better_than_constant) row.back() = "no better than a constant";
    for (const Estimate& estimate : subject.own->estimates) {
      if (estimate.declared && !estimate.fixed)
        row.push_back(labelled(significant(estimate.value), error_text(estimate)));
    }
    row.push_back(decimals(subject.r2, 3));
  }
  page.table(
      fmt::format(
          "Fit {}: each subject's estimates (standard errors).{}", fit.name,
          fit.summary.correlated_residuals ? " The residuals are correlated, so these errors are too small." : ""),
      rows);
}

/// Makes every y axis logarithmic, if the observations span decades.
void scale_to_observations(Figure& figure, const std::vector<double>& observed) {
  if (!spans_decades(observed)) return;
  std::size_t pinned = 0;
  const double floor = least_positive(observed) / 3;
  for (Panel& panel : figure.panels) {
    panel.y.logarithmic = true;
    panel.y.range = {};
    pinned += pin_to_floor(panel, floor);
  }
  figure.caption +=
      fmt::format(" The scale is logarithmic, and predictions below {} are not drawn.", significant(floor, 2));
  if (pinned > 0)
    figure.caption += fmt::format(" Crosses at that level stand for {} of zero or less.", counted(pinned, "value"));
}

}  // namespace

Figure subjects_figure(const Results& results, const FitResult& fit, const std::optional<BoundModel>& model,
                       std::size_t endpoint) {
  std::vector<std::size_t> subjects = fitted_subjects(fit);
  std::erase_if(subjects, [&](std::size_t i) {
    const std::vector<std::size_t>& own = fit.summary.subjects[i].rows.endpoint;
    return std::find(own.begin(), own.end(), endpoint) == own.end();
  });
  Figure figure{endpoint_figure_name(fit, "subjects", endpoint),
                fmt::format("Fit {}: {} in each subject.{}", fit.name, observed_name(fit, endpoint),
                            cap_note(subjects.size())),
                3, 160};
  const Observation& observation = fit.model.observations[endpoint];
  if (!predicts_dv(observation)) return {};
  if (observation.distribution)
    figure.caption += is_of_type(observation, Response::Type::bernoulli)
                          ? " A prediction is the probability of a 1."
                          : " A prediction is the expected value.";
  subjects.resize(std::min(subjects.size(), kMostSubjects));
  std::vector<double> observed;
  figure.panels = time_courses(results, fit, subjects, endpoint);
  for (std::size_t k = 0; k < subjects.size(); ++k) {
    const std::size_t i = subjects[k];
    Panel& panel = figure.panels[k];
    panel.title = "Subject " + fit.summary.subjects[i].id;
    panel.most_dots = 450;
    const SubjectRows& rows = fit.summary.subjects[i].rows;
    const std::vector<double> own = Observed(results, rows, endpoint).of_observations(rows.dv);
    observed.insert(observed.end(), own.begin(), own.end());
  }
  if (is_continuous(observation)) scale_to_observations(figure, observed);
  if (!figure.panels.empty() && figure.panels[0].y.logarithmic) {
    figure.share(&Panel::y);
  } else {
    figure.share_if_alike(&Panel::y);
  }
  if (model) add_dose_strips(figure, *model, subjects, endpoint);
  figure.share_if_alike(&Panel::x);
  return figure;
}

void add_individual_fits(Page& page, const Results& results, const FitResult& fit) {
  if (method_entry(fit.summary.method).each_subject_alone) add_subjects_table(page, fit);
  const std::optional<BoundModel> model = bound_again(results, fit);
  for (std::size_t endpoint = 0; endpoint < fit.model.observations.size(); ++endpoint) {
    const Figure figure = subjects_figure(results, fit, model, endpoint);
    page.figures(figure, figure.panel_height > 160 ? 12 : 18);  // as many as a printed page holds
  }
}

}  // namespace biophase::html
