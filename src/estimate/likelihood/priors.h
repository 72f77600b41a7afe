#pragma once

#include <vector>

#include "estimate/layout.h"
#include "estimate/likelihood/estimate_prior.h"

namespace biophase {

/// The priors' share of the objective, as under NONMEM's NWPRI: z' C^-1 z for the typical values, with z = (theta -
/// mean) / sd and C the correlations of their priors; and df (tr(psi omega^-1) + ln|omega|) for a block of
/// variances, which is least at psi. The prior of a value that is held still counts, so a profile is one of the
/// same objective.
class Priors {
 public:
  /// Of a BoundModel's model. Without ETAs in the layout, omega's priors are left out.
  Priors(const Model& model, const Layout& layout);

  /// In the layout's order.
  const std::vector<EstimatePrior>& entries() const { return entries_; }
  bool empty() const { return entries_.empty(); }
  bool covers(Position position) const;

  /// Derivatives are by the estimated parameters.
  struct Share {
    double value = 0;  ///< infinite if a block is singular
    Vector gradient;
    Matrix information;  ///< the Hessian, were each block at its prior's centre
  };
  Share at(const Vector& parameters) const;

 private:
  struct Block {
    std::vector<Position> positions;  // of its elements, row by row
    Matrix centre;
    double df = 0;
  };
  void add_block(Block block, const Layout& layout);
  void add_share(const Block& block, const Vector& parameters, Share& share) const;

  std::vector<EstimatePrior> entries_;
  std::vector<EstimatePrior> normals_;  // those of typical values
  Matrix precision_;                    // of those
  std::vector<Block> blocks_;
  std::vector<Position> place_of_;  // for each parameter, among those estimated; -1 if it is not
  Position free_ = 0;
};

}  // namespace biophase
