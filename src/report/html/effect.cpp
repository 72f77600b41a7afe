#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "estimate/methods.h"
#include "model/observation_kinds.h"
#include "report/html/answer.h"
#include "report/html/effect_curve.h"
#include "report/html/sections.h"
#include "report/html/series.h"
#include "report/html/smooth_course.h"

namespace biophase::html {
namespace {

/// The subject who stands for the study, chosen by a rule so that it cannot be the best-looking one.
struct Example {
  std::size_t subject = 0;
  std::string words;
};

Example example_of(const Results& results, const FitResult& fit, std::size_t endpoint) {
  std::vector<std::size_t> fitted = fitted_subjects(fit);
  const auto keep = [&](const auto& is_kept) {
    return std::any_of(fitted.begin(), fitted.end(), is_kept) && std::erase_if(fitted, std::not_fn(is_kept)) > 0;
  };
  keep([&](std::size_t i) { return !Observed(results, fit.summary.subjects[i].rows, endpoint).time().empty(); });
  const bool some_ran_away = keep([&](std::size_t i) { return !is_runaway(fit.summary.subjects[i]); });
  const bool by_pk = results.compare && results.compare->indicators.at(0).name == fit.name;
  std::vector<double> scores(fit.summary.subjects.size(), kMissing);
  for (const std::size_t i : fitted)
    scores[i] = by_pk ? results.compare->indicators[0].pk[i] : fit.summary.subjects[i].r2;
  const std::vector<std::size_t> order = ranked(scores);
  const std::size_t subject = order.empty() ? fitted[0] : median_of(order);
  std::string words = "subject " + fit.summary.subjects[subject].id;
  if (order.size() > 1) {
    words += fmt::format(", who has the median {} in fit {}{}", by_pk ? "PK" : "r²", fit.name,
                         some_ran_away ? " among those whose estimates are determined" : "");
  }
  if (is_runaway(fit.summary.subjects[subject])) words += ", whose estimates are not determined";
  return {subject, words};
}

/// A fit, and one of its effects.
using FittedEffect = std::pair<const EffectModel*, const Effect*>;

std::string site_label(const FittedEffect& of, const EffectSite& site, const std::string& name) {
  for (const Exposure& exposure : of.second->exposures) {
    if (exposure.name == site.name && !exposure.unit.empty()) return labelled(name, exposure.unit);
  }
  return state_label(of.first->fit(), name);
}

std::string driver_words(const EffectSite& site) {
  return site.driver_name.empty() ? "What " + site.name + " follows" : site.driver_name;
}

Figure time_course_figure(const Results& results, const std::vector<FittedEffect>& effects,
                          const Example& example) {
  const EffectModel& model = *effects[0].first;
  const FitResult& first = model.fit();
  Figure figure{"time-course", fmt::format("Concentration and effect over time in {}.", example.words), 1, 175};
  const auto course_of = [&](const std::string& name, Node node) {
    return find_name(first.summary.variables, name)
               ? smooth_variable(results, first, example.subject, name)
               : trace(first.summary.subjects[example.subject].rows.time, model.at_rows(node, example.subject));
  };
  for (const EffectSite& site : effects[0].second->sites) {
    figure.panels.push_back(
        {fmt::format("{} and {}", driver_words(site), site.name),
         {time_label(results)},
         {(site.driver_name.empty() ? "" : site.driver_name + ", ") + site_label(effects[0], site, site.name)},
         {{Style::line, kBlack, course_of(site.driver_name, site.driver), "Concentration"},
          {Style::dashed, kGreen, smooth_variable(results, first, example.subject, site.name),
           "Effect site, in fit " + first.name}}});
  }
  for (const Exposure& exposure : effects[0].second->exposures) {
    const std::vector<EffectSite>& sites = effects[0].second->sites;
    if (std::any_of(sites.begin(), sites.end(), [&](const EffectSite& site) { return site.name == exposure.name; }))
      continue;
    figure.panels.push_back({exposure.name,
                             {time_label(results)},
                             {labelled(exposure.name, exposure.unit)},
                             {{Style::line, kBlack, course_of(exposure.name, exposure.node), "Concentration"}}});
  }
  for (const auto& [other, effect] : effects) {
    if (other->fit().summary.subjects[example.subject].status == FitStatus::failed) continue;
    figure.panels.push_back(time_course(results, other->fit(), example.subject, effect->endpoint));
    figure.panels.back().title = "Fit " + other->fit().name;
  }
  figure.share(&Panel::x);
  return figure;
}

Figure hysteresis_figure(const Results& results, const FittedEffect& of, const Example& example) {
  const auto& [model, effect] = of;
  const FitResult& fit = model->fit();
  const EffectSite& site = effect->sites[0];
  const Observed observed(results, fit.summary.subjects[example.subject].rows, effect->endpoint);
  const Axis axis{labelled(observed_name(fit, effect->endpoint), observed_unit(results, fit, effect->endpoint))};
  Figure figure{
      "hysteresis",
      fmt::format("The hysteresis loop (left) and the same observations against the effect site's "
                  "concentration (right), joined in the order of time, in {}. The effect site is that of fit {}.",
                  example.words, fit.name),
      2, 290};
  const Points loop{observed.of_rows(model->at_rows(site.driver, example.subject)), observed.measured()};
  const Points collapsed{effect->exposures[0].seen[example.subject], observed.measured()};
  figure.panels = {{"Hysteresis loop",
                    {site_label(of, site, driver_words(site))},
                    axis,
                    {{Style::thin, kBlue, loop, "Observed"}}},
                   {"Collapsed loop",
                    {exposure_label(fit, *effect, effect->exposures[0])},
                    axis,
                    {{Style::thin, kBlue, collapsed},
                     {Style::line, kVermilion, own_curve(*model, *effect, example.subject), "Fitted curve"}}}};
  if (loop.count() < 60) {
    figure.panels[0].marks.push_back({Style::dots, kBlue, loop});
    figure.panels[1].marks.push_back({Style::dots, kBlue, collapsed});
  }
  figure.share_if_alike(&Panel::x);
  figure.share(&Panel::y);
  return figure;
}

/// Every subject's observations and own predictions.
Panel all_courses(const Results& results, const FitResult& fit, std::size_t endpoint) {
  Panel all{"All subjects"};
  std::vector<std::size_t> shown = fitted_subjects(fit);
  shown.resize(std::min(shown.size(), kMostSubjects));
  for (Panel& one : time_courses(results, fit, shown, endpoint)) {
    if (all.marks.empty()) {
      all.x = one.x;
      all.y = one.y;
      all.marks = {{Style::thin, kLightGrey, {}, "Each subject's prediction"},
                   {Style::dots, kBlue, {}, one.marks[0].label},
                   {Style::crosses, kPurple, {}, one.marks[1].label}};
    }
    one.marks.back().points.lift();
    append(all.marks[0].points, one.marks.back().points);
    append(all.marks[1].points, one.marks[0].points);
    append(all.marks[2].points, one.marks[1].points);
  }
  return all;
}

/// Makes the axis logarithmic if the observations span decades. Predictions far below them are then left out.
void logarithmic_if_wide(Panel& panel, const Range& observed) {
  if (!(observed.low > 0 && observed.high > 100 * observed.low)) return;
  panel.y.logarithmic = true;
  for (Mark& mark : panel.marks) {
    if (mark.style == Style::dots || mark.style == Style::crosses) continue;
    for (double& value : mark.points.y) value = value < observed.low / 3 ? kMissing : value;
  }
}

}  // namespace

Figure observations_figure(const Results& results, const FitResult& fit) {
  const std::size_t subjects = fitted_subjects(fit).size();
  const Example example = example_of(results, fit, 0);
  Figure figure{"observations-" + fit.name,
                fmt::format("The observations and the predictions of fit {}, in {}{}.{}", fit.name,
                            subjects > 1 ? "all subjects (left) and in " : "", example.words, cap_note(subjects)),
                subjects > 1 ? 2U : 1U, 270};
  for (std::size_t endpoint = 0; endpoint < fit.model.observations.size(); ++endpoint) {
    if (!is_continuous(fit.model.observations[endpoint])) continue;
    Panel all = all_courses(results, fit, endpoint);
    Panel one = time_course(results, fit, example.subject, endpoint);
    one.title = "Subject " + fit.summary.subjects[example.subject].id;
    Range observed;
    observed.include(all.marks[1].points.y);
    for (Panel* panel : {&all, &one}) logarithmic_if_wide(*panel, observed);
    if (subjects > 1) figure.panels.push_back(std::move(all));
    figure.panels.push_back(std::move(one));
  }
  return figure;
}

void add_effect(Page& page, const Results& results, const EffectModels& models) {
  std::vector<FittedEffect> firsts;    // of each thing observed
  std::optional<FittedEffect> looped;  // the effect of two drugs is no curve in the concentration of either
  for (const EffectModel& model : models) {
    for (const Effect& effect : model.effects()) {
      const auto same = [&](const FittedEffect& other) {
        return equal_ignoring_case(observed_name(other.first->fit(), other.second->endpoint),
                                   observed_name(model.fit(), effect.endpoint));
      };
      if (std::none_of(firsts.begin(), firsts.end(), same)) firsts.emplace_back(&model, &effect);
      const bool is_measurement = is_continuous(model.fit().model.observations[effect.endpoint]);
      if (!looped && is_measurement && effect.sites.size() == 1 && effect.exposures.size() == 1)
        looped = {&model, &effect};
    }
  }
  if (firsts.empty()) return;
  page.section("Concentration and effect");
  const Example example = example_of(results, firsts[0].first->fit(), firsts[0].second->endpoint);
  if (results.data.find("TIME")) page.figures(time_course_figure(results, firsts, example), 5);
  if (!looped) return;
  page.figure(
      hysteresis_figure(results, *looped, example_of(results, looped->first->fit(), looped->second->endpoint)));
}

void add_effect_curves(Page& page, const Results& results, const EffectModel& model) {
  for (const Effect& effect : model.effects()) page.figure(effect_figure(results, model, effect));
}

}  // namespace biophase::html
