#include "support/loaded_study.h"
#include "support/vital_file.h"

namespace biophase::test {
namespace {

class DerivedColumns : public LoadedStudy {};

TEST_F(DerivedColumns, RunInOrderAndMayReplaceTheirColumn) {
  load("ID,sex,WT,DV\n1,M,200,1\n1,f,100,2\n",
       "derive: {pounds: WT, SEX: sex == \"m\", WT: WT * 0.4536, half: wt / 2, ONE: 1}");
  EXPECT_EQ(data().names(), (std::vector<std::string>{"ID", "SEX", "WT", "DV", "pounds", "half", "ONE"}));
  EXPECT_EQ(cells("SEX"), "1,0");
  EXPECT_EQ(cells("WT"), "90.72,45.36");
  EXPECT_EQ(cells("pounds"), "200,100");
  EXPECT_EQ(cells("half"), "45.36,22.68");
  EXPECT_EQ(cells("ONE"), "1,1");
  EXPECT_EQ(warnings(), "");
}

TEST_F(DerivedColumns, AreMissingWhereAValueThatTheyNeedIs) {
  load("ID,a,b,s\n1,1,5,x\n1,,5,\n1,0,,y\n1,-99.0,5,x\n",
       "missing: {a: -99}, derive: {test: a > 0, other: a != 1, word: s != \"x\", pick: 'if(a, b, 7)', "
       "most: 'max(a, 0)', both: a && b, some: 'if(a == 1, b, NA)', square: (a - 2)^2}");
  EXPECT_EQ(cells("test"), "1,,0,");
  EXPECT_EQ(cells("other"), "0,,1,");
  EXPECT_EQ(cells("word"), "0,,1,0");
  EXPECT_EQ(cells("pick"), "5,,7,");
  EXPECT_EQ(cells("most"), "1,,0,");
  EXPECT_EQ(cells("both"), "1,,0,");
  EXPECT_EQ(cells("some"), "5,,,");
  EXPECT_EQ(cells("square"), "1,,4,");
}

TEST_F(DerivedColumns, MistakesAreNamed) {
  const std::string csv = "ID,a,sex\n1,1,Male\n1,-1,Female\n";
  EXPECT_TRUE(rejects(csv, "derive: {b: log(a)}", {"d.csv:3", "s.yaml:1", "a is -1"}));
  EXPECT_TRUE(rejects(csv, "derive: {b: log(a) > 0}", {"d.csv:3", "no finite number"}));
  EXPECT_TRUE(rejects(csv, "derive: {b: 1 / (a - 1)}", {"d.csv:2"}));
  EXPECT_TRUE(rejects(csv, "derive: {b: c, c: 1}", {"s.yaml:1", "no column 'c'"}));
  EXPECT_TRUE(rejects(csv, "derive: {b: sex + 1}", {"d.csv:2", "Male"}));
  EXPECT_TRUE(rejects(csv, "derive: {b: a +}", {"s.yaml:1", "expected"}));
  EXPECT_TRUE(rejects(csv, "derive: {WT: Weight (kg)}", {"s.yaml:1", "heading", "columns: {NAME: ITS_HEADING}"}));
  EXPECT_TRUE(rejects("Patient,a\n1,1\n", "derive: {b: a}", {"d.csv:1", "columns: {ID: ITS_NAME}", "Patient"}));
  EXPECT_TRUE(rejects(csv, "derive: {id: 1}", {"data.columns"}));
  EXPECT_TRUE(rejects(csv, "derive: {SEX: sex == \"Male\", F: sex != \"Male\"}", {"made it a number"}));
  EXPECT_TRUE(rejects(csv, "derive: {SEX: sex == \"Male\"}, keep: sex != \"Male\"", {"made it a number"}));
  load(csv, "derive: {SEX: sex == \"M\", b: 'if(a > 0, log(a), 0)'}");
  EXPECT_TRUE(contains(warnings(), {"\"M\"", "Male"}));
}

TEST_F(DerivedColumns, ServeKeepAndTheWindow) {
  scratch.write("p.csv", "ID,weight,height,start\n1,70,1.75,1\n2,140,1.75,1\n");
  load("ID,t,c\n1,0,0\n1,60,1\n1,120,100\n2,0,1\n",
       "subjects: p.csv, derive: {BMI: weight / height^2, TIME: t / 60, l: log10(c), end: start + 5}, "
       "keep: BMI < 40 && c > 0, window: [start, end]");
  ASSERT_EQ(data().subjects.size(), 1);
  EXPECT_EQ(cells("TIME"), "1,2");
  EXPECT_EQ(cells("l"), "0,2");
  EXPECT_EQ(data().subjects[0].window_end, 6);
  EXPECT_TRUE(data().columns[data().numbers("BMI", {})].per_subject);
  EXPECT_FALSE(data().columns[data().numbers("l", {})].per_subject);
}

TEST_F(DerivedColumns, ReadClockTimesAsNumbers) {
  load("ID,TIME,cut\n1,8:00,8:10\n1,8:30,8:10\n", "time_unit: min, derive: {since: TIME - cut}");
  EXPECT_EQ(cells("since"), "-10,20");
}

TEST_F(DerivedColumns, OfATrackStayInItsRows) {
  VitalFile file;
  file.track(1, 0, "A", "");
  file.track(2, 0, "B", "");
  for (const int time : {1, 2}) {
    file.number(1, time, time - 1);
    file.number(2, time + 0.5, 7);
  }
  scratch.write("1.vital", gzipped(file.bytes()));
  const std::string keys = "file: '{id}.vital', time_unit: s, columns: {a: A, b: B}, ";
  load_files(keys + "missing: {a: 0}, derive: {k: 3, c: k * a + TIME}");
  EXPECT_EQ(cells("c"), ",,,5,");
  EXPECT_EQ(cells("k"), "3,3,3,3,3");
  EXPECT_EQ(data().columns[data().numbers("c", {})].own_rows, data().columns[data().numbers("a", {})].own_rows);
  EXPECT_TRUE(refuses([&] { load_files(keys + "derive: {c: a + b}"); }, {"no row in common"}));
}

}  // namespace
}  // namespace biophase::test
