// NM-TRAN's rules for a data file.

#include "support/loaded_study.h"

namespace biophase::test {
namespace {

using NonmemRules = LoadedStudy;

TEST_F(NonmemRules, FieldsArePartedByCommasBlanksOrTabs) {
  load("1,0, 5\n1  1\t6 more\n 1 , 2,,\n1,3,.\n1 4\n1,5,1.5D1\n1,6,2-1\n\n", "nonmem: {input: [ID, TIME, DV]}");
  EXPECT_EQ(cells("TIME"), "0,1,2,3,4,5,6");
  EXPECT_EQ(cells("DV"), "5,6,0,0,0,15,0.2");
}

TEST_F(NonmemRules, AnEmptyFieldIsTheNullValue) {
  load("1,70,1\n1,.,1\n1,-99,1\n", "nonmem: {input: [ID, WT, DV], null_value: 7, missing_codes: [-99]}");
  EXPECT_EQ(cells("WT"), "70,7,7");
}

TEST_F(NonmemRules, CommentsStartWithTheirMark) {
  load("ID,DV\n  note\n1,1\n#1,2\n1,3\n", "nonmem: {input: [ID, DV], comments: '@'}");
  EXPECT_EQ(cells("DV"), "1,3");
  load("C,ID,DV\n.,1,1\nC,1,2\n", "nonmem: {input: [C, ID, DV], comments: C}");
  EXPECT_EQ(cells("DV"), "1");
}

TEST_F(NonmemRules, ListsTestTextOrNumbers) {
  const std::string csv = "1,F,1,1\n1,M,1.0,2\n1,M,2,3\n1,F,30,4\n";
  const std::string input = "nonmem: {input: [ID, SEX=DROP, N, DV], ";
  for (const auto& [rule, kept] :
       std::vector<std::pair<std::string, std::string>>{{"ignore: [SEX.EQ.F]", "2,3"},
                                                        {"ignore: [SEX=M, N>10]", "1"},
                                                        {"ignore: [N.EQN.1]", "3,4"},
                                                        {"accept: [N.LE.1, DV.GE.4]", "1,2,4"},
                                                        {"accept: [\"SEX/='F'\"]", "2,3"},
                                                        {"records: 3", "1,2,3"}}) {
    load(csv, input + rule + "}");
    EXPECT_EQ(cells("DV"), kept) << rule;
    EXPECT_EQ(warnings(), "") << rule;
  }
  load(csv, input + "ignore: [N.EQ.1]}");
  EXPECT_EQ(cells("DV"), "2,3,4");
  EXPECT_TRUE(contains(warnings(), {"d.csv:2", ".EQN."}));
  EXPECT_TRUE(rejects(csv, input + "ignore: [SEX.GT.1]}", {"d.csv:1", "needs a number"}));
  EXPECT_TRUE(rejects(csv, input + "ignore: [N.GT.0]}", {"no record is left"}));
  EXPECT_TRUE(rejects(csv, input + "ignore: [N.GT.0.AND.DV.EQ.1]}", {"s.yaml:1", "one test"}));
}

TEST_F(NonmemRules, AnIdThatReturnsIsANewSubject) {
  load("7,1\n8,2\n7,3\n7,4\n", "nonmem: {input: [ID, DV]}");
  ASSERT_EQ(data().subjects.size(), 3U);
  EXPECT_EQ(data().subjects[2].id, "7 (2)");
  EXPECT_EQ(cells("DV", 2), "3,4");
}

TEST_F(NonmemRules, EventsFollowFromAmtAndMdv) {
  load("1,0,5,0\n1,1,0,0\n", "nonmem: {input: [ID, TIME, AMT, DV]}");
  EXPECT_EQ(cells("EVID") + " " + cells("MDV"), "1,0 1,0");
  load("1,0,5,1,0\n1,1,0,1,0\n1,2,0,0,0\n", "nonmem: {input: [ID, TIME, AMT, MDV, DV]}");
  EXPECT_EQ(cells("EVID"), "1,2,0");
}

TEST_F(NonmemRules, DatesAndClocksBecomeHoursToTwoPlaces) {
  for (const auto& [item, first, second] :
       std::vector<std::array<std::string, 3>>{{"DATE", "2/28/2000", "3/1/00"},
                                               {"DAT1", "28-2-2000", "1-3-2000"},
                                               {"DAT2", "2000-02-28", "2000-03-01"},
                                               {"DAT3", "2000/28/2", "2000/1/3"},
                                               {"DATE", "1", "3"}}) {
    load(fmt::format("1,{0},9:15,1\n1,{1},8:35,1\n2,{1},23.5,1\n", first, second),
         fmt::format("nonmem: {{input: [ID, {}=DROP, TIME, DV]}}", item));
    EXPECT_EQ(cells("TIME") + " " + cells("TIME", 1), "0,47.33 0") << item;
  }
  load("1,0,1\n1,8,1\n", "nonmem: {input: [ID, TIME, DV], time_divisor: 24, digits: 3}");
  EXPECT_EQ(cells("TIME"), "0,0.333");
  EXPECT_TRUE(rejects("1,13/13/2000,1,1\n", "nonmem: {input: [ID, DATE=DROP, TIME, DV]}", {"d.csv:1", "no date"}));
}

TEST_F(NonmemRules, AHeaderThatIsNotIgnoredGetsAHint) {
  EXPECT_TRUE(rejects("ID,TIME,AMT,DV\n1,0,5,0\n1,1,0,1\n", "nonmem: {input: [ID, TIME, AMT, DV]}",
                      {"d.csv:1", "IGNORE=@"}, fit_with()));
}

TEST_F(NonmemRules, AFileThatInputDoesNotDescribeIsPointedOut) {
  load("ID,DV,LNDV\n1,1,0\n", "nonmem: {input: [ID, CONC, DV], comments: '@'}");
  EXPECT_EQ(warnings(), "");
  load("ID,DV,WT\n1,1,70\n", "nonmem: {input: [ID, WT, DV, AGE], comments: '@'}");
  EXPECT_TRUE(contains(warnings(), {"d.csv:1", "calls WT is headed DV", "long enough to have AGE"}));
  EXPECT_TRUE(rejects("1;1,5\n", "nonmem: {input: [ID, DV]}", {"d.csv:1", "semicolons"}));
}

TEST_F(NonmemRules, AStudyMayKeepAndDeriveToo) {
  load("1,60,1\n1,80,2\n", "nonmem: {input: [ID, WT, DV]}, derive: {HALF: WT / 2}, keep: HALF > 35");
  EXPECT_EQ(cells("HALF"), "40");
  EXPECT_TRUE(rejects("1,1\n", "nonmem: {input: [ID, DV]}, drop: [DV]", {"s.yaml:1", "drop"}));
}

}  // namespace
}  // namespace biophase::test
