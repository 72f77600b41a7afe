#pragma once

// A fit in the layout of NONMEM's output files, for the tools that read them.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "biophase/study/results.h"
#include "io/files.h"

namespace biophase {

/// A model's numbers as NONMEM has them: whole lower triangles, and at least one ETA and one EPS.
struct NonmemElements {
  struct Element : Estimate {
    std::optional<std::size_t> source;  ///< its place among the fit's estimates, if it has one
    std::string heading() const;        ///< "THETA1", "OMEGA(2,1)"
  };

  std::vector<Element> elements;  ///< THETA, SIGMA, OMEGA

  std::vector<const Element*> of_kind(Estimate::Kind kind) const;
  /// For each row of OMEGA or SIGMA, the number of its block, from 1. Blocks are runs of rows that covariances join
  /// or span.
  std::vector<std::size_t> blocks(Estimate::Kind kind) const;
  /// A fixed one, which is no estimate of the fit's.
  Element& add_constant(Estimate::Kind kind, std::size_t row, std::size_t column, double value);
};

/// A fit of a control stream has that stream's numbers. Otherwise a model without an ETA gets one of variance 0,
/// and one without a sigma gets an EPS of variance 1; both are fixed.
struct NonmemFit : NonmemElements {
  NonmemFit(const Results& all, const FitResult& result);

  const Results& results;
  const FitResult& fit;
  const FitSummary& summary;
  std::string method;  ///< "First Order Conditional Estimation with Interaction"
  std::vector<std::optional<std::size_t>>
      etas;  ///< for each of OMEGA's rows, its place among the fit's, if it has one
  /// Of this step, among all in the files; and of its problem and any subproblem.
  std::size_t table = 1;
  std::size_t problem = 1;
  std::size_t subproblem = 0;
  /// Each subject's ID if all are distinct whole numbers that a table can hold, and otherwise its position, from 1.
  std::vector<long> ids;
  bool renumbered = false;
  std::string data_file = "none";  ///< what $DATA names: the file beside the listing that has the table's rows

  bool has_covariance() const { return !summary.covariance.empty(); }

  /// Whether the listing shows the steps of a search.
  bool has_monitoring() const { return summary.status != FitStatus::evaluated && !summary.iterations.empty(); }

  /// What NONMEM writes in place of a standard error that it does not have.
  static constexpr double kNoError = 1e10;

  enum class Matrix { covariance, correlation, inverse };
  /// The diagonal of the correlations holds the standard errors. A fixed element's row is zero, and so is that of
  /// an estimate without a standard error, but for a mark on the diagonal.
  double at(Matrix matrix, const Element& a, const Element& b) const;
};

/// Fortran's E format, right-aligned. It always has a space before it and a two-digit exponent.
std::string e_format(double value, int width, int digits);
/// text += e_format(value, 12, 4), several times as fast.
void append_table_cell(std::string& text, double value);

/// Ends the $DATA record. A later run knows by it that the file which the record names is one of the results.
inline constexpr std::string_view kOwnDataNote = " IGNORE=@ ; written by biophase, with the rows of the table";

std::string nonmem_control_stream(const NonmemFit& fit);
/// The listing's blocks of final estimates, standard errors and matrices.
std::string nonmem_result_blocks(const NonmemFit& fit);

/// One statistic of every ETA or EPS, as the listing and the .shk file have it.
struct ShrinkageRow {
  int type;             ///< its number in the .shk file
  std::string heading;  ///< in the listing
  std::vector<double> values;
};
/// In the listing's order.
std::vector<ShrinkageRow> shrinkage_rows(const NonmemFit& fit);

std::string nonmem_shk(const NonmemFit& fit);
std::string nonmem_ext(const NonmemFit& fit);
std::string nonmem_phi(const NonmemFit& fit);
std::string nonmem_matrix(const NonmemFit& fit, NonmemFit::Matrix matrix);

/// The names of the columns in the .tab file.
std::vector<std::string> nonmem_table_names(const NonmemFit& fit);
void write_nonmem_table(const NonmemFit& fit, const TextSink& sink);

/// The items of $INPUT: the data file's columns, with "=DROP" after those of text.
std::vector<std::string> nonmem_input_items(const NonmemFit& fit);
/// The data file: CSV with the rows of the .tab file, as they were fitted, whatever files and layouts they came
/// from.
void write_nonmem_data(const NonmemFit& fit, const TextSink& sink);

}  // namespace biophase
