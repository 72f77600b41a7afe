// A stream as a whole: its steps, its file, and its place in a study.

#include <fmt/format.h>

#include <cmath>

#include "biophase/study/run.h"
#include "core/text.h"
#include "support/streams.h"

namespace biophase::test {
namespace {

class StreamSteps : public Streams {
 protected:
  static std::string rows() {
    std::string csv = "ID,TIME,AMT,DV\n";
    for (int id = 1; id <= 12; ++id) {
      csv += fmt::format("{},0,100,.\n", id);
      for (const int time : {1, 2, 4, 8})
        csv += fmt::format(
            "{},{},.,{:.4f}\n", id, time,
            10 * std::exp(-0.2 * std::exp(0.4 * std::sin(id)) * time + 0.1 * std::sin(id * 7 + time * time)));
    }
    return csv;
  }
  /// Lines 4 to 12.
  static inline const std::string kModel =
      "$SUBROUTINES ADVAN1 TRANS2\n$PK CL=THETA(1)*EXP(ETA(1))\nV=THETA(2)\nS1=V\n$ERROR Y=F+F*EPS(1)\n"
      "$THETA (0,1) ; cl\n(0,20) ; v\n$OMEGA 0.1\n$SIGMA 0.1\n";
  static FitSummary own_fit(const std::string& keys) {
    return run_of(R"(data: {file: data.csv}
model:
  parameters: {cl: {init: 1, lower: 0, iiv: {type: exponential, variance: 0.1}}, v: {init: 20, lower: 0}}
  equations: d/dt(x) = -cl / v * x; cp = x / v
  observations: {cp: {error: {proportional: {variance: 0.1}}}}
fits: {f: {)" + keys + "}}",
                  rows())
        .fits[0]
        .summary;
  }
};

TEST_F(StreamSteps, EachMethodIsOurs) {
  for (const auto& [record, keys] : std::vector<std::pair<std::string, std::string>>{
           {"$ESTIMATION\n$COV", "method: fo"},
           {"$EST METH=COND\n$COVR MATRIX=R", "method: foce, covariance: r"},
           {"$ESTM MET=1 INT MAX=9999 SIG=3 NOABORT\n$COV MAT=S", "method: focei, covariance: s"},
           {"$est method=1 laplace interaction\n$cov", "method: laplace"},
           {"$EST METHOD=1 LAPLACIAN\n$COV", "method: laplace, interaction: false"},
           {"$EST METHOD=ITS INTER NITER=50\n$COV", "method: focei"}}) {
    const FitSummary found = fit(rows(), kModel + record);
    const FitSummary own = own_fit(keys);
    EXPECT_NEAR(found.ofv, own.ofv, 1e-6) << record;
    EXPECT_NEAR(estimate_of(found, "CL").se / estimate_of(own, "cl").se, 1, 1e-3) << record;
  }
}

TEST_F(StreamSteps, AStepStartsWhereTheLastEndedAndKeepsItsOptions) {
  write(rows(), kModel +
                    "$EST METHOD=SAEM INTER GRD=TS(1-2):SN(3) NBURN=100 NITER=100 SEED=5\n$EST METHOD=IMP "
                    "EONLY=1\n$EST METHOD=1 MAXEVAL=0");
  const std::vector<FitResult> fits = run().fits;
  ASSERT_EQ(fits.size(), 3U);
  EXPECT_EQ(fits[0].summary.method, Method::saem);
  EXPECT_EQ(fits[2].summary.method, Method::focei);
  EXPECT_NEAR(fits[1].summary.ofv, own_fit("method: quadrature").ofv, 0.1);
  EXPECT_EQ(estimate_of(fits[2].summary, "CL").value, estimate_of(fits[0].summary, "CL").value);
}

TEST_F(StreamSteps, ASecondProblemGoesOnFromTheFirstsFile) {
  const FitSummary found =
      fit(rows(), kModel +
                      "$EST METHOD=1 INTER MSFO=one.msf\n$PROBLEM two\n$INPUT ID TIME AMT DV\n"
                      "$DATA d.csv IGNORE=@ REWIND\n$MSFI one.msf\n$EST METHOD=1 INTER MAXEVAL=0");
  EXPECT_NEAR(found.ofv, own_fit("method: focei").ofv, 1e-6);
}

TEST_F(StreamSteps, AFinishedRunIsEvaluatedAtItsExt) {
  write(rows(), kModel + "$EST METHOD=0\n$EST METHOD=1 INTER\n$COV");
  const std::string head = " ITERATION THETA1 THETA2 SIGMA(1,1) OMEGA(1,1) OBJ\r\n";
  scratch.write("nm.ext",
                "TABLE NO. 1: First Order\r\n" + head + " -1000000000 9 9 9 9 9\r\nTABLE NO. 2: Conditional\r\n" +
                    head +
                    " 0 1 1 1 1 1\r\n -1000000000 2.0E+00 1.0E+01 5.0E-03 8.0E-02 1\r\n -1000000001 1 1 1 1 0\r\n");
  const std::vector<FitResult> fits = run("run.ctl", {scratch / "nm.ext", true}).fits;
  ASSERT_EQ(fits.size(), 1U);
  EXPECT_EQ(fits[0].name, "est2");
  EXPECT_EQ(run_program(scratch, "run run.ctl --start nm.ext --evaluate").status, 0);
  EXPECT_TRUE(contains(scratch.read("results/report.html"), {"est2"}));
  EXPECT_EQ(fits[0].summary.ofv,
            fit(rows(), kModel.substr(0, kModel.find("$THETA")) +
                            "$THETA (0,2) (0,10)\n$OMEGA 0.08\n$SIGMA 0.005\n$EST METHOD=1 INTER MAXEVAL=0")
                .ofv);
  scratch.write("nm.ext", "TABLE NO. 1\n ITERATION THETA1 SIGMA(1,1) OMEGA(1,1) OBJ\n -1000000000 1 1 1 1\n");
  EXPECT_TRUE(refuses([&] { run("run.ctl", {scratch / "nm.ext"}); }, {"nm.ext:", "THETA"}));
}

TEST_F(StreamSteps, AStudyAddsItsChecksToAStream) {
  write(rows(), kModel + "$EST METHOD=1 INTER");
  scratch.write("s.yaml", "model: run.ctl\nfits: {est1: {bootstrap: {samples: 10}, vpc: {samples: 20}}}");
  const FitResult found = run("s.yaml").fits.at(0);
  EXPECT_NEAR(found.summary.ofv, own_fit("method: focei").ofv, 1e-6);
  EXPECT_TRUE(found.bootstrap && found.vpc);
  scratch.write("s.yaml", "data: {file: d.csv}\nmodel: run.ctl\nfits: {other: {method: fo}}");
  EXPECT_NEAR(run("s.yaml").fits.at(0).summary.ofv, own_fit("method: fo").ofv, 1e-6);
}

TEST_F(StreamSteps, AStreamFromWindowsIsRead) {
  const double expected = fit(rows(), kModel + "$EST MAXEVAL=0").ofv;
  std::filesystem::create_directories(scratch / "Data");
  std::filesystem::create_directories(scratch / "runs");
  scratch.write("Data/my rows.CSV", replace_all(rows(), "\n", "\r\n"));
  scratch.write("runs/ERROR.inc", "Y=F+F*EPS(1)\r\n");
  const std::string model = replace_all(kModel, "Y=F+F*EPS(1)", "\n$INCLUDE error.INC");
  scratch.write("runs/RUN1.MOD",
                replace_all(";; J\xF6rg's run, in \xB5g\n  $PROB\tM\xFCller\n$INPUT\tID, TIME, DOSE=AMT, DV=conc\n"
                            "$DATA \"..\\data\\My Rows.csv\" IGNORE='@'\n" +
                                model + "$EST\tMAXEVAL = 0\n\x1A",
                            "\n", "\r\n"));
  const Results results = run("runs/RUN1.MOD");
  EXPECT_EQ(results.fits[0].summary.ofv, expected);
  EXPECT_EQ(results.study.title, "Müller");
}

TEST_F(StreamSteps, TheOptionsOfDataBecomeItsRules) {
  write(rows(),
        "IGNORE=(ID.GT.10, TIME.EQ.8)\nIGN(ID=1) RECORDS=40 TRANSLATE=(TIME/2)\n" + kModel + "$EST MAXEVAL=0");
  const FitSummary found = run().fits[0].summary;
  EXPECT_EQ(found.n_observations, 21U);
  EXPECT_EQ(found.subjects[0].rows.time, (std::vector<double>{0, 0.5, 1, 2}));
}

TEST_F(StreamSteps, AllThatIsRefusedIsInOneMessage) {
  EXPECT_TRUE(rejects(rows(),
                      kModel + "$EST METHOD=BAYES\n$EST METHOD=1 NONSENSE=2\n$LEVEL SID=(2[1])\n$DESIGN\n$PRIOR "
                               "TNPRI\n$SUB OTHER=mine.f90\n$WHAT",
                      {"run.ctl:13", "BAYES", "run.ctl:14", "NONSENSE", "run.ctl:15", "$LEVEL", "run.ctl:16",
                       "$DESIGN", "run.ctl:17", "TNPRI", "run.ctl:18", "run.ctl:19"}));
  EXPECT_TRUE(rejects(rows(), kModel + "$SIM (1)\n$EST", {"run.ctl:13", "nmfe"}));
}

TEST_F(StreamSteps, IdleOptionsAreListedOnce) {
  write(rows(), kModel + "$EST MAXEVAL=0 NOABORT PRINT=5\n$EST NOABORT SIGL=9\n$TABLE ID FILE=t");
  const Outcome outcome = run_program(scratch, "check run.ctl");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_TRUE(contains(outcome.err, {"NOABORT, PRINT, SIGL", "$TABLE"}));
  EXPECT_EQ(outcome.err.find("NOABORT"), outcome.err.rfind("NOABORT"));
}

TEST_F(StreamSteps, ConvertPrintsAStudyToKeep) {
  write(rows(), kModel + "$EST METHOD=1 INTER\n$COV");
  const Outcome outcome = run_program(scratch, "convert run.ctl");
  EXPECT_TRUE(contains(outcome.out, {"CL: {init: 1, lower: 0, iiv: {type: exponential, variance: 0.1}}",
                                     "d/dt(central) = ", "method: focei"}));
  std::filesystem::remove(scratch / "d.csv");
  EXPECT_EQ(run_program(scratch, "convert run.ctl").status, 0);
  EXPECT_TRUE(contains(run_program(scratch, "run run.ctl").err, {"run.ctl:3", "d.csv"}));
}

TEST_F(StreamSteps, AFaultInTheDataNamesItsRow) {
  EXPECT_TRUE(rejects("ID,TIME,AMT,DV\n1,0,100,.\n1,1,.,BLQ\n", kModel + "$EST", {"d.csv:3", "BLQ"}));
  EXPECT_TRUE(rejects("ID,TIME,AMT,DV\n1,2,100,.\n1,1,.,1\n", kModel + "$EST", {"d.csv:3", "TIME"}));
}

}  // namespace
}  // namespace biophase::test
