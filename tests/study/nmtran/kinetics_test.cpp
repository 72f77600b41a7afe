// PREDPP, against closed forms and Runge-Kutta steps.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "biophase/study/run.h"
#include "support/streams.h"

namespace biophase::test {
namespace {

using StreamKinetics = Streams;
using std::exp;

struct Transfer {
  std::size_t from;
  std::size_t to;  // 0 is out of the body
  double rate;
};

/// In a compartment at each hour from 1 to 3, after 100 into the first.
std::vector<double> stepped_amounts(const std::vector<Transfer>& transfers, std::size_t seen) {
  std::vector<double> amounts{0, 100, 0, 0, 0};
  std::vector<double> hourly;
  for (int step = 1; step <= 300; ++step) {
    std::vector<double> term = amounts;
    for (int order = 1; order <= 6; ++order) {
      std::vector<double> next(amounts.size());
      for (const auto& [from, to, rate] : transfers) {
        next[from] -= rate * term[from] * 0.01 / order;
        next[to] += rate * term[from] * 0.01 / order;
      }
      term = next;
      for (std::size_t k = 0; k < term.size(); ++k) amounts[k] += term[k];
    }
    if (step % 100 == 0) hourly.push_back(amounts[seen]);
  }
  return hourly;
}

const std::string kThreeHours = "ID,TIME,AMT,DV\n1,0,100,.\n1,1,.,1\n1,2,.,1\n1,3,.,1\n";
const std::string kPlainError = "\n$ERROR Y = F + EPS(1)\n$THETA 1";

TEST_F(StreamKinetics, EachAdvanAndTransHasItsRateConstants) {
  // In all of them k = 0.3, k12 = 0.4, k21 = 0.2, k13 = 0.1, k31 = 0.05, and the central volume is 10.
  const auto disposition = [](std::size_t c, int peripheral) {
    std::vector<Transfer> transfers{{c, 0, 0.3}};
    if (c == 2) transfers.push_back({1, 2, 1.5});
    if (peripheral > 0) transfers.insert(transfers.end(), {{c, c + 1, 0.4}, {c + 1, c, 0.2}});
    if (peripheral > 1) transfers.insert(transfers.end(), {{c, c + 2, 0.1}, {c + 2, c, 0.05}});
    return stepped_amounts(transfers, c);
  };
  const std::string roots = "ALPHA=(0.9+SQRT(0.81-0.24))/2|BETA=0.06/ALPHA|";
  const std::string ratio = roots + "AOB=(ALPHA-0.2)/(0.2-BETA)";
  // The roots of x^3 - 1.05 x^2 + 0.125 x - 0.003.
  const std::string three =
      "X=0.03|N=0|DOWHILE(N<30)|X=X-(((X-1.05)*X+0.125)*X-0.003)/((3*X-2.1)*X+0.125)|N=N+1|ENDDO|GAMMA=X|"
      "ALPHA=(1.05-X+SQRT((1.05-X)**2-0.012/X))/2|BETA=0.003/X/ALPHA|";
  const std::vector<std::tuple<std::string, std::size_t, int, std::string>> cases{
      {"ADVAN1", 1, 0, "K=0.3"},
      {"ADVAN1 TRANS2", 1, 0, "CL=3|V=10"},
      {"ADVAN2", 2, 0, "K=0.3"},
      {"ADVAN=ADVAN2, TRANS=TRANS2", 2, 0, "CL=3|V=10"},
      {"ADVAN3", 1, 1, "K=0.3|K12=0.4|K21=0.2"},
      {"ADVAN3 TRANS3", 1, 1, "CL=3|V=10|Q=4|VSS=30"},
      {"ADVAN3 TRANS4", 1, 1, "CL=3|V1=10|Q=4|V2=20"},
      {"ADVAN3 TRANS5", 1, 1, ratio},
      {"ADVAN3 TRANS6", 1, 1, roots + "K21=0.2"},
      {"ADVAN4 TRANS1", 2, 1, "K=0.3|K23=0.4|K32=0.2"},
      {"ADVAN4 TRANS3", 2, 1, "CL=3|V=10|Q=4|VSS=30"},
      {"ADVAN4 TRANS4", 2, 1, "CL=3|V2=10|Q=4|V3=20"},
      {"ADVAN4 TRANS5", 2, 1, ratio},
      {"ADVAN4 TRANS6", 2, 1, roots + "K32=0.2"},
      {"ADVAN11", 1, 2, "K=0.3|K12=0.4|K21=0.2|K13=0.1|K31=0.05"},
      {"ADVAN11 TRANS4", 1, 2, "CL=3|V1=10|Q2=4|V2=20|Q3=1|V3=20"},
      {"ADVAN11 TRANS6", 1, 2, three + "K21=0.2|K31=0.05"},
      {"ADVAN12", 2, 2, "K=0.3|K23=0.4|K32=0.2|K24=0.1|K42=0.05"},
      {"ADVAN12 TRANS4", 2, 2, "CL=3|V2=10|Q3=4|V3=20|Q4=1|V4=20"},
      {"ADVAN12 TRANS6", 2, 2, three + "K32=0.2|K42=0.05"},
      {"ADVAN5|$MODEL COMP=(GUT,DEFDOSE) COMP=(BLOOD,DEFOBS) COMP=FAT", 2, 1, "K12=KA|K20=0.3|K2T3=0.4|K32=0.2"},
      {"ADVAN7|$MODEL COMP(DEPOT) COMP(CENTRAL)", 2, 0, "K12=KA|K23=0.3"}};
  for (const auto& [routines, central, peripheral, pk] : cases) {
    std::string code = fmt::format("$SUBROUTINES {}|$PK KA=1.5*THETA(1)|{}{}", routines, pk, kPlainError);
    std::ranges::replace(code, '|', '\n');
    expect_predictions(kThreeHours, code, disposition(central, peripheral));
  }
}

TEST_F(StreamKinetics, SaturableEliminationKeepsItsInvariant) {
  // KM ln(A0 / A) + A0 - A = VM t
  std::vector<double> expected;
  for (const double time : {1, 2, 3}) {
    double amount = 50;
    for (int k = 0; k < 50; ++k)
      amount += (20 * std::log(100 / amount) + 100 - amount - 15 * time) / (20 / amount + 1);
    expected.push_back(amount);
  }
  const std::string pk = "$PK VM=15*THETA(1)\nKM=20\n";
  expect_predictions(kThreeHours, "$SUB ADVAN10\n" + pk + kPlainError, expected, 1e-6);
  for (const char* advan : {"6", "8", "9", "13"})
    expect_predictions(kThreeHours,
                       fmt::format("$SUB ADVAN{} TOL=6\n$MODEL COMP=(C)\n{}$DES DADT(1)=-VM*A(1)/(KM+A(1)){}",
                                   advan, pk, kPlainError),
                       expected, 1e-6);
}

TEST_F(StreamKinetics, ALinearDesIsSolvedAsOurOwnSpellingIs) {
  const std::string csv = "ID,TIME,AMT,DV\n1,0,100,.\n1,1,.,7\n1,4,.,3\n2,0,50,.\n2,2,.,2\n";
  const FitSummary found =
      fit(csv,
          "$SUB ADVAN13 TOL=3\n$MODEL COMP=(C)\n$PK CL=THETA(1)*EXP(ETA(1))\nV=THETA(2)\nS1=V\n"
          "$DES CP=A(1)/V\nDADT(1)=-CL*CP\n$ERROR Y=F*(1+EPS(1))+EPS(2)\n$THETA (0,3) (0,10)\n"
          "$OMEGA 0.1\n$SIGMA 0.04 0.2\n$EST METHOD=1 INTER MAXEVAL=0");
  const FitSummary own = run_of(R"(data: {file: data.csv}
model:
  parameters: {cl: {init: 3, iiv: {type: exponential, variance: 0.1}}, v: {init: 10}}
  equations: d/dt(x) = -cl / v * x; cp = x / v
  observations: {cp: {error: {proportional: {variance: 0.04}, additive: {variance: 0.2}}}}
fits: {f: {method: focei, iterations: 0, covariance: none}})",
                                csv)
                             .fits[0]
                             .summary;
  EXPECT_NEAR(found.ofv, own.ofv, 1e-10);
  EXPECT_EQ(found.solver, own.solver);
  EXPECT_TRUE(contains(scratch.read("converted.yaml"), {"iiv: {type: exponential, variance: 0.1}"}));
}

TEST_F(StreamKinetics, DosesHaveTheirFractionLagRateAndDuration) {
  const std::string one = "$SUB ADVAN1\n$PK K=0.5*THETA(1)\nS1=10\n";
  const auto infused = [](double rate, double hours) { return rate / 0.5 * (1 - exp(-0.5 * hours)) / 10; };
  const auto at = [](const char* dose) {
    return fmt::format("ID,TIME,AMT,RATE,II,ADDL,SS,DV\n1,0,{},.\n1,1,0,0,0,0,0,1\n1,5,0,0,0,0,0,1\n", dose);
  };
  expect_predictions(at("100,0,0,0,0"), one + "F1=0.8\nALAG1=2" + kPlainError, {0, 8 * exp(-1.5)});
  // A fraction shortens an infusion whose rate is given, and slows one whose duration is.
  expect_predictions(at("100,25,0,0,0"), one + "F1=0.5" + kPlainError,
                     {infused(25, 1), infused(25, 2) * exp(-1.5)});
  expect_predictions(at("100,-1,0,0,0"), one + "R1=50" + kPlainError, {infused(50, 1), infused(50, 2) * exp(-1.5)});
  expect_predictions(at("100,-2,0,0,0"), one + "D1=4\nF1=0.5" + kPlainError,
                     {infused(12.5, 1), infused(12.5, 4) * exp(-0.5)});
  expect_predictions(at("100,0,2,1,0"), one + kPlainError, {10 * exp(-0.5), 10 * (exp(-2.5) + exp(-1.5))});
  expect_predictions(at("100,0,6,0,1"), one + kPlainError,
                     {10 * exp(-0.5) / (1 - exp(-3)), 10 * exp(-2.5) / (1 - exp(-3))});
  expect_predictions(at("0,20,0,0,1"), one + kPlainError, {4 * exp(-0.5), 4 * exp(-2.5)});
}

TEST_F(StreamKinetics, CmtChoosesWhatIsDosedAndWhatIsSeen) {
  expect_predictions("ID,TIME,AMT,CMT,DV\n1,0,100,0,.\n1,0,10,2,.\n1,1,.,1,1\n1,1,.,2,1\n1,1,.,0,1\n",
                     "$SUB ADVAN2\n$PK KA=THETA(1)\nK=0.5\nS1=2\nSC=5" + kPlainError,
                     {50 * exp(-1), 42 * exp(-0.5) - 40 * exp(-1), 42 * exp(-0.5) - 40 * exp(-1)});
  expect_predictions(kThreeHours,
                     "$SUB ADVAN5\n$MODEL COMP=(A) COMP=(B DEFDOSE DEFOBS)\n$PK K20=THETA(1)\nK12=9" + kPlainError,
                     {100 * exp(-1), 100 * exp(-2), 100 * exp(-3)});
}

TEST_F(StreamKinetics, AnIntervalHasTheItemsOfTheRecordThatEndsIt) {
  const std::string csv = "ID,TIME,AMT,WT,DV\n1,0,100,1,.\n1,1,.,2,1\n1,3,.,3,1\n";
  expect_predictions(csv, "$SUB ADVAN1\n$PK K=0.1*WT*THETA(1)" + kPlainError, {100 * exp(-0.2), 100 * exp(-0.8)});
  expect_predictions(csv, "$SUB ADVAN1\n$PK K=0.1*TIME*THETA(1)" + kPlainError, {100 * exp(-0.1), 100 * exp(-0.7)});
  expect_predictions(csv, "$SUB ADVAN1\n$PK CALLFL=1\nK=0.1*WT*THETA(1)" + kPlainError,
                     {100 * exp(-0.1), 100 * exp(-0.3)});
  const std::string des = "$SUB ADVAN6 TOL=5\n$MODEL COMP=C\n$PK K=0.1*THETA(1)\n$DES ";
  expect_predictions(csv, des + "DADT(1)=-K*T*A(1)" + kPlainError, {100 * exp(-0.05), 100 * exp(-0.45)}, 1e-6);
  expect_predictions(csv, des + "DADT(1)=-K*TIME*A(1)" + kPlainError, {100 * exp(-0.1), 100 * exp(-0.7)});
  expect_predictions(csv, des + "R=K\nIF (T.GT.1.5) R=5*K\nDADT(1)=-R*A(1)" + kPlainError,
                     {100 * exp(-0.1), 100 * exp(-0.9)});
}

TEST_F(StreamKinetics, InitialAmountsReturnAtAReset) {
  const std::string csv = "ID,TIME,EVID,AMT,DV\n1,0,2,.,.\n1,1,0,.,1\n1,0,4,2,.\n1,2,0,.,1\n1,5,3,.,.\n1,6,0,.,1\n";
  for (const char* start : {"A_0(1)=7", "IF (A_0FLG.EQ.1) THEN\nA_0(1)=7\nENDIF"})
    expect_predictions(csv, fmt::format("$SUB ADVAN1\n$PK K=THETA(1)\n{}\n$ERROR Y=A(1)+EPS(1)\n$THETA 1", start),
                       {7 * exp(-1), 9 * exp(-2), 7 * exp(-1)});
}

TEST_F(StreamKinetics, AModelEventTimeChangesARate) {
  expect_predictions(
      kThreeHours,
      "$SUB ADVAN1\n$PK MTIME(1)=1.25*THETA(1)\nMTIME(2)=MTIME(1)+1\nK=0.1+MPAST(1)-MPAST(2)" + kPlainError,
      {100 * exp(-0.1), 100 * exp(-0.95), 100 * exp(-1.3)});
}

TEST_F(StreamKinetics, UrineIsCollectedBetweenTurningTheOutputOnAndOff) {
  expect_predictions(
      "ID,TIME,EVID,AMT,CMT,UVOL,DV\n1,0,1,100,1,1,.\n1,1,2,.,2,1,.\n1,2,0,.,2,2,1\n1,3,0,.,-2,4,1\n1,4,2,.,2,1,.\n"
      "1,5,0,.,1,1,1\n1,6,0,.,-2,1,1\n",
      "$SUB ADVAN1\n$PK K=THETA(1)\nF0=0.5\nS2=UVOL" + kPlainError,
      {25 * (exp(-1) - exp(-2)), 12.5 * (exp(-1) - exp(-3)), 100 * exp(-5), 50 * (exp(-4) - exp(-6))});
}

TEST_F(StreamKinetics, ACompartmentThatIsOffStaysEmpty) {
  expect_predictions(
      "ID,TIME,EVID,AMT,CMT,DV\n1,0,1,100,1,.\n1,1,0,.,2,1\n1,1,2,.,2,.\n1,2,0,.,2,1\n1,2,2,.,-1,.\n1,3,0,.,2,1\n",
      "$SUB ADVAN6 TOL=5\n$MODEL COMP=(C) COMP=(AUC INITIALOFF)\n$PK K=THETA(1)\n"
      "$DES DADT(1)=-K*A(1)\nDADT(2)=A(1)\n$ERROR Y=A(2)+EPS(1)\n$THETA 1",
      {0, 100 * (exp(-1) - exp(-2)), 100 * (exp(-1) - exp(-2))});
}

TEST_F(StreamKinetics, PkReadsTheAmountThatTheLastRecordLeft) {
  const double first = 100 * exp(-1);
  const double second = first * exp(-first / 100);
  expect_predictions(kThreeHours, "$SUB ADVAN1\n$PK K=THETA(1)*A(1)/100" + kPlainError,
                     {first, second, second * exp(-second / 100)});
}

TEST_F(StreamKinetics, TheLastDoseIsRememberedForATransitModel) {
  // An input of DOSE * exp(-time after the dose), with nothing put in by the dose itself.
  expect_predictions(
      "ID,TIME,AMT,DV\n1,0,100,.\n1,1,.,1\n1,2,30,.\n1,4,.,1\n",
      "$SUB ADVAN13 TOL=6\n$MODEL COMP=(C)\n$PK F1=0\nIF (NEWIND.LT.2) THEN\nLAST=0\nSINCE=0\nENDIF\n"
      "DOSE=LAST\nTDOS=SINCE\nIF (AMT>0) LAST=AMT\nIF (AMT>0) SINCE=TIME\n"
      "$DES DADT(1)=DOSE*EXP(-THETA(1)*(T-TDOS))" +
          kPlainError,
      {100 * (1 - exp(-1)), 130 * (1 - exp(-2))}, 1e-6);
}

TEST_F(StreamKinetics, WhatPredppWouldRefuseNamesItsLine) {
  const std::string end = kPlainError + "\n$SIGMA 1\n$EST MAXEVAL=0";
  EXPECT_TRUE(rejects(kThreeHours, "$SUB ADVAN2 TRANS2\n$PK CL=THETA(1)\nV=1" + end, {"run.ctl:", "KA"}));
  EXPECT_TRUE(rejects(kThreeHours, "$SUB ADVAN1 TRANS4\n$PK K=THETA(1)" + end, {"run.ctl:4", "TRANS4"}));
  EXPECT_TRUE(rejects(kThreeHours, "$SUB ADVAN1\n$PK K=THETA(1)\nA_0(4)=1" + end, {"run.ctl:6", "A_0(4)"}));
  EXPECT_TRUE(rejects("ID,TIME,AMT,CMT,DV\n1,0,1,1,.\n1,1,.,7,1\n", "$SUB ADVAN1\n$PK K=THETA(1)" + end,
                      {"no compartment"}));
}

}  // namespace
}  // namespace biophase::test
