#pragma once

#include <gtest/gtest.h>

#include <map>
#include <string>
#include <vector>

#include "biophase/study/control_stream.h"
#include "support/support.h"

namespace biophase::test {

/// A table as nmfe writes it, by its labels, with all its subproblems.
using Columns = std::map<std::string, std::vector<double>>;

testing::AssertionResult near(const std::vector<double>& found, const std::vector<double>& expected,
                              double tolerance);

/// ln det C + r' inverse(C) r: the objective of normal residuals.
double normal_objective(std::vector<double> residuals, std::vector<std::vector<double>> covariance);

/// Control streams in a scratch folder. Each is run.ctl, and its data are d.csv.
class Streams : public testing::Test {
 protected:
  /// The records start on line 4, after $PROBLEM, an $INPUT that is the table's header, and $DATA.
  void write(const std::string& csv, const std::string& records) const;
  Results run(const std::string& file = "run.ctl", const ReadOptions& options = {}) const;
  /// The last fit. The converted study must give the same objective.
  FitSummary fit(const std::string& csv, const std::string& records) const;
  /// The typical predictions at the observations, of code with an EPS and no ETA. The stream, the converted study
  /// and nmfe's table must all have them.
  void expect_predictions(const std::string& csv, const std::string& code, const std::vector<double>& expected,
                          double tolerance = 1e-9) const;
  /// Runs nmfe, which must succeed, and reads its table "t".
  Columns nmfe(const std::string& csv, const std::string& records) const;
  Columns table(const std::string& file) const;
  testing::AssertionResult rejects(const std::string& csv, const std::string& records,
                                   const std::vector<std::string>& parts) const;

  Scratch scratch;
};

}  // namespace biophase::test
