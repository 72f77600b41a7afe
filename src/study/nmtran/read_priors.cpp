// $PRIOR NWPRI
#include <fmt/format.h>

#include <algorithm>

#include "core/limits.h"
#include "study/nmtran/read_records.h"

namespace biophase::nmtran {
namespace {

std::vector<Theta> take_first(std::vector<Theta>& list, std::size_t count, const SourceLocation& where) {
  if (count > list.size()) throw InputError(where, "$PRIOR counts more THETAs than there are");
  std::vector<Theta> first(list.begin(), list.begin() + static_cast<std::ptrdiff_t>(count));
  list.erase(list.begin(), list.begin() + static_cast<std::ptrdiff_t>(count));
  return first;
}

std::size_t own_blocks(const BlockMatrix& matrix) {
  return static_cast<std::size_t>(std::ranges::count(matrix.blocks, false, &BlockMatrix::Block::same));
}

std::vector<double> df_of_rows(const BlockMatrix& prior, const BlockMatrix& own, const std::vector<Theta>& given,
                               const SourceLocation& where) {
  if (prior.size() > own.size() || (given.size() != own_blocks(prior) && given.size() != 1))
    throw InputError(where,
                     "a prior of OMEGA or SIGMA needs the blocks of that matrix, and degrees of freedom for each");
  std::vector<double> df;
  std::size_t next = 0;
  for (const BlockMatrix::Block& block : prior.blocks) {
    const BlockMatrix::Block& like = own.block_of(block.first);
    if (like.first != block.first || like.size != block.size)
      throw InputError(prior.labels[block.first].where, "this prior's block is not that of the matrix itself");
    df.insert(df.end(), block.size, block.same ? df.back() : given[std::min(next++, given.size() - 1)].init);
  }
  return df;
}

}  // namespace

void read_priors(const Record& record, Priors named, std::vector<Theta> omega_df, std::vector<Theta> sigma_df,
                 Problem& problem, Findings& findings) {
  std::map<std::string, std::size_t> counts;
  for (const Option& option : read_options(
           record, {"NWPRI NTHETA= NETA= NEPS= NTHP= NETP= NEPP= NPEXP=", "PLEV= ISS= IFND= MODE= DISPLAY"},
           findings)) {
    if (option.name.empty() || (option.name == "NPEXP" && option.number() > 1))
      return refuse_option(record, option, findings);
    if (option.name != "NWPRI") counts[option.name] = option.count(limits::kParameters);
  }
  Parameters& own = problem.parameters;
  const SourceLocation& where = record.where;
  // Without the records that name them, the priors' values follow the model's own.
  if (counts.contains("NTHETA") && counts.contains("NETA")) {
    std::vector<Theta> rest = std::move(own.thetas);
    own.thetas = take_first(rest, counts["NTHETA"], where);
    BlockMatrix more = own.omega.split_off(counts["NETA"], where);
    if (named.means.empty()) named.means = take_first(rest, counts["NTHP"], where);
    if (named.variances.size() == 0) {
      named.variances = std::move(more);
      more = named.variances.split_off(named.means.size(), where);
    }
    if (named.omega.size() == 0) named.omega = std::move(more);
    if (named.sigma.size() == 0 && counts["NEPP"] > 0) named.sigma = own.sigma.split_off(counts["NEPS"], where);
    if (omega_df.empty()) omega_df = take_first(rest, std::min(own_blocks(named.omega), rest.size()), where);
    if (sigma_df.empty()) sigma_df = take_first(rest, std::min(own_blocks(named.sigma), rest.size()), where);
  }
  if (named.means.size() != named.variances.size() || named.means.size() > own.thetas.size())
    throw InputError(where, "each prior of a THETA needs one mean and one variance");
  if (named.means.empty() && named.omega.size() + named.sigma.size() == 0)
    throw InputError(where,
                     "$PRIOR needs $THETAP, $OMEGAP or $SIGMAP, or else NTHETA, NETA and the counts of the priors");
  if (named.omega.size() > 0) named.omega_df = df_of_rows(named.omega, own.omega, omega_df, where);
  if (named.sigma.size() > 0) named.sigma_df = df_of_rows(named.sigma, own.sigma, sigma_df, where);
  if (named.sigma.blocks.size() != named.sigma.size())
    throw InputError(where, "a prior of a BLOCK of SIGMA is not supported");
  problem.priors = std::move(named);
}

}  // namespace biophase::nmtran
