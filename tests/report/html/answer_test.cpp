// Which figures of the effect each kind of model gets, and what the report opens with.
#include "report/html/answer.h"

#include <fmt/format.h>

#include <numbers>

#include "biophase/report/report.h"
#include "core/random.h"
#include "core/text.h"
#include "report/html/effect_curve.h"
#include "report/html/findings.h"
#include "report/html/key_estimates.h"
#include "report/html/series.h"
#include "support/support.h"

namespace biophase::test {
namespace {

/// Three subjects with a bolus, two measured drugs and two occasions. The last has only the second occasion.
std::string answer_data() {
  std::string csv = "ID,TIME,AMT,conc,other,AGE,SEX,OCC,KIND,DV\n";
  for (int id = 1; id <= 3; ++id) {
    for (int t = 0; t <= 12; ++t) {
      csv += fmt::format("{},{},{},{},{},{},{},{},{},{}\n", id, 2 * t, t == 0 ? "100" : ".",
                         3 + 2 * std::sin(t / 2.0), 1 + id * t % 5, 20 + 10 * id * id, id == 1 ? "F" : "M",
                         t > 6 || id == 3 ? 2 : 1, 1 + t % 2, t == 0 ? "." : std::to_string(50 + t * id % 7));
    }
  }
  return csv;
}

/// A model of these equations at its starting values. Each may use any of the same parameters.
Results answer_study(const std::string& equations, const std::string& observations = "y: {@}",
                     const std::string& c50 = "") {
  std::string inputs;
  for (const char* name : {"conc", "other"})
    inputs += equations.find(name) == std::string::npos ? "" : fmt::format("{}: linear, ", name);
  return run_of(
      fmt::format(R"(data: {{file: data.csv, time_unit: min}}
model:
  parameters:
    k: {{init: 0.1}}
    ke0: {{init: 0.5}}
    c50: {{init: 4, unit: mg/L, iiv: {{type: exponential, variance: 0.01}}{}}}
  inputs: {{{}}}
  equations: "d/dt(a) = -k * a; cp = a / 10; {}"
  observations: {{{}}}
fits: {{f: {{method: foce, iterations: 0, covariance: none}}}})",
                  c50, inputs, equations, replace_all(observations, "@", "error: {additive: {variance: 100}}")),
      answer_data());
}

std::string effect_figures(const Results& results) {
  std::vector<std::string> names;
  for (const auto& [file, svg] : html_report(results).figures) {
    for (const char* kind : {"time-course", "hysteresis", "concentration-effect", "response-surface"}) {
      if (file.starts_with(kind)) names.push_back(file.substr(0, file.size() - 4));
    }
  }
  std::sort(names.begin(), names.end());
  return join(names, " ");
}

TEST(ReportAnswer, EachKindOfModelGetsItsFigures) {
  const std::string site = "d/dt(ce) = ke0 * (cp - ce); ";
  const std::string loop = "concentration-effect-f hysteresis time-course";
  const std::string curve = "concentration-effect-f time-course";
  const std::string surface = "response-surface-f time-course";
  const std::vector<std::pair<std::string, std::string>> kinds{
      {site + "y = cp", ""},
      {site + "y = ce", ""},
      {site + "y = log(ce + 1e-9)", ""},
      {"y = cp + c50", ""},
      {"d/dt(m) = k * a - ke0 * m; cm = m / 5; y = cm * c50", ""},
      {"d/dt(y) = ke0 * (90 / (1 + cp / c50) - y)", ""},
      {"goal = cp / (c50 + cp); d/dt(ce) = ke0 * (goal - ce); y = 90 * (1 - ce)", ""},
      {"y = 90 * exp(-k * TIME) + c50", ""},
      {site + "y = 90 / (1 + ce / c50) - k * TIME", "time-course"},
      {site + "y = 90 / (1 + ce / c50) - k * other", "time-course"},
      {site + "y = 90 / (1 + ce / c50)", loop},
      {site + "y = 90 * ce / (c50 * AGE / 50 + ce)", loop},
      {site + "y = log(90 - c50 * ce)", loop},
      {"d/dt(brain) = ke0 * conc - ke0 * brain; y = 90 / (1 + brain / c50)", loop},
      {"d/dt(ce) = ke0 * (a / 7 - ce); y = 90 / (1 + ce / c50)", loop},
      {site + "y = 90 / (1 + cp / c50)", curve},
      {"y = 90 / (1 + conc / c50)", curve},
      {"y = 90 / (1 + conc / c50 + other)", surface},
      {site + "d/dt(b) = k * (other - b); y = 90 / (1 + ce / c50 + b)", surface}};
  for (const auto& [equations, figures] : kinds)
    EXPECT_EQ(effect_figures(answer_study(equations)), figures) << equations;
  EXPECT_EQ(effect_figures(answer_study(site + "y = 90 / (1 + ce / c50)",
                                        "cp: {when: KIND == 1, @}, y: {when: KIND == 2, @}")),
            "concentration-effect-f-y hysteresis time-course");
  EXPECT_EQ(html_report(answer_study("y = cp")).figures.at(0).first, "observations-f.svg");
}

TEST(ReportAnswer, TheTypicalCurveIsTheModelAtTheMedianCovariates) {
  const Results results =
      answer_study(R"(d/dt(ce) = ke0 * (cp - ce); y = 90 / (1 + ce / (c50 * AGE / 50)) + 5 * (SEX == 'M'))",
                   "y: {@}", ", iov: {occasion: OCC, type: exponential, variance: 0.1}");
  const html::EffectModel model(results, results.fits[0]);
  const html::Figure figure = html::effect_figure(results, model, model.effects().at(0));
  EXPECT_TRUE(contains(figure.caption, {"(AGE 60, SEX M)"}));
  const html::Points& curve = figure.panels.at(0).marks.back().points;
  ASSERT_GT(curve.count(), 100U);
  for (std::size_t k = 0; k < curve.count(); ++k) EXPECT_NEAR(curve.y[k], 90 / (1 + curve.x[k] / 4.8) + 5, 1e-9);
}

TEST(ReportAnswer, AMeasuredConcentrationIsTakenThroughTheDelay) {
  const Results results = answer_study("y = 90 / (1 + conc / c50)", "y: {delay: 2, @}");
  const html::EffectModel model(results, results.fits[0]);
  const std::vector<double>& seen = model.effects().at(0).exposures.at(0).seen[0];
  ASSERT_EQ(seen.size(), 12U);
  for (std::size_t k = 0; k < seen.size(); ++k) EXPECT_NEAR(seen[k], 3 + 2 * std::sin(0.5 * k), 1e-9);
}

TEST(ReportAnswer, PredictionsBetweenSamplesFollowTheModel) {
  const Results results = answer_study("d/dt(ce) = ke0 * (cp - ce); y = 10 * c50 * ce",
                                       "cp: {when: KIND == 1, @}, y: {when: KIND == 2, delay: 1, @}",
                                       ", iov: {occasion: OCC, type: exponential, variance: 0.1}");
  for (const std::size_t subject : {0, 2}) {
    const html::Panel panel = html::time_course(results, results.fits[0], subject, 1);
    const html::Points& typical = panel.marks.at(2).points;
    ASSERT_GT(typical.count(), 200U);
    EXPECT_EQ(typical.x[0], 0);
    for (std::size_t k = 0; k < typical.x.size(); ++k) {
      const double t = std::max(typical.x[k] - 1, 0.0);
      EXPECT_NEAR(typical.y[k], 500 * (std::exp(-0.1 * t) - std::exp(-0.5 * t)), 1e-6) << t;
    }
  }
}

TEST(ReportAnswer, IsobolesAreWholeLinesAtTheirLevel) {
  std::vector<double> grid;
  for (int k = -50; k <= 50; ++k) grid.push_back(k / 25.0);
  std::vector<std::vector<double>> z;
  for (const double y : grid) {
    z.emplace_back();
    for (const double x : grid) z.back().push_back(std::hypot(x, y));
  }
  for (const auto& [radius, lines] : {std::pair{1.01, 1U}, {2.3, 4U}, {5.0, 0U}}) {
    const html::Points line = html::contour(grid, grid, z, radius);
    EXPECT_EQ(line.x.size() - line.count(), lines);
    for (std::size_t k = 0; k < line.x.size(); ++k)
      EXPECT_TRUE(!line.has(k) || std::abs(std::hypot(line.x[k], line.y[k]) - radius) < 1e-3);
  }
}

/// Simulated, with TIME in seconds and a model in minutes.
Results answer_fits(const std::string& fits) {
  RandomStream random(14, {});
  std::string csv = "ID,TIME,conc,AGE,SEX,DV\n";
  for (int id = 1; id <= 5; ++id) {
    double ce = 6;
    for (int t = 0; t < 30; ++t) {
      const double conc = 6 + 4 * std::sin(t / 3.0);
      ce += 0.4 * (conc - ce);
      csv += fmt::format("{},{},{},{},{},{}\n", id, 60 * t, conc, 10 * id, id < 3 ? "F" : "M",
                         1.5 / (1 + std::pow(ce / 5, 2)) + 0.02 * random.normal());
    }
  }
  return run_of(R"(data: {file: data.csv, time_unit: s}
model:
  time_unit: min
  parameters:
    e0: {init: 1.5, fixed: true}
    ke0: {init: 0.5, lower: 0, unit: 1/min}
    c50: {init: 5, lower: 0}
  inputs: {conc: linear}
  equations: ce(0) = conc; d/dt(ce) = ke0 * (conc - ce); effect = e0 / (1 + (ce / c50)^2)
  observations: {effect: {error: {additive: {variance: 0.01}}}}
)" + fits,
                csv);
}

