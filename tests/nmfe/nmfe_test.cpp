#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.h"
#include "support/streams.h"

namespace biophase::test {
namespace {

namespace fs = std::filesystem;
using Nmfe = Streams;

const std::string kOneEach = "ID,X,DV\n1,1,3\n2,2,3\n";
const std::string kScaled = "$PRED P=THETA(1)*X*(1+ETA(1))\nY=P+P*EPS(1)\n$THETA 2\n$OMEGA 0.25\n$SIGMA 0.04\n";
const std::string kExact = " NOAPPEND FORMAT=s1PE23.16 FILE=t\n";

std::string many_subjects(int count) {
  std::string csv = "ID,X,DV\n";
  for (int k = 0; k < 3 * count; ++k)
    csv += fmt::format("{},{},{:.3f}\n", k / 3 + 1, k % 3 + 1,
                       2 * (k % 3 + 1) * (1 + 0.4 * std::sin(k / 3)) * (1 + 0.1 * std::sin(k * k)));
  return csv;
}

double mean_of(const std::vector<double>& x) {
  return std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(x.size());
}

double covariance_of(const std::vector<double>& x, const std::vector<double>& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0) / static_cast<double>(x.size()) -
         mean_of(x) * mean_of(y);
}

TEST_F(Nmfe, TheListingHasWhatPsnReadsInItsOrder) {
  write(many_subjects(20), kScaled + "$EST METHOD=0\n$EST METHOD=1 INTER\n$COV");
  fs::create_symlink(BIOPHASE_PROGRAM, scratch / "nmfe75");
  const std::string call =
      fmt::format("cd '{}' && ./nmfe75 run.ctl psn.lst -background '' -licfile=x '[nodes]=1' >said 2>&1",
                  (scratch / "").string());
  ASSERT_EQ(std::system(call.c_str()), 0);  // NOLINT(cert-env33-c)
  EXPECT_EQ(scratch.read("said"), "");
  const std::string listing = scratch.read("psn.lst");
  std::size_t at = 0;
  for (const char* part : {"$PROBLEM test", "1NONLINEAR MIXED EFFECTS MODEL PROGRAM", "NONMEM WAS NOT RUN",
                           " PROBLEM NO.:", "NO. OF DATA RECS IN DATA SET:       60",
                           "TOT. NO. OF OBS RECS:       60", "TOT. NO. OF INDIVIDUALS:       20",
                           " #METH: First Order\n", " #METH: First Order Conditional Estimation with Interaction\n",
                           "0ITERATION NO.:", " GRADIENT:", "0MINIMIZATION SUCCESSFUL",
                           "NO. OF FUNCTION EVALUATIONS USED", "NO. OF SIG. DIGITS"}) {
    at = listing.find(part, at);
    ASSERT_NE(at, std::string::npos) << part;
  }
  EXPECT_TRUE(contains(scratch.read("run.ext"), {"TABLE NO.     1: First Order:",
                                                 "TABLE NO.     2: First Order Conditional", "-1000000001"}));
  for (const char* file : {"run.phi", "run.cov", "run.cor", "run.coi", "run.shk"})
    EXPECT_TRUE(fs::exists(scratch / file)) << file;
  write(many_subjects(20), kScaled + "$EST METHOD=0");
  ASSERT_EQ(run_program(scratch, "nmfe run.ctl psn.lst").status, 0);
  EXPECT_FALSE(fs::exists(scratch / "run.cov")) << "that of the run before would be taken for this one's";
}

TEST_F(Nmfe, TheRawFilesKeepTheStreamsNumbering) {
  nmfe(
      many_subjects(8),
      "$PRED Y=THETA(3)*X*EXP(ETA(2))+ETA(1)+EPS(2)+EPS(1)\n$THETA 7 FIX 8 2\n$OMEGA 0 FIX 0.25\n$SIGMA 0 FIX 0.5\n"
      "$EST METHOD=1 MAXEVAL=0\n$TABLE ID ETA1 ETA2 FIRSTONLY" +
          kExact);
  Columns ext = table("run.ext");
  const auto final = static_cast<std::size_t>(std::ranges::find(ext["ITERATION"], -1e9) - ext["ITERATION"].begin());
  for (const auto& [label, value] : std::map<std::string, double>{{"THETA1", 7},
                                                                  {"THETA2", 8},
                                                                  {"THETA3", 2},
                                                                  {"SIGMA(1,1)", 0},
                                                                  {"SIGMA(2,2)", 0.5},
                                                                  {"OMEGA(1,1)", 0},
                                                                  {"OMEGA(2,2)", 0.25}})
    EXPECT_EQ(ext[label].at(final), value) << label;
  EXPECT_TRUE(near(table("run.phi")["ETA(2)"], table("t")["ETA2"], 1e-5));
  EXPECT_TRUE(near(table("t")["ETA1"], std::vector(8, 0.0), 0));
}

TEST_F(Nmfe, TheResidualsOfOneObservationHaveClosedForms) {
  Columns t = nmfe(kOneEach, kScaled +
                                 "$EST METHOD=1 INTER MAXEVAL=0\n$TABLE ETA(1) P PRED RES WRES NWRES CPRED CWRES "
                                 "CWRESI CIPREDI CIWRESI IPREDI IWRESI G011 H011 OBJI" +
                                 kExact);
  const double own = 2 * (1 + t["ETA1"].at(0));
  EXPECT_GT(own, 2.5);
  // With interaction the variance gains that of the product of ETA and EPS.
  for (const auto& [label, value] : std::map<std::string, double>{{"P", own},
                                                                  {"PRED", 2},
                                                                  {"RES", 1},
                                                                  {"NWRES", 1 / std::sqrt(1.16)},
                                                                  {"WRES", 1 / std::sqrt(1.2)},
                                                                  {"CPRED", 2},
                                                                  {"CWRES", 1 / std::sqrt(1 + 0.04 * own * own)},
                                                                  {"CWRESI", 1 / std::sqrt(1.2)},
                                                                  {"CIPREDI", own},
                                                                  {"CIWRESI", (3 - own) / (0.2 * own)},
                                                                  {"IPREDI", 2},
                                                                  {"IWRESI", 2.5},
                                                                  {"G011", 2},
                                                                  {"H011", own},
                                                                  {"OBJI", table("run.phi")["OBJ"].at(0)}})
    EXPECT_NEAR(t[label].at(0), value, 1e-8) << label;
}

TEST_F(Nmfe, SampledResidualsOfALinearModelAreItsWeightedOnes) {
  Columns t = nmfe(many_subjects(4),
                   "$PRED Y=THETA(1)*X+ETA(1)+EPS(1)\n$THETA 2\n$OMEGA 2\n$SIGMA 1\n$EST MAXEVAL=0\n"
                   "$TABLE PRED RES WRES EPRED EWRES ECWRES NPDE NPD ESAMPLE=20000" +
                       kExact);
  EXPECT_TRUE(near(t["EPRED"], t["PRED"], 0.02));
  for (const char* label : {"EWRES", "ECWRES", "NPDE"}) EXPECT_TRUE(near(t[label], t["WRES"], 0.04)) << label;
  for (double& residual : t["RES"]) residual /= std::sqrt(3);
  EXPECT_TRUE(near(t["NPD"], t["RES"], 0.04));
}

TEST_F(Nmfe, TablesHaveTheirLayouts) {
  write("ID,x,DV=conc\n1,2,3\n1,1,4\n2,3,5\n",
        "$PRED Twice=2*X\nY=THETA(1)+ETA(1)+EPS(1)\n$THETA 2\n$OMEGA 1\n$SIGMA 1\n$EST MAXEVAL=0\n$TABLE ID PRED "
        "Twice FIRSTONLY FILE=a\n"
        "$TABLE ID X NOAPPEND NOTITLE LASTONLY FORMAT=,F5.1 IDFORMAT=I2 FILE=b\n$TABLE ETAS(1:LAST) BY X NOAPPEND "
        "NOHEADER FORMAT=tF4.1 FILE=c");
  ASSERT_EQ(run_program(scratch, "nmfe run.ctl run.lst").status, 0);
  EXPECT_TRUE(
      scratch.read("a").starts_with("TABLE NO.  1\n ID          Twice       conc        PRED        RES         "
                                    "WRES\n  1.0000E+00  4.0000E+00  3.0000E+00  2.0000E+00  1.0000E+00"))
      << scratch.read("a");
  EXPECT_EQ(table("a")["ID"], (std::vector<double>{1, 2}));
  EXPECT_EQ(scratch.read("b"), " ID,x\n  1,  1.0\n  2,  3.0\n");
  EXPECT_EQ(scratch.read("c"), "  0.0\t 1.0\n  0.0\t 2.0\n  0.0\t 3.0\n");
}

TEST_F(Nmfe, ASimulationHasTheModelsMoments) {
  const std::string records =
      "$PRED A=ETA(1)\nB=ETA(2)\nREP=IREP\nIF (ICALL.EQ.4) THEN\nCALL "
      "RANDOM(2,R)\nU=R\nENDIF\nY=THETA(1)*EXP(EPS(1))\n"
      "$THETA 2\n$OMEGA BLOCK(2) 1 0.5 2\n$SIGMA 0.5\n$SIM (12) (34 UNIFORM) ONLYSIM NSUB=200\n$TABLE ID REP A B U "
      "DV PRED" +
      kExact;
  Columns t = nmfe(many_subjects(30), records);
  ASSERT_EQ(t["DV"].size(), 18000U);
  EXPECT_EQ(t["REP"].back(), 200);
  EXPECT_EQ(t["PRED"][0], 2);
  EXPECT_EQ(t["A"][0], t["A"][2]);
  EXPECT_NEAR(covariance_of(t["A"], t["B"]), 0.5, 0.07);
  EXPECT_NEAR(covariance_of(t["B"], t["B"]), 2, 0.13);
  EXPECT_NEAR(mean_of(t["DV"]), 2 * std::exp(0.25), 0.05);
  EXPECT_NEAR(covariance_of(t["U"], t["U"]), 1.0 / 12, 0.002);
  EXPECT_TRUE(contains(scratch.read("run.lst"), {"SUBPROBLEM NO.:       200", " SIMULATION STEP PERFORMED"}));
  const std::string first = scratch.read("t");
  ASSERT_EQ(run_program(scratch, "nmfe run.ctl run.lst --threads 2").status, 0);
  EXPECT_TRUE(scratch.read("t") == first);
  EXPECT_NE(nmfe(many_subjects(30), replace_all(records, "(12)", "(13)"))["DV"][0], t["DV"][0]);
}

TEST_F(Nmfe, ASimulationMayDrawItsOwnDvAndIsThenFitted) {
  Columns t =
      nmfe(many_subjects(300),
           "$PRED P=THETA(1)+ETA(1)\nY=P*DV+(1-P)*(1-DV)\nIF (ICALL==4) THEN\nCALL RANDOM(2,R)\nDV=0\nIF (R<P) "
           "DV=1\nENDIF\n"
           "$THETA (0,0.3,1)\n$OMEGA 0 FIX\n$SIM (1) (2 UNIFORM) NSUB=2\n$EST METHOD=1 LAPLACE LIKE\n$TABLE DV P" +
               kExact);
  ASSERT_EQ(t["DV"].size(), 1800U);
  EXPECT_NEAR(mean_of(t["DV"]), 0.3, 0.04);
  EXPECT_NEAR(mean_of(t["P"]), mean_of(t["DV"]), 1e-5);
  EXPECT_TRUE(contains(scratch.read("run.ext"), {"Subproblem=1", "Subproblem=2"}));
}

TEST_F(Nmfe, AMixtureIsDrawnAndRecognised) {
  Columns t = nmfe(
      many_subjects(400),
      "$PRED M=MIXEST\nY=10*MIXNUM+ETA(1)+EPS(1)\n$MIX NSPOP=2\nP(1)=THETA(1)\nP(2)=1-P(1)\n$THETA (0,0.25,1)\n"
      "$OMEGA 0.1\n$SIGMA 0.1\n$SIM (5)\n$EST METHOD=1 MAXEVAL=0\n$TABLE M DV FIRSTONLY" +
          kExact);
  EXPECT_NEAR(mean_of(t["M"]), 1.75, 0.07);
  for (double& dv : t["DV"]) dv = std::round(dv / 10);
  EXPECT_EQ(t["M"], t["DV"]);
}

TEST_F(Nmfe, ALaterProblemReadsWhatAnEarlierOneWrote) {
  Columns t = nmfe(many_subjects(10),
                   kScaled +
                       "$EST METHOD=1 MSFO=m\n$TABLE ID X DV PRED NOAPPEND NOHEADER FILE=first\n"
                       "$PROB\n$INPUT ID X DV OLD\n$DATA first\n$MSFI m\n$EST METHOD=1 MAXEVAL=0\n$TABLE OLD PRED" +
                       kExact);
  EXPECT_TRUE(near(t["PRED"], t["OLD"], 1e-4));
  EXPECT_NE(t["PRED"].at(0), 2);
  EXPECT_TRUE(near(nmfe(many_subjects(10), kScaled.substr(0, kScaled.find("$THETA")) +
                                               "$MSFI m\n$EST MAXEVAL=0\n$TABLE PRED" + kExact)["PRED"],
                   t["PRED"], 1e-12));
}

TEST_F(Nmfe, ARefusalIsWherePsnLooksAndLosesNothing) {
  write(kOneEach, kScaled + "$EST METHOD=NUTS\n$TABLE ID NOWHERE FILE=t\n$TABLE ID FILE=d.csv");
  EXPECT_EQ(run_program(scratch, "nmfe run.ctl run.lst").status, 2);
  EXPECT_EQ(scratch.read("FDATA"), "");
  for (const char* file : {"FMSG", "run.lst"})
    EXPECT_TRUE(contains(scratch.read(file),
                         {"run.ctl:9", "NUTS", "run.ctl:10", "NOWHERE", "run.ctl:11", "replace an input"}));
  EXPECT_EQ(scratch.read("d.csv"), kOneEach);
  for (const char* input : {"run.ctl", "d.csv"}) {
    write(kOneEach, kScaled + "$EST MAXEVAL=0");
    const std::string before = scratch.read(input);
    EXPECT_EQ(run_program(scratch, std::string("nmfe run.ctl ") + input).status, 2);
    EXPECT_EQ(scratch.read(input), before);
  }
  EXPECT_EQ(run_program(scratch, "nmfe run.ctl run.lst").status, 0);
  EXPECT_FALSE(fs::exists(scratch / "FMSG"));
}

}  // namespace
}  // namespace biophase::test
