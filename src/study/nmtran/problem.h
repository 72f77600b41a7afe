#pragma once

// What one $PROBLEM says, in NONMEM's own terms. Indices count from 0.

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "biophase/estimate/fit_summary.h"
#include "biophase/study/nonmem_layout.h"
#include "study/nmtran/code.h"

namespace biophase::nmtran {

struct DataItem {
  std::vector<std::string> labels;  ///< in capitals; with a synonym, two
  std::string column;               ///< its name in the study
  bool dropped = false;
  std::string heading{};  ///< in a table: as it was written, and of two the one that is not NONMEM's own
};

/// What a THETA, an ETA or an EPS is called.
struct Label {
  std::string name;  ///< that the code may use in place of its number
  std::string comment;
  SourceLocation where;
};

struct Theta {
  double init = 0;
  double lower = -kInfinity;
  double upper = kInfinity;
  bool fixed = false;
  Label label{};
};

/// OMEGA or SIGMA.
struct BlockMatrix {
  struct Block {
    std::size_t first = 0;
    std::size_t size = 1;
    std::vector<double> values{};  ///< the lower triangle, row by row
    bool fixed = false;
    bool same = false;  ///< as the block before it
  };
  std::vector<Block> blocks;
  std::vector<Label> labels;  ///< one for each row

  std::size_t size() const { return labels.size(); }
  const Block& block_of(std::size_t row) const;
  double at(std::size_t i, std::size_t j) const;
  /// Of each element within a block, by its row and column.
  void set(const std::function<double(std::size_t, std::size_t)>& value);
  /// The row that SAME makes it a copy of, or itself.
  std::size_t source_of(std::size_t row) const;
  /// Whether its variance is held at zero.
  bool is_absent(std::size_t row) const { return at(row, row) == 0; }
  /// Takes the rows from this one on away, and returns them. It must be the first of a block.
  BlockMatrix split_off(std::size_t row, const SourceLocation& where);
};

struct Parameters {
  std::vector<Theta> thetas;
  BlockMatrix omega;
  BlockMatrix sigma;
};

/// NWPRI. Each is for as many of the first THETAs, ETAs or EPSs as it has.
struct Priors {
  std::vector<Theta> means;
  BlockMatrix variances;
  BlockMatrix omega;
  std::vector<double> omega_df;  ///< one for each row
  BlockMatrix sigma;
  std::vector<double> sigma_df;
};

struct Compartment {
  std::string name;
  bool starts_off = false;
  bool excluded = false;  ///< from what the output compartment collects
};

/// $SUBROUTINES and $MODEL.
struct Kinetics {
  SourceLocation where;
  std::size_t advan = 0;  ///< 0 under $PRED
  std::size_t trans = 1;
  std::vector<Compartment> compartments;  ///< without the output compartment
  std::size_t default_dose = 0;
  std::size_t default_observation = 0;
};

struct CodeBlock {
  SourceLocation where;  ///< without a file, if there is no such record
  Statements statements;

  bool exists() const { return !where.file.empty(); }
};

struct Estimation {
  SourceLocation where;
  Method method = Method::fo;
  bool is_its = false;
  bool interaction = false;
  bool evaluates = false;
  bool post_hoc = false;
  bool without_priors = false;
  int likelihood = 0;  ///< what Y is, as F_FLAG counts: a prediction, a likelihood, or -2 times its logarithm
  std::optional<std::uint64_t> seed{};
  std::string specification_file{};  ///< MSFO
  std::string raw_file{};            ///< in place of the .ext
};

struct Simulation {
  SourceLocation where;
  struct Source {
    std::uint64_t seed = 0;
    bool uniform = false;
  };
  std::vector<Source> sources;
  std::size_t replicates = 1;
  bool only = false;

  bool y_is_dv = true;
};

struct Table {
  SourceLocation where;
  std::vector<std::string> items;  ///< as they are written
  std::string file;
  bool append = true;
  bool title = true;
  bool labels = true;
  bool one_header_for_all = false;
  bool first_only = false;
  bool last_only = false;
  bool forward = false;
  std::string format = "s1PE11.4";
  std::string id_format{};
  std::vector<std::string> sort_by{};
  std::vector<std::string> exclude_by{};
  std::size_t samples = 300;
  std::uint64_t seed = 11456;
  std::vector<Named> unsupported{};  ///< options, which matter only if the table is to be written
};

struct Problem {
  SourceLocation where;
  std::string title;
  std::vector<DataItem> items;
  Named data_file;
  NonmemLayout layout;

  // The first problem's hold for all.
  Kinetics kinetics;
  CodeBlock pk, des, error, pred, mix;
  Replacements replacements;
  std::vector<std::string> integers;  ///< variables that are declared so
  bool protects = false;

  Parameters parameters;
  std::optional<Named> specification_file;  ///< $MSFI, which is to give the parameters
  std::optional<Priors> priors;

  std::optional<Simulation> simulation;
  std::vector<Estimation> steps;
  CovarianceMethod covariance = CovarianceMethod::none;
  bool covariance_is_chosen = false;
  std::vector<Table> tables;

  /// One that is not dropped, by either of its labels.
  const DataItem* item(const std::string& label) const;
  std::vector<const CodeBlock*> code() const { return {&mix, &pk, &des, &error, &pred}; }
  /// Whether any statement has this name or function in it.
  bool mentions(const std::string& name) const;
  /// Whether the ETAs are the residual errors, as they are in a stream for one subject's data.
  bool is_single_subject() const;
};

struct ControlStream {
  std::filesystem::path file;
  std::filesystem::path folder;  ///< that its paths count from
  std::string text;
  std::vector<Problem> problems;
  std::set<std::filesystem::path> files;  ///< the others that it was read from
  Findings findings;                      ///< not yet checked
};

ControlStream read_control_stream(const std::string& text, const std::filesystem::path& file,
                                  const std::filesystem::path& folder);

}  // namespace biophase::nmtran