html::KeyEstimate answer_half_time(const Results& results) {
  return html::key_estimates(results, html::EffectModel(results, results.fits[0])).at(0);
}

TEST(ReportAnswer, TheHalfTimeHasItsUnitAndTheBestInterval) {
  constexpr double kLn2 = std::numbers::ln2;
  Results results = answer_fits("fits: {all: {method: npd}}");
  FitResult& fit = results.fits[0];
  Estimate& ke0 = fit.summary.estimates[1];
  ke0.se = ke0.value;  // a symmetric interval would cross zero
  html::KeyEstimate key = answer_half_time(results);
  EXPECT_EQ(key.unit, "min");
  EXPECT_NEAR(key.value, kLn2 / ke0.value, 1e-12);
  EXPECT_NEAR(key.lower, key.value * std::exp(-1.959964), 1e-5);

  fit.profiles = {{1, {}, 0.25, kMissing}};
  EXPECT_EQ(answer_half_time(results).interval(), "below 2.77");

  fit.bootstrap = {{}, 1, std::vector<Bootstrap::Summary>(4)};
  for (int k = 0; k <= 40; ++k) fit.bootstrap->replicates.push_back({true, "", 0, {1.5, kLn2 / (1 + k), 5, 1}});
  fit.bootstrap->replicates.push_back({false, "it stalled"});
  EXPECT_EQ(answer_half_time(results).interval(), "2.00 to 40.0");
  EXPECT_TRUE(contains(html_report(results).page, {"t½ke0 (min)", "Fixed: e0 = 1.5.", "left out: 1 of 42."}));

  ke0.undetermined = true;
  const std::string page = html_report(results).page;
  EXPECT_TRUE(contains(page, {"The data do not determine t½ke0 and ke0."}));
  EXPECT_FALSE(contains(page, {"t½ke0 = "}));
}

