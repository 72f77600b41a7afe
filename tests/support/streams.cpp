#include "support/streams.h"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "biophase/study/run.h"
#include "core/text.h"

namespace biophase::test {

testing::AssertionResult near(const std::vector<double>& found, const std::vector<double>& expected,
                              double tolerance) {
  bool agrees = found.size() == expected.size();
  for (std::size_t k = 0; agrees && k < found.size(); ++k)
    agrees = std::abs(found[k] - expected[k]) <= tolerance * (1 + std::abs(expected[k]));
  if (agrees) return testing::AssertionSuccess();
  return testing::AssertionFailure() << testing::PrintToString(found) << " is not "
                                     << testing::PrintToString(expected);
}

double normal_objective(std::vector<double> residuals, std::vector<std::vector<double>> covariance) {
  double objective = 0;
  for (std::size_t k = 0; k < residuals.size(); ++k) {
    objective += std::log(covariance[k][k]) + residuals[k] * residuals[k] / covariance[k][k];
    for (std::size_t i = k + 1; i < residuals.size(); ++i) {
      const double slope = covariance[i][k] / covariance[k][k];
      residuals[i] -= slope * residuals[k];
      for (std::size_t j = k + 1; j < residuals.size(); ++j) covariance[i][j] -= slope * covariance[k][j];
    }
  }
  return objective;
}

void Streams::write(const std::string& csv, const std::string& records) const {
  scratch.write("d.csv", csv);
  scratch.write("run.ctl",
                "$PROBLEM test\n$INPUT " + csv.substr(0, csv.find('\n')) + "\n$DATA d.csv IGNORE=@\n" + records);
}

Results Streams::run(const std::string& file, const ReadOptions& options) const {
  Monitor silent;
  return run_study(check_study(read_study(scratch / file, options)), silent);
}

FitSummary Streams::fit(const std::string& csv, const std::string& records) const {
  write(csv, records);
  FitSummary summary = run().fits.back().summary;
  scratch.write("converted.yaml", convert_control_stream(scratch / "run.ctl").yaml);
  EXPECT_NE(summary.status, FitStatus::failed) << summary.reason << "\n" << scratch.read("converted.yaml");
  EXPECT_EQ(run("converted.yaml").fits.back().summary.ofv, summary.ofv);
  return summary;
}

void Streams::expect_predictions(const std::string& csv, const std::string& code,
                                 const std::vector<double>& expected, double tolerance) const {
  const std::string records =
      code + "\n$OMEGA 0 FIX\n$SIGMA 1\n$EST MAXEVAL=0\n$TABLE MDV PRED NOAPPEND FORMAT=s1PE23.16 FILE=t\n";
  std::vector<double> found;
  for (const SubjectFit& subject : fit(csv, records).subjects) {
    for (const std::size_t row : subject.rows.observed) found.push_back(subject.rows.pred[row]);
  }
  EXPECT_TRUE(near(found, expected, tolerance)) << scratch.read("converted.yaml");
  Columns columns = nmfe(csv, records);
  found.clear();
  for (std::size_t row = 0; row < columns["PRED"].size(); ++row) {
    if (columns["MDV"][row] == 0) found.push_back(columns["PRED"][row]);
  }
  EXPECT_TRUE(near(found, expected, tolerance)) << "in the table of\n" << code;
}

Columns Streams::nmfe(const std::string& csv, const std::string& records) const {
  write(csv, records);
  const Outcome outcome = run_program(scratch, "nmfe run.ctl run.lst");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return outcome.status == 0 ? table("t") : Columns();
}

Columns Streams::table(const std::string& file) const {
  Columns columns;
  std::vector<std::string> labels;
  for (const std::string& line : split(scratch.read(file), '\n')) {
    std::istringstream cells(line);
    std::vector<std::string> words;
    for (std::string word; cells >> word;) words.push_back(word);
    if (words.empty() || words[0] == "TABLE") continue;
    if (!parse_number(words[0])) labels = words;
    for (std::size_t k = 0; k < words.size() && words != labels; ++k) {
      if (std::ranges::find(labels, labels.at(k)) - labels.begin() == static_cast<std::ptrdiff_t>(k))
        columns[labels[k]].push_back(parse_number(words[k]).value_or(kMissing));
    }
  }
  return columns;
}

testing::AssertionResult Streams::rejects(const std::string& csv, const std::string& records,
                                          const std::vector<std::string>& parts) const {
  write(csv, records);
  return refuses([&] { check_study(read_study(scratch / "run.ctl")); }, parts);
}

}  // namespace biophase::test
