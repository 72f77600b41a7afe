// Abbreviated code, against the same arithmetic in C++.

#include <fmt/format.h>

#include <cmath>

#include "core/random.h"
#include "support/streams.h"

namespace biophase::test {
namespace {

class StreamCode : public Streams {
 protected:
  /// The code leaves its result in R. X is 1, 2, 3 for one subject and 4 for the next, and THETA(1) is 2.
  void expect_results(const std::string& code, const std::vector<double>& expected,
                      const std::string& before = "") {
    expect_predictions(kRows, before + "$PRED\n" + code + "\nY = R + EPS(1)\n$THETA 2 3 5", expected);
  }
  testing::AssertionResult rejects_code(const std::string& code, const std::vector<std::string>& parts) {
    return rejects(kRows, "$PRED\n" + code + "\nY = THETA(1) + EPS(1)\n$THETA 2\n$SIGMA 1\n$EST MAXEVAL=0", parts);
  }
  static inline const std::string kRows = "ID,X,DV\n1,1,0\n1,2,0\n1,3,0\n2,4,0\n";
};

TEST_F(StreamCode, ArithmeticIsFortrans) {
  const std::vector<std::pair<std::string, double (*)(double)>> cases{
      {"-X**2 + 2**3**2/64", [](double x) { return 8 - x * x; }},
      {"X/2*3 - 1/2 - (X - (1 - X))", [](double x) { return 0.5 - 0.5 * x; }},
      {"2**(-X) * 1.5D1 + 1.E-1 + .5", [](double x) { return 15 / std::pow(2, x) + 0.6; }},
      {"DEXP(X/4) + dlog(X) + LOG10(X) + DSQRT(X)",
       [](double x) { return std::exp(x / 4) + std::log(x) + std::log10(x) + std::sqrt(x); }},
      {"SIN(X) + COS(X)*TAN(X/9) + ASIN(X/5) - ACOS(X/6) + ATAN(X)",
       [](double x) {
         return std::sin(x) + std::cos(x) * std::tan(x / 9) + std::asin(x / 5) - std::acos(x / 6) + std::atan(x);
       }},
      {"INT(1.7 - X) + 10*MOD(X - 3.5, 2) + ABS(2 - X)",
       [](double x) { return std::trunc(1.7 - x) + 10 * std::fmod(x - 3.5, 2) + std::abs(2 - x); }},
      {"MIN(X, 3, 2.5) + MAX(X, THETA(1))", [](double x) { return std::min(x, 2.5) + std::max(x, 2.0); }},
      {"GAMLN(X + 1) + PHI(X - 2)",
       [](double x) { return std::lgamma(x + 1) + std::erfc((2 - x) / std::sqrt(2)) / 2; }},
      {"PEXP(-X) + PLOG(X) + PSQRT(X - 2) + PDZ(X) + PHE(X - 3)",
       [](double x) {
         return std::exp(-x) + std::log(x) + std::sqrt(std::max(x - 2, 0.0)) + 1 / x + (x >= 3 ? 1 : 0);
       }},
      {"X + &\n  2*X ; a comment, with $THETA in it", [](double x) { return 3 * x; }}};
  for (const auto& [code, value] : cases) expect_results("R = " + code, {value(1), value(2), value(3), value(4)});
}

/// With only the brackets that Fortran needs, so that the writer must get its own right.
std::pair<std::string, double> random_expression(RandomStream& random, int depth, int needed) {
  const auto choice = static_cast<int>(random.uniform(0, 5));
  if (depth == 0)
    return choice < 2 ? std::pair<std::string, double>{"THETA(1)", 2} : std::pair<std::string, double>{"X", 1.25};
  const int own = choice == 4 ? 2 : choice / 2;
  const auto [left, a] = random_expression(random, depth - 1, own == 2 ? 3 : own);
  const auto [right, b] =
      own == 2 ? std::pair<std::string, double>{"2", 2} : random_expression(random, depth - 1, own + 1);
  const std::string text = left + std::array{"+", "-", "*", "/", "**"}[choice] + right;
  return {own < needed ? "(" + text + ")" : text, std::array{a + b, a - b, a * b, a / b, a * a}[choice]};
}

TEST_F(StreamCode, RandomExpressionsKeepTheirValues) {
  RandomStream random(16, {});
  std::string csv = "ID,X,N,DV\n";
  std::string code = "$PRED R=0\n";
  std::vector<double> expected;
  while (expected.size() < 60) {
    const auto [text, value] = random_expression(random, 4, 0);
    if (!(std::abs(value) < 1e4)) continue;
    csv += fmt::format("1,1.25,{},0\n", expected.size());
    code += fmt::format("IF (N.EQ.{}) R={}\n", expected.size(), text);
    expected.push_back(value);
  }
  expect_predictions(csv, code + "Y=R+EPS(1)\n$THETA 2", expected);
}

TEST_F(StreamCode, TheUpperTailOfPhiKeepsItsDigits) {
  const auto tail = [](double z) { return std::log(std::erfc(z / std::sqrt(2)) / 2); };
  expect_results("C=PHI(X*THETA(2))\nR=LOG(1-C)", {tail(3), tail(6), tail(9), tail(12)});
}

TEST_F(StreamCode, TestsHaveBothSpellings) {
  expect_results(
      "R=0\nIF (X.EQ.1.OR.X.GE.3.AND.X.NE.4) R=R+1\nIF(X<=2 .and. X/=1)R=R+10\nIF (X>3) R=R+100\n"
      "IF (.NOT.(X==2 .OR. X. LT .2)) R=R+1000",
      {1, 10, 1001, 1100});
}

TEST_F(StreamCode, BlocksNestAndAssignInOrder) {
  expect_results(
      "R=X\nIF (R.LT.2) THEN\n R=R+5\n R=R*2\nELSE IF (R.LT.4) THEN\n IF (X.EQ.2) THEN\n R=-1\n ELSE\n R=R*R\n END "
      "IF\n"
      "ELSE\n R=THETA(2)\nENDIF",
      {12, -1, 9, 3});
}

TEST_F(StreamCode, AVariableKeepsItsValueFromTheRecordBefore) {
  expect_results("IF (NEWIND.NE.2) R=0\nR=R+X*THETA(1)", {2, 6, 12, 8});
  expect_results("IF (NEWIND<2) LAST=-1\nR=LAST\nLAST=X", {-1, 1, 2, -1});
  expect_results("IF (X.EQ.2.OR.X.EQ.4) R=X", {0, 2, 2, 4});
  expect_results("R=NEWIND+10*NIREC+100*NDREC", {110, 212, 312, 121});
  expect_results("R=0\nIF (NEWIND.EQ.0) R=5\nIF (NEWIND.EQ.1) R=7", {5, 0, 0, 7});
}

TEST_F(StreamCode, ARandomVariableThatNoIfSetsIsZero) {
  const Columns columns =
      nmfe(kRows,
           "$PRED IF (X.EQ.2) R=THETA(1)*EXP(ETA(1))\nY=R+EPS(1)\n$THETA 2\n$OMEGA 1\n$SIGMA 1\n"
           "$EST MAXEVAL=0\n$TABLE ID FILE=t");
  EXPECT_TRUE(near(columns.at("PRED"), {0, 2, 0, 0}, 0));
}

TEST_F(StreamCode, LoopsAreUnrolled) {
  expect_results("R=0\nI=1\nDO WHILE (I.LE.3)\nR=R+THETA(I)*X**I\nI=I+1\nENDDO", {10, 56, 168, 376},
                 "$ABBR DECLARE INTEGER I, DOWHILE J\n");
  expect_results("R=1\nN=1\nDOWHILE (N<=X)\nR=R*N\nN=N+1\nEND DO", {1, 2, 6, 24});
}

TEST_F(StreamCode, ReplacementsNameAndChooseElements) {
  expect_results("R=THETA(CL)+10*THETA(V)+SIZE", {53, 54, 55, 56},
                 "$ABBR REPLACE THETA(CL)=THETA(1)\n$ABBR REPLACE THETA(V)=THETA(3)\n$ABBR REPLACE SIZE=X\n");
  expect_results("R=THETA(X)", {5, 3, 2, 2}, "$ABBR REPLACE THETA(X)=THETA(3,2,1,1)\n");
}

TEST_F(StreamCode, NamesThatMeanSomethingHereStayTheStreamsOwn) {
  expect_results("PI=3\nEXPIT=X\nDUR=2\nCENS=1\nNA=4\nR=PI+EXPIT*DUR+CENS+NA", {10, 12, 14, 16});
}

TEST_F(StreamCode, WithoutPredppTheItemsOfDosesArePlainNumbers) {
  expect_predictions("ID,TIME,AMT,RATE,SS,II,CMT,EVID,DV\n1,5,3,-2,1,0,-4,1,0\n1,2,0,7,0,9,0,0,0\n",
                     "$PRED Y=THETA(1)*TIME+AMT+RATE+SS+II+CMT+EVID+EPS(1)\n$THETA 1", {4, 18});
}

TEST_F(StreamCode, CodeForASimulationIsLeftOut) {
  expect_results("R=X\nIF (ICALL.EQ.4) THEN\nCALL RANDOM(2,U)\nDV=U\nR=0\nENDIF", {1, 2, 3, 4});
}

TEST_F(StreamCode, AnExitKeepsTheSearchAway) {
  const std::string rest = "Y=THETA(1)+EPS(1)\n$THETA 2\n$SIGMA 1 FIX\n$OMEGA 0 FIX\n$EST";
  EXPECT_NEAR(fit(kRows, "$PRED IF (THETA(1).LT.-1) EXIT 1 100\n" + rest).estimates[0].value, 0, 1e-5);
  write(kRows, "$PRED IF (THETA(1).GT.1) EXIT 1 100\n" + rest);
  EXPECT_NE(run_program(scratch, "run run.ctl").status, 0);
}

TEST_F(StreamCode, VerbatimCodeIsNeverRun) {
  expect_results("\"FIRST\n\" USE PRDATA, ONLY: MXSTP01\n\" MXSTP01=2147483647\nR=X", {1, 2, 3, 4});
  EXPECT_TRUE(rejects_code("\" CALL SYSTEM('touch made')", {"run.ctl:5", "verbatim"}));
  EXPECT_FALSE(std::filesystem::exists(scratch / "made"));
}

TEST_F(StreamCode, MistakesNameTheirLines) {
  EXPECT_TRUE(rejects_code("A=1\nB=(A+\nC=NOWHERE\nD=THETA(9)", {"run.ctl:6"}));
  EXPECT_TRUE(rejects_code("IF (X.GT.1) THEN\nA=1", {"run.ctl:5", "IF"}));
  EXPECT_TRUE(rejects_code("X=2", {"run.ctl:5", "data item X"}));
  EXPECT_TRUE(rejects_code("A=1\nYLO=0", {"run.ctl:6", "YLO"}));
  EXPECT_TRUE(rejects(kRows, "$PRED A=NOWHERE\nY=A*THETA(9)+EPS(1)\n$THETA 1\n$SIGMA 1\n$EST",
                      {"run.ctl:4", "NOWHERE", "run.ctl:5", "THETA(9)"}));
}

TEST_F(StreamCode, LimitsAreErrors) {
  EXPECT_TRUE(rejects_code("A=" + std::string(500, '(') + "1" + std::string(500, ')'), {"run.ctl:5"}));
  EXPECT_TRUE(rejects_code("N=0\nDOWHILE (N>=0)\nN=N+1\nENDDO", {"run.ctl:6"}));
  EXPECT_TRUE(rejects_code(std::string(1100000, ';'), {"run.ctl"}));
}

}  // namespace
}  // namespace biophase::test
