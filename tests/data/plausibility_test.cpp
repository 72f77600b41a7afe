// Mistakes that leave a study which can run, but would give wrong numbers.
#include <fmt/format.h>

#include <cmath>

#include "biophase/report/report.h"
#include "biophase/study/model_library.h"
#include "core/text.h"
#include "support/support.h"

namespace biophase::test {
namespace {

/// All that `check` says, with its warnings.
std::string checked(const std::string& model, const std::string& csv) {
  const Scratch scratch;
  scratch.write("d.csv", csv);
  scratch.write("s.yaml", "data: {file: d.csv}\nfits: {f: {method: npd, model: " + model + "}}");
  const Outcome outcome = run_program(scratch, "check s.yaml");
  return outcome.out + outcome.err;
}

const std::string kDosing =
    R"({parameters: {k: {init: 1}}, equations: d/dt(x) = -k * x, observations: {x: {error: {sd: 1}}}})";

TEST(Plausibility, ACodeAmongMeasurementsIsPointedOut) {
  const auto with = [](const char* value) {
    return checked("effect_site_emax",
                   fmt::format("ID,TIME,CONC,DV,X\n1,0,3,1,1\n1,1,{},1,999\n1,2,6,2,2\n", value));
  };
  EXPECT_TRUE(contains(with("999"), {"d.csv:3", "CONC is 999", "from 3 to 6", "missing: {CONC: 999}"}));
  EXPECT_FALSE(contains(with("7"), {"warning"}));
  EXPECT_FALSE(contains(with("---"), {"d.csv:3"}));
}

TEST(Plausibility, SoIsAnyLoneValueFarFromMany) {
  const auto with = [](double value) {
    std::string csv = "ID,TIME,CONC,DV\n";
    for (int row = 0; row < 60; ++row) csv += fmt::format("1,{},{},1\n", row, row == 8 ? value : 3 + 0.1 * row);
    return checked("effect_site_emax", csv);
  };
  for (const double stray : {-327.67, -1.0, 88.0})
    EXPECT_TRUE(contains(with(stray), {"d.csv:10", fmt::format("CONC is {},", stray), "from 3 to 8.9"}));
  for (const double usual : {-0.1, 0.0, 18.0}) EXPECT_FALSE(contains(with(usual), {"warning"}));
}

TEST(Plausibility, TimesWithoutTheirSecondsArePointedOutButStepsAreNot) {
  std::string rounded = "ID,TIME,CONC,DV\n";
  std::string steps = rounded;
  for (int row = 0; row < 60; ++row) {
    rounded += fmt::format("1,{},{},1\n", row / 4, 5 + std::sin(0.2 * row));
    steps += fmt::format("1,{},{},1\n", (row + 1) / 2, 3 + row / 2 % 3);
  }
  EXPECT_TRUE(contains(checked("effect_site_emax", rounded), {"d.csv", "several values at one TIME"}));
  EXPECT_FALSE(contains(checked("effect_site_emax", steps), {"warning"}));
}

TEST(Plausibility, SpansThatDoNotOverlapAreGiven) {
  EXPECT_TRUE(contains(checked("effect_site_emax", "ID,TIME,CONC,DV\n1,0,.,1\n1,5,.,1\n1,60,3,.\n1,65,4,.\n"),
                       {"DV from 0 to 5", "conc from 60 to 65", "clocks"}));
}

TEST(Plausibility, ARateUnderAnotherNameIsPointedOut) {
  const auto with = [](const char* names) {
    return checked(kDosing, fmt::format("ID,TIME,{},DV,WT\n1,0,10,2,.,70\n1,1,0,0,1,70\n", names));
  };
  EXPECT_TRUE(contains(with("AMT,Speed"), {"all boluses, into x", "columns: {RATE: Speed}"}));
  EXPECT_TRUE(contains(with("AMT,RATE"), {"1 row with a RATE"}));
  EXPECT_FALSE(contains(with("AMT,RATE"), {"warning"}));
  EXPECT_FALSE(contains(with("AMT,DOSE"), {"warning"}));
  EXPECT_TRUE(contains(with("Dose,Speed"), {"f has no dose", "AMT"}));
}

TEST(Plausibility, ASpreadsheetsTotalIsPointedOut) {
  EXPECT_TRUE(
      contains(checked(kDosing, "ID,TIME,AMT,DV\n1,0,1,.\n1,1,.,1\nTotal,1,1,1\n"), {"d.csv:4", "'Total'"}));
}

TEST(Plausibility, StatedUnitsMustAgree) {
  const Scratch scratch;
  const auto check = [&](const std::string& first, const std::string& second, const std::string& more = "") {
    scratch.write("gas/1.csv", first);
    scratch.write("gas/2.csv", second);
    const std::string study = "data: {file: 'gas/{id}.csv', time_unit: min" + more + "}";
    return join(check_study(read_study(scratch.write("s.yaml", study))).warnings);
  };
  const std::string usual = "TIME,DV\nminutes,vol%\n0,1\n";
  EXPECT_EQ(check(usual, "TIME,DV\n[min],Vol%\n0,1\n"), "");
  EXPECT_TRUE(refuses([&] { check(usual, "TIME,DV\n[mm:ss],\n00:30,1\n"); }, {"2.csv:3", "hours and minutes"}));
  scratch.write("sub.csv", "ID,Time (min),t1\n,,h\n1,0,1\n2,0,1\n");
  EXPECT_EQ(check(usual, usual, ", subjects: sub.csv"), "");
  EXPECT_TRUE(contains(check(usual, "TIME,DV\n,kPa\n0,1\n"), {"2.csv:1", "DV is in 'kPa'", "'vol%'", "1.csv"}));
  EXPECT_EQ(check("Time (min);DV\n0;1,5\n", "time_s,time_min,DV\n60,1,2\n"), "");
  const std::string heading = ", columns: {TIME: T (h)}";
  EXPECT_EQ(check("T (h),DV\n8:30,1\n", "T (h),DV\n9:30,1\n", heading), "");
}

TEST(Plausibility, SwappedColumnNamesGetTheirOrder) {
  EXPECT_TRUE(refuses([] { run_of("data: {file: data.csv, columns: {et_des: conc}}", "ID,et_des\n1,1\n"); },
                      {"study.yaml:1", "{conc: et_des}"}));
}

TEST(Plausibility, APublishedModelRefusesOtherCodesAndUnits) {
  const auto bind = [](const char* row) {
    return [=] {
      BoundModel(read_model("propofol_schnider"),
                 data_of(fmt::format("ID,TIME,DV,AGE,WT,HT,SEX\n1,0,1,40,70,170,0\n2,0,1,{}\n", row)));
    };
  };
  EXPECT_NO_THROW(bind("40,70,170,1")());
  EXPECT_TRUE(refuses(bind("40,70,170,2"), {"data.csv:3", "subject 2", "SEX is 2", "0 for female"}));
  EXPECT_TRUE(refuses(bind("40,70,1.7,1"), {"HT is 1.7", "cm"}));
}

TEST(Plausibility, HabitsFromNonmemGetTheirOwnHints) {
  const auto with = [](const char* equations) {
    return checked(
        fmt::format(
            "{{parameters: {{k: {{init: 1}}}}, equations: '{}', observations: {{y: {{error: {{sd: 1}}}}}}}}",
            equations),
        "ID,DV\n1,1\n");
  };
  EXPECT_TRUE(contains(with("k = 2 * k; y = k"), {"k is a parameter, and is assigned here too", "two values"}));
  EXPECT_TRUE(contains(with("y = THETA(1)"), {"biophase convert"}));
  EXPECT_TRUE(contains(with("y = k ; rate of loss"), {"'#'"}));
  EXPECT_TRUE(contains(with("z = k y = z"), {"equations: |"}));
  EXPECT_TRUE(contains(with("require(k > 0); y = k"), {"only the data's columns"}));
  EXPECT_TRUE(contains(checked(kDosing, "ID,TIME,DV\n1,0,<0.05\n"), {"CENS"}));
  EXPECT_EQ(suggest("FOCE-I", {"foce", "focei"}), "; did you mean 'focei'?");
}

TEST(Plausibility, ASimulatedBaselineAndATinyEpochArePointedOut) {
  const Scratch scratch;
  ASSERT_EQ(run_program(scratch, "init .").status, 0);
  EXPECT_TRUE(contains(run_program(scratch, "indices simulated/awake/1.edf --epoch 30").err, {"write 30s"}));
  scratch.write("simulated/eeg/1.edf", scratch.read("simulated/eeg/1.edf").replace(88, 9, "A patient"));
  EXPECT_TRUE(contains(run_program(scratch, "check study.yaml").err, {"synthetic EEG among other recordings"}));
}

TEST(Plausibility, AnUndeterminedValueStaysOutOfTheMean) {
  const Results results = run_of(R"(
data: {file: data.csv}
model: {parameters: {a: {init: 1}, b: {init: 1}}, equations: y = a + b * X, observations: {y: {error: {sd: 0.01}}}}
fits: {own: {method: individual}})",
                                 "ID,X,DV\n1,0,1\n1,1,3\n1,1,3\n2,0,1\n2,1,5\n2,1,5\n3,0,1\n3,0,2\n3,0,3\n");
  EXPECT_NEAR(estimate_of(results.fits[0].summary, "b").value, 3, 1e-6);
  EXPECT_TRUE(contains(results_summary(results), {"3.00 ± 1.4 (n = 2)", "the mean of b leaves out", "(1 of 3)"}));
}

}  // namespace
}  // namespace biophase::test