TEST(ReportAnswer, ARunawayIsNoExampleAndStaysOutOfTheQuartiles) {
  Results results = answer_fits("fits: {own: {method: individual}}");
  std::vector<SubjectFit>& subjects = results.fits[0].summary.subjects;
  for (std::size_t i = 0; i < 5; ++i) {
    subjects[i].r2 = 0.1 * static_cast<double>(i);
    subjects[i].values[1] = std::numbers::ln2 / static_cast<double>(i + 1);
  }
  subjects[2].own->estimates[1].undetermined = true;
  EXPECT_TRUE(contains(html_report(results).page,
                       {"subject 2, who has the median r² in fit own among those", "3.00, n = 4 (1.75 to 4.25)",
                        "F (n = 2), M (n = 3)", ">20 to 40<", "Length of the record (s)"}));
}

TEST(ReportAnswer, TheSentencesDoNotOverstate) {
  Results results = answer_fits("fits: {a: {method: npd}, b: {method: npd}, c: {method: npd}}");
  results.fits[2].summary = {};
  results.fits[2].summary.reason = "no minimum";
  results.contrasts = {{"b", "a", -1, 1, 1, 0.317, ""}};
  results.compare = {"ce",
                     Direction::decreasing,
                     {"1", "2"},
                     {{"a", {}, 2, 0.9, 0.01},
                      {"near", {}, 2, 0.8, 0.1, 0.03, 0.06, 0.1},
                      {"above", {}, 2, 0.95, 0.1, 0.001, 0.003, -0.05},
                      {"none", {}, 0}}};
  const html::EffectModel leading(results, results.fits[1]);
  EXPECT_TRUE(contains(
      join(html::findings(results, &leading)),
      {"Fit c failed, and has no estimates: no minimum.", "not significantly better than fit a",
       "significantly lower than that of above", "does not differ significantly from that of near",
       "could not be tested against that of none", "With 2 subjects, Wilcoxon's p cannot fall below 0.5,"}));
  results.compare->indicators[0].n_subjects = 6;
  EXPECT_EQ(join(html::findings(results, &leading)).find("cannot fall below"), std::string::npos);
}

