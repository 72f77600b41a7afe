// What a stream's parameters and its Y come to, against objectives in closed form.

#include <fmt/format.h>

#include <cmath>

#include "biophase/study/run.h"
#include "support/streams.h"

namespace biophase::test {
namespace {

using StreamLikelihood = Streams;

const std::string kPair = "ID,X,DV\n1,1,3.5\n1,2,3\n";
const std::string kEvaluation = "\n$EST METHOD=1 INTER MAXEVAL=0\n";

double independent(double first, double second, double mean_1 = 2, double mean_2 = 4) {
  return normal_objective({3.5 - mean_1, 3 - mean_2}, {{first, 0}, {0, second}});
}

TEST_F(StreamLikelihood, ThetasHaveEveryForm) {
  const std::vector<Estimate> thetas =
      fit(kPair,
          "$PRED Y=THETA(1)+THETA(2)+THETA(3)+THETA(4)+THETA(5)+THETA(6)+THETA(7)+THETA(SLOPE)*X+THETA(9)+EPS(1)\n"
          "$THETA 1 FIX (0 2 9),(-INF,3,INF)\n$THE (4 FIXED)x2 (0,,2)\n$THETA (7,7,7) SLOPE=(-1000000,.5,1000000)\n"
          "(0,1D-1) FIX\n$OMEGA 0 FIX\n$SIGMA 1" +
              kEvaluation)
          .estimates;
  std::vector<std::string> found;
  for (std::size_t k = 0; k < 9; ++k)
    found.push_back(thetas[k].fixed ? fmt::format("{} fixed", thetas[k].init)
                                    : fmt::format("{} {} {}", thetas[k].lower, thetas[k].init, thetas[k].upper));
  EXPECT_EQ(found, (std::vector<std::string>{"1 fixed", "0 2 9", "-inf 3 inf", "4 fixed", "4 fixed", "0 1 2",
                                             "7 fixed", "-inf 0.5 inf", "0.1 fixed"}));
  EXPECT_EQ(thetas[7].name, "SLOPE");
}

TEST_F(StreamLikelihood, CommentsNameTheParameters) {
  const FitSummary found = fit(kPair,
                               "$PRED B=THETA(1)*EXP(ETA(1))\nY=B+THETA(2)*X+EPS(1)\n$THETA 1 ; 1. base (mg/L)\n"
                               "1 ; slope\n$OMEGA 0.1 ; IIV base\n$SIGMA 1 ; noise" +
                                   kEvaluation);
  EXPECT_EQ(estimate_of(found, "base").value, 1);
  EXPECT_EQ(estimate_of(found, "slope").value, 1);
  EXPECT_EQ(estimate_of(found, "omega base").value, 0.1);
  EXPECT_EQ(estimate_of(found, "sigma noise").value, 1);
}

TEST_F(StreamLikelihood, OmegaHasEveryForm) {
  // Y = 2 X + ETA(1) + X ETA(2)
  const auto expected = [](double a, double ab, double b) {
    return normal_objective(
        {1.5, -1}, {{a + 2 * ab + b + 1, a + 3 * ab + 2 * b}, {a + 3 * ab + 2 * b, a + 4 * ab + 4 * b + 1}});
  };
  const std::vector<std::pair<std::string, double>> cases{
      {"0.25 0.04", expected(0.25, 0, 0.04)},
      {"DIAGONAL(2) (0.5 SD) 0.04 FIX", expected(0.25, 0, 0.04)},
      {"(0.25)x2", expected(0.25, 0, 0.25)},
      {"0FIX 0.04", expected(0, 0, 0.04)},
      {"BLOCK(2) 0.25 0.05 0.04", expected(0.25, 0.05, 0.04)},
      {"BLOCK(2) FIX 0.25\n0 0.04", expected(0.25, 0, 0.04)},
      {"BLOCK(2) SD CORRELATION 0.5 0.5 0.2", expected(0.25, 0.05, 0.04)},
      {"BLOCK(2) CHOLESKY 0.5 0.3 0.4", expected(0.25, 0.15, 0.25)},
      {"BLOCK(2) VALUES(0.25,0.1)", expected(0.25, 0.1, 0.25)},
      {"BLOCK(1) 0.25\n$OMEGA BLOCK(1) SAME", expected(0.25, 0, 0.25)}};
  for (const auto& [omega, objective] : cases) {
    EXPECT_NEAR(fit(kPair, fmt::format("$PRED Y=THETA(1)*X+ETA(1)+X*ETA(2)+EPS(1)\n$THETA 2\n$SIGMA 1\n$OMEGA {}{}",
                                       omega, kEvaluation))
                    .ofv,
                objective, 1e-9)
        << omega;
  }
}

std::string two_occasions() {
  std::string csv = "ID,OCC,X,DV\n";
  for (int k = 0; k < 240; ++k) {
    const int occasion = k / 4;
    const double level = std::sin(occasion * 2.3);
    csv += fmt::format("{},{},{},{}\n", k / 8, occasion % 2 + 1, k % 4,
                       3 + level + (level + std::sin(occasion * 5.1)) * (k % 4) / 2 + 0.4 * std::sin(k * k));
  }
  return csv;
}

TEST_F(StreamLikelihood, ABlockThatIsTheSameIsEstimatedOnce) {
  const std::string code =
      "$PRED A=ETA(1)\nB=ETA(2)\nIF (OCC.EQ.2) A=ETA(3)\nIF (OCC.EQ.2) B=ETA(4)\nY=THETA(1)+A+B*X+EPS(1)\n"
      "$THETA 1\n$OMEGA BLOCK(2) 1 0.1 1\n$SIGMA 1\n$EST METHOD=1\n$COV\n";
  const FitSummary found = fit(two_occasions(), code + "$OMEGA BLOCK(2) SAME");
  // With no other ETA, each occasion might as well be a subject.
  scratch.write("apart.ctl",
                "$PROB\n$INPUT NR ID X DV\n$DATA d.csv IGNORE=@\n$PRED Y=THETA(1)+ETA(1)+ETA(2)*X+EPS(1)\n"
                "$THETA 1\n$OMEGA BLOCK(2) 1 0.1 1\n$SIGMA 1\n$EST METHOD=1\n");
  const FitSummary apart = run("apart.ctl").fits[0].summary;
  EXPECT_NEAR(found.ofv, apart.ofv, 1e-5);
  EXPECT_NEAR(found.aic, apart.aic, 1e-5);
}

TEST_F(StreamLikelihood, ZerosInABlockStayZero) {
  const FitSummary found = fit(two_occasions(),
                               "$PRED Y=THETA(1)+ETA(1)+ETA(2)*X+ETA(3)*X*OCC+EPS(1)\n$THETA 1\n"
                               "$OMEGA BLOCK(3) 1 0.1 1 0 0.1 1\n$SIGMA 1\n$EST METHOD=1");
  std::vector<double> last_row;
  for (const Estimate& own : found.estimates) {
    if (own.kind == Estimate::Kind::omega && own.row == 2) last_row.push_back(own.value - own.init);
  }
  EXPECT_EQ(last_row.at(0), 0);
  EXPECT_NE(last_row.at(1), 0);
}

TEST_F(StreamLikelihood, AnErrorIsAnySmoothFunctionOfTheEps) {
  const std::vector<std::pair<std::string, double>> cases{
      {"Y=P+EPS(1)", independent(0.1, 0.1)},
      {"Y=P*EXP(ERR(1))", independent(0.4, 1.6)},
      {"Y=P+P*EPS(1)+EPS(2)", independent(0.4 + 0.2 + 0.2, 1.6 + 0.4 + 0.2)},
      {"E=EPS(1)*X\nW=E+EPS(2)\nY=LOG(EXP(P)+W)", independent(0.4 * std::exp(-4), 0.8 * std::exp(-8))},
      {"W=SQRT(SIGMA(1,1)*P**2+SIGMA(2,1))\nY=P+W*EPS(2)", independent(0.09, 0.33)},
      {"IF (X.EQ.1) Y=P+EPS(1)\nIF (X.EQ.2) Y=P*(1+EPS(2))", independent(0.1, 3.2)},
      {"Q=2-X\nY=Q*(P+EPS(1))+(1-Q)*(5+EPS(2))", independent(0.1, 0.2, 2, 5)}};
  for (const auto& [code, objective] : cases) {
    EXPECT_NEAR(
        fit(kPair, fmt::format("$PRED P=THETA(1)*X\n{}\n$THETA 2\n$OMEGA 0 FIX\n$SIGMA BLOCK(2) 0.1 0.05 0.2{}",
                               code, kEvaluation))
            .ofv,
        objective, 1e-9 * std::abs(objective))
        << code;
  }
}

TEST_F(StreamLikelihood, TheRecordsOfAnL2ShareTheirEps) {
  const double found = fit("ID,L2,X,DV\n1,1,1,3.5\n1,1,2,3\n1,2,2,5\n",
                           "$PRED Y=THETA(1)*X+ETA(1)+(2-X)*EPS(1)+(X-1)*EPS(2)\n$THETA 2\n$OMEGA 0.5\n$SIGMA "
                           "BLOCK(2) 0.1 0.05 0.2" +
                               kEvaluation)
                           .ofv;
  EXPECT_NEAR(found, normal_objective({1.5, -1, 1}, {{0.6, 0.55, 0.5}, {0.55, 0.7, 0.5}, {0.5, 0.5, 0.7}}), 1e-9);
}

TEST_F(StreamLikelihood, AnEtaOnAnEpsCountsOnlyWithInteraction) {
  const std::string code = "$PRED Y=THETA(1)*X+EPS(1)*EXP(ETA(1))\n$THETA 2\n$OMEGA 0.3\n$SIGMA 0.5";
  EXPECT_NEAR(fit(kPair, code + "\n$EST METHOD=1 MAXEVAL=0").ofv, independent(0.5, 0.5), 1e-9);
  double eta = 0;
  for (int k = 0; k < 30; ++k)
    eta -= (4 - 13 * std::exp(-2 * eta) + eta / 0.15) / (26 * std::exp(-2 * eta) + 1 / 0.15);
  const double variance = 0.5 * std::exp(2 * eta);
  EXPECT_NEAR(fit(kPair, code + kEvaluation).ofv,
              independent(variance, variance) + eta * eta / 0.3 + std::log(1 + 4 * 0.3), 1e-6);
}

TEST_F(StreamLikelihood, YMayBeALikelihood) {
  const std::string end = "\n$THETA 2\n$OMEGA 0.3\n$EST METHOD=1 LAPLACE MAXEVAL=0 ";
  const std::string minus_twice = "P=THETA(1)*X+ETA(1)\nD=(DV-P)**2/0.5+LOG(0.5)\n";
  const double expected = normal_objective({1.5, -1}, {{0.8, 0.3}, {0.3, 0.8}});
  EXPECT_NEAR(fit(kPair, "$PRED " + minus_twice + "Y=D" + end + "-2LL").ofv, expected, 1e-6);
  EXPECT_NEAR(fit(kPair, "$PRED " + minus_twice + "Y=EXP(-D/2)" + end + "LIKE").ofv, expected, 1e-6);
  for (const char* other : {"F_FLAG=1\nY=EXP(-D/2)", "F_FLAG=2\nY=D"}) {
    EXPECT_NEAR(
        fit(kPair, fmt::format("$PRED {}IF (X.EQ.1) THEN\nF_FLAG=0\nY=P+EPS(1)\nELSE\n{}\nENDIF\n$SIGMA 0.5{}",
                               minus_twice, other, end))
            .ofv,
        expected, 1e-6);
  }
  EXPECT_TRUE(
      rejects(kPair, "$PRED " + minus_twice + "Y=D\n$THETA 2\n$OMEGA 1\n$EST -2LL", {"run.ctl:9", "LAPLACIAN"}));
}

TEST_F(StreamLikelihood, M3IsOurCensoring) {
  const std::string csv = "ID,X,CENS,DV\n1,1,1,1.5\n1,2,0,3\n2,1,0,2.5\n2,2,0,5\n";
  const double own = run_of(R"(data: {file: data.csv}
model:
  parameters: {a: {init: 2, iiv: {type: exponential, variance: 0.3}}}
  equations: p = a * X
  observations: {p: {error: {sd: 0.2 * p}}}
fits: {f: {method: laplace, iterations: 0, covariance: none}})",
                            csv)
                         .fits[0]
                         .summary.ofv;
  EXPECT_NEAR(fit(csv,
                  "$PRED MU_1=LOG(THETA(1))\nP=EXP(MU_1+ETA(1))*X\nW=0.2*P\nF_FLAG=CENS\nY=P+W*EPS(1)\nIF "
                  "(CENS==1) Y=PHI((DV-P)/W)\n"
                  "$THETA 2\n$OMEGA 0.3\n$SIGMA 1 FIX\n$EST METHOD=COND INTER LAPLACIAN MAXEVAL=0")
                  .ofv,
              own, 1e-6);
}

TEST_F(StreamLikelihood, AMixtureWeighsItsClasses) {
  const double found =
      fit(kPair,
          "$PRED S=THETA(1)\nIF (MIXNUM.EQ.2) S=1\nEST=MIXEST\nY=S*X+ETA(1)+EPS(1)\n"
          "$MIX NSPOP=2\nP(1)=THETA(2)\nP(2)=1-THETA(2)\n$THETA 2 (0,0.3,1)\n$OMEGA 0.3\n$SIGMA 0.5" +
              kEvaluation)
          .ofv;
  const auto likelihood = [](double slope) {
    return std::exp(-normal_objective({3.5 - slope, 3 - 2 * slope}, {{0.8, 0.3}, {0.3, 0.8}}) / 2);
  };
  EXPECT_NEAR(found, -2 * std::log(0.3 * likelihood(2) + 0.7 * likelihood(1)), 1e-8);
}

TEST_F(StreamLikelihood, PriorsAreTheSameInBothNotations) {
  const std::string code = "$PRED Y=THETA(1)*X+THETA(2)+ETA(1)+EPS(1)\n$SIGMA 0.5\n";
  const auto named = [&](const char* thetas) {
    return fit(
        kPair,
        fmt::format(
            "$PRIOR NWPRI\n{}$THETA {}\n$OMEGA 0.3\n$THETAP 1.5 FIX 0.5 FIX\n$THETAPV BLOCK(2) FIX 0.4 0.1 0.2\n"
            "$OMEGAP 0.2 FIX\n$OMEGAPD 5 FIX{}",
            code, thetas, kEvaluation));
  };
  const FitSummary away = named("2 0.1");
  EXPECT_NEAR(away.ofv - away.ofv_prior, normal_objective({1.4, -1.1}, {{0.8, 0.3}, {0.3, 0.8}}), 1e-9);
  const std::vector<std::vector<double>> spread{{0.4, 0.1}, {0.1, 0.2}};
  EXPECT_NEAR(away.ofv_prior - named("1.5 0.5").ofv_prior,
              normal_objective({0.5, -0.4}, spread) - normal_objective({0, 0}, spread), 1e-9);
  EXPECT_NEAR(
      fit(kPair,
          "$PRIOR NWPRI NTHETA=2 NETA=1 NTHP=2 NETP=1\n" + code +
              "$THETA 2 0.1 1.5 FIX 0.5 FIX 5 FIX\n$OMEGA 0.3\n$OMEGA BLOCK(2) FIX 0.4 0.1 0.2\n$OMEGA 0.2 FIX" +
              kEvaluation)
          .ofv,
      away.ofv, 1e-12);
}

TEST_F(StreamLikelihood, OneSubjectsErrorsAreEtas) {
  const FitSummary found = fit("X,DV\n1,3.5\n2,3\n3,7\n", "$PRED Y=THETA(1)*X+ETA(1)\n$THETA 1\n$OMEGA 1\n$EST");
  const double slope = 30.5 / 14;
  const double variance = (70.25 - slope * 30.5) / 3;
  EXPECT_NEAR(found.estimates[0].value, slope, 1e-5);
  EXPECT_NEAR(found.ofv, 3 * std::log(variance) + 3, 1e-7);
}

}  // namespace
}  // namespace biophase::test
