#include <fmt/format.h>

#include <cmath>

#include "support/streams.h"

namespace biophase::test {
namespace {

class Apply : public testing::Test {
 protected:
  void SetUp() override {
    std::string csv = "ID,TIME,OCC,WT,DV\n";
    for (int k = 0; k < 96; ++k) {
      const int id = k / 8;
      csv += fmt::format("{},{},{},{},{}\n", id + 1, k % 8, k % 8 < 4 ? 10 : 20, 50 + 4 * id,
                         (id % 2 == 0 ? 3 : 9) * std::exp(0.1 * std::sin(id) + 0.2 * std::sin((k - k % 4) * 0.55) +
                                                          0.1 * std::sin(k * k)));
    }
    scratch.write("d.csv", csv);
    scratch.write("s.yaml", R"(data: {file: d.csv}
model:
  parameters:
    a: {init: 3, lower: 0, iiv: {type: exponential, variance: 0.01}, iov: {occasion: OCC, type: exponential, variance: 0.02},
        covariates: {WT: {shape: power}}}
    b: {init: 3}
  mixture: {name: class, probabilities: [0.5, 0.5]}
  equations: y = a * if(class == 2, b, 1)
  observations: {y: {error: {transform: log, additive: {sd: 0.1}}}}
fits: {f: {method: focei, covariance: none}})");
    const Outcome outcome = run_program(scratch, "run s.yaml");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }

  static std::vector<double> column(const std::string& csv, const std::string& name) {
    const Dataset data = data_of(csv);
    std::vector<double> all;
    for (const SubjectData& subject : data.subjects) {
      const std::vector<double>& own = subject.values[data.column(name, {})];
      all.insert(all.end(), own.begin(), own.end());
    }
    return all;
  }

  Scratch scratch;
};

TEST_F(Apply, GivesTheFitsOwnPredictions) {
  const std::string applied = run_program(scratch, "apply s.yaml --fit f").out;
  const std::string own = scratch.read("results/f.csv");
  EXPECT_TRUE(near(column(applied, "IPRED"), column(own, "IPRED"), 1e-12));
  EXPECT_TRUE(near(column(applied, "PRED"), column(own, "PRED"), 1e-12));
  EXPECT_EQ(column(applied, "LINE"), column(own, "DATA.LINE"));
  EXPECT_EQ(column(own, "DATA.LINE").back(), 97);
}

TEST_F(Apply, OtherRowsKeepTheFitsCentresClassesAndOccasions) {
  scratch.write("new.csv", "ID,TIME,OCC,WT\n2,0,20,54\n99,0,20,54\n");
  const Outcome outcome = run_program(scratch, "apply s.yaml --fit f --data new.csv --samples 2");
  const std::vector<double> found = column(outcome.out, "IPRED");
  EXPECT_NEAR(found.at(0), column(scratch.read("results/f.csv"), "IPRED").at(12), 1e-12);
  EXPECT_TRUE(is_missing(found.at(1)));
  EXPECT_GT(column(outcome.out, "sim_2").at(1), 0);
  EXPECT_TRUE(contains(run_program(scratch, "apply s.yaml --fit g").err, {"results.json", "fit g"}));
}

TEST_F(Apply, AnIndividualWithNoPredictionIsDrawnAgain) {
  scratch.write("root.yaml", R"(data: {file: d.csv, columns: {DV: W}}
model:
  parameters: {a: {init: 1, iiv: {type: additive, variance: 4}}}
  equations: y = sqrt(a) * TIME
  observations: {y: {error: {transform: log, additive: {sd: 0.1}}}}
fits: {f: {method: focei, iterations: 0, covariance: none}})");
  scratch.write("d.csv", "ID,TIME,W\n1,1,1\n1,2,2.2\n2,1,1.3\n");
  ASSERT_EQ(run_program(scratch, "run root.yaml").status, 0);
  scratch.write("new.csv", "ID,TIME,WT\n1,0,70\n1,1,70\n");  // W is a part of a name, and no column
  const Outcome outcome = run_program(scratch, "apply root.yaml --fit f --data new.csv --samples 30");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  for (int sample = 1; sample <= 30; ++sample) {
    const std::vector<double> drawn = column(outcome.out, fmt::format("sim_{}", sample));
    EXPECT_EQ(drawn.at(0), 0);
    EXPECT_GT(drawn.at(1), 0);
  }
}

TEST_F(Apply, OtherRowsNeedNoTimeAndMayRenameTheId) {
  scratch.write("line.yaml", R"(data: {file: d.csv, columns: {ID: Subject, DV: size}}
model: {parameters: {b: {init: 2}}, equations: y = b * age, observations: {y: {error: {additive: {sd: 1}}}}}
fits: {f: {method: npd, iterations: 0, covariance: none}})");
  scratch.write("d.csv", "Subject,age,size\n1,8,17\n2,10,19\n");
  ASSERT_EQ(run_program(scratch, "run line.yaml").status, 0);
  scratch.write("new.csv", "Subject,age\n1,12\n");
  const Outcome outcome = run_program(scratch, "apply line.yaml --fit f --data new.csv");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_TRUE(contains(outcome.out, {",24,24"}));
}

TEST_F(Apply, ChangesReplaceAStudysSections) {
  scratch.write("c.yaml", "fits: {g: {method: focei, iterations: 0, model: results/f.model.yaml}}");
  EXPECT_TRUE(contains(run_program(scratch, "run s.yaml --with c.yaml --out changed").out, {"Fit g"}));
  EXPECT_TRUE(
      near(column(scratch.read("changed/g.csv"), "IPRED"), column(scratch.read("results/f.csv"), "IPRED"), 1e-6));
  scratch.write("c.yaml", "fits: {g: {method: nothing}}");
  EXPECT_TRUE(contains(run_program(scratch, "run s.yaml --with c.yaml").err, {"c.yaml:1"}));
}

}  // namespace
}  // namespace biophase::test
