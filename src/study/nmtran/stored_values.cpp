#include "study/nmtran/stored_values.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "data/nonmem/fields.h"
#include "estimate/algebra.h"
#include "io/files.h"
#include "study/nmtran/read_records.h"

namespace biophase::nmtran {
namespace {

constexpr std::string_view kSpecificationMark =
    "; A model specification file, written by biophase. NONMEM cannot read it.\n";

/// The headings hold commas, which may also part them.
std::vector<std::string> ext_words(std::string line) {
  bool in_brackets = false;
  for (char& c : line) {
    in_brackets = c == '(' || (in_brackets && c != ')');
    if (c == '\t' || (c == ',' && !in_brackets)) c = ' ';
  }
  std::vector<std::string> words = split(line, ' ');
  std::erase(words, "");
  return words;
}

struct FinalRow {
  std::vector<std::string> headings;
  std::vector<std::string> cells;
  SourceLocation where;

  /// With labels in place of numbers, only the order tells the columns apart.
  std::vector<double> values_of(const std::string& kind) const {
    std::vector<double> values;
    for (std::size_t k = 0; k < headings.size(); ++k) {
      if (!headings[k].starts_with(kind)) continue;
      const std::optional<double> value = k < cells.size() ? parse_fortran_number(cells[k]) : std::nullopt;
      if (!value) throw InputError(where, fmt::format("{} has no number here", headings[k]));
      values.push_back(*value);
    }
    return values;
  }
};

FinalRow final_row(const std::filesystem::path& file) {
  FinalRow row;
  int number = 0;
  for (const std::string& line : split(read_text(file), '\n')) {
    ++number;
    if (line.starts_with("ITERATION")) row = {ext_words(line), {}, {file.string(), number}};
    if (line.starts_with("-1000000000") && !row.headings.empty())
      row = {row.headings, ext_words(line), {file.string(), number}};
  }
  if (row.cells.empty())
    throw InputError({file.string(), row.where.line},
                     "the last table has no final estimates, which a .ext file has in the row -1000000000");
  return row;
}

/// Six digits may leave a block that was nearly singular just beyond.
void keep_definite(BlockMatrix::Block& block) {
  const auto n = static_cast<Position>(block.size);
  const auto at = [&](Position i, Position j) -> double& {
    return block.values[static_cast<std::size_t>(i * (i + 1) / 2 + j)];
  };
  Matrix correlations = Matrix::Identity(n, n);
  for (Position i = 0; i < n; ++i) {
    for (Position j = 0; j < i; ++j)
      correlations(i, j) = correlations(j, i) = at(i, j) == 0 ? 0 : at(i, j) / std::sqrt(at(i, i) * at(j, j));
  }
  const double least = correlations.allFinite() ? symmetric_eigen(correlations).values[0] : -1;
  for (Position i = 0; i < n && least < 1e-9 && least > -1e-4; ++i) {
    for (Position j = 0; j < i; ++j) at(i, j) *= 1 + least - 1e-8;
  }
}

void set_matrix(const FinalRow& row, const std::string& kind, BlockMatrix& matrix) {
  const std::vector<double> values = row.values_of(kind);
  // NONMEM writes one element for a matrix that the stream does not have, and may write those of the priors.
  if (values.size() < matrix.size() * (matrix.size() + 1) / 2)
    throw InputError(row.where,
                     fmt::format("this run's {} is smaller than the stream's, so it is of another model", kind));
  matrix.set([&](std::size_t i, std::size_t j) { return values[i * (i + 1) / 2 + j]; });
  for (BlockMatrix::Block& block : matrix.blocks) keep_definite(block);
}

std::string labelled(const Label& label, const std::string& value) {
  return fmt::format(" {}{} ; {}\n", label.name.empty() ? "" : label.name + "=", value, label.comment);
}

std::string matrix_records(const std::string& name, const BlockMatrix& matrix) {
  std::string text;
  for (const BlockMatrix::Block& block : matrix.blocks) {
    text += fmt::format("${} BLOCK({}){}\n", name, block.size, block.same ? " SAME" : (block.fixed ? " FIX" : ""));
    for (std::size_t i = block.first; i < block.first + block.size && !block.same; ++i) {
      for (std::size_t j = block.first; j < i; ++j) text += fmt::format(" {}", matrix.at(i, j));
      text += labelled(matrix.labels[i], format_number(matrix.at(i, i)));
    }
  }
  return text;
}

}  // namespace

void start_from_ext(const std::filesystem::path& file, Parameters& parameters, bool has_priors) {
  const FinalRow row = final_row(file);
  const std::vector<double> thetas = row.values_of("THETA");
  if (thetas.size() < parameters.thetas.size() || (thetas.size() > parameters.thetas.size() && !has_priors))
    throw InputError(row.where, fmt::format("this run has {} and the stream {}, so it is of another model",
                                            counted(thetas.size(), "THETA"), parameters.thetas.size()));
  for (std::size_t k = 0; k < parameters.thetas.size(); ++k) {
    Theta& theta = parameters.thetas[k];
    theta.init = theta.fixed ? thetas[k] : std::clamp(thetas[k], theta.lower, theta.upper);
    if (std::abs(theta.init - thetas[k]) > 1e-5 * std::abs(thetas[k]))
      throw InputError(row.where, fmt::format("THETA{} is {} here, which is outside its bounds in the stream",
                                              k + 1, thetas[k]));
  }
  set_matrix(row, "OMEGA", parameters.omega);
  set_matrix(row, "SIGMA", parameters.sigma);
}

std::string specification_text(const Parameters& parameters) {
  std::string text(kSpecificationMark);
  for (const Theta& theta : parameters.thetas)
    text += "$THETA" + labelled(theta.label, theta.fixed
                                                 ? fmt::format("{} FIX", theta.init)
                                                 : fmt::format("({},{},{})", theta.lower, theta.init, theta.upper));
  return text + matrix_records("OMEGA", parameters.omega) + matrix_records("SIGMA", parameters.sigma);
}

Parameters read_specification_file(const std::filesystem::path& file, const SourceLocation& named_at) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored))
    throw InputError(named_at, fmt::format("there is no model specification file {}", file.string()));
  const std::string text = read_bytes(file);
  if (!text.starts_with(kSpecificationMark))
    throw InputError(
        named_at,
        "only a model specification file that biophase wrote can be read. Give $THETA, $OMEGA and $SIGMA "
        "in place of $MSFI, and start from that run's .ext file with --start");
  Parameters parameters;
  Findings findings;
  std::set<std::filesystem::path> files;
  for (const Record& record : split_records(text, file, file.parent_path(), files, findings))
    record.name == "THETA" ? read_thetas(record, parameters.thetas, findings)
                           : read_matrix(record, record.name == "OMEGA" ? parameters.omega : parameters.sigma);
  findings.check();
  return parameters;
}

}  // namespace biophase::nmtran