TEST(ReportAnswer, AFewPatientsOwnValuesAreTheAnswer) {
  const Results results = answer_study("y = 90 / (1 + conc / c50)");
  const html::EffectModel leading(results, results.fits[0]);
  EXPECT_TRUE(contains(join(html::findings(results, &leading)),
                       {"estimates none. For subject 1, the most probable",
                        fmt::format("c50 = {:.2f} mg/L (", results.fits[0].summary.subjects[2].values[2])}));
}

TEST(ReportAnswer, TheLeadingFitsWarningsComeBeforeItsFigure) {
  Results results = answer_fits("fits: {a: {method: npd}, b: {method: npd}}");
  const auto give = [](FitSummary& fit, const std::vector<Warning>& warnings) {
    fit.warning_values = warnings;
    fit.warnings.clear();
    for (const Warning& one : warnings) fit.warnings.push_back(one.text());
  };
  give(results.fits[0].summary, {{"one", "an aside"}, {"two", "another"}});
  give(results.fits[1].summary, {{"three", "a grave doubt"}});
  const std::string page = html_report(results).page;
  EXPECT_LT(page.find("3 kinds of warning"), page.find(" grave doubt"));
  EXPECT_LT(page.find(" grave doubt"), page.find("<figure"));
  EXPECT_LT(page.find(">Warnings</h2>"), page.find(" aside"));
}

TEST(ReportAnswer, AFixedPartIsOnePhraseAndItsUnusedSiteIsNotDrawn) {
  const std::string csv =
      "ID,TIME,AMT,AGE,WT,HT,SEX,DV\n1,0,150,50,70,170,1,.\n1,1,.,50,70,170,1,60\n"
      "1,2,.,50,70,170,1,45\n1,5,.,50,70,170,1,60\n1,9,.,50,70,170,1,80\n";
  const Results results = run_of(
      "data: {file: data.csv}\nmodel: propofol_effect\nfits: {f: {method: npd, fix: [e0, ke0, gamma, lag]}}", csv);
  const std::string phrase = "all 7 values of the part prop (propofol_schnider)";
  EXPECT_TRUE(contains(results_summary(results), {phrase}));
  EXPECT_FALSE(contains(results_summary(results), {"prop.v3"}));
  EXPECT_TRUE(contains(html_report(results).page, {phrase, "Total dose into prop.central (mg)"}));
  const html::EffectModel model(results, results.fits[0]);
  ASSERT_EQ(model.effects().at(0).sites.size(), 1U);
  EXPECT_EQ(model.effects()[0].sites[0].driver_name, "prop.cp");
  EXPECT_EQ(effect_figures(results), "concentration-effect-f hysteresis time-course");
}

}  // namespace
}  // namespace biophase::test
