#pragma once

// The results' numbers as points to draw, and the labels of their axes.

#include <cstddef>
#include <string>
#include <vector>

#include "biophase/study/results.h"
#include "report/plot/figure.h"

namespace biophase::html {

/// How many subjects get a panel or a curve of their own. More would make a page that no one reads.
inline constexpr std::size_t kMostSubjects = 72;

/// A sentence that says so, if there are more than that; it starts with a space.
std::string cap_note(std::size_t subjects);

/// "ke0 (1/min)", or only the name.
std::string labelled(const std::string& name, const std::string& unit);
std::string time_label(const Results& results);
/// The unit of a data column, if it is an EEG index that has one.
std::string column_unit(const Results& results, const std::string& column);
/// The name of what a fit observes, and its unit where that is known.
std::string observed_name(const FitResult& fit, std::size_t endpoint);
std::string observed_unit(const Results& results, const FitResult& fit, std::size_t endpoint);
/// The label of a concentration or other state of the model.
std::string state_label(const FitResult& fit, const std::string& name);
/// The same, for its values as the observations see them, through any delay.
std::string observed_state_label(const FitResult& fit, const std::string& name);

/// The standard error, or why there is none; empty if it was not asked for.
std::string error_text(const Estimate& estimate);
/// "0.012", or "< 0.001".
std::string p_value(double p);
/// "p = 0.012", or "p < 0.001"; empty if it is missing.
std::string p_phrase(double p, const std::string& name = "p");

/// The subjects that have predictions to show, by their place in the dataset.
std::vector<std::size_t> fitted_subjects(const FitResult& fit);

/// A data column at each of a subject's rows, filled in between its own rows.
std::vector<double> column_at_rows(const Dataset& data, std::size_t subject, std::size_t column,
                                   Interpolation interpolation = Interpolation::linear);

/// One subject's values at its observations of one variable.
class Observed {
 public:
  Observed(const Results& results, const SubjectRows& rows, std::size_t endpoint = 0);

  /// From a vector with a value for each row, or for each observation.
  std::vector<double> of_rows(const std::vector<double>& values) const;
  std::vector<double> of_observations(const std::vector<double>& values) const;
  /// Without a TIME column, each observation's number.
  std::vector<double> time() const;
  /// DV where it was measured, and where it is only a limit.
  std::vector<double> measured() const;
  std::vector<double> limits() const;

 private:
  const SubjectRows& rows_;
  bool has_time_;
  std::vector<std::size_t> chosen_;
};

/// A line over time, which is broken where time goes back at a reset.
Points trace(const std::vector<double>& time, const std::vector<double>& values);
/// A line through the points in rising order of x.
Points sorted_curve(const std::vector<double>& x, const std::vector<double>& y);
void append(Points& all, const Points& more);

/// A subject's observations and predictions over time. Between sparse samples the predictions follow the model.
Panel time_course(const Results& results, const FitResult& fit, std::size_t subject, std::size_t endpoint);
/// One for each of these subjects.
std::vector<Panel> time_courses(const Results& results, const FitResult& fit,
                                const std::vector<std::size_t>& subjects, std::size_t endpoint);

}  // namespace biophase::html
