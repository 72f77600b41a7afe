#pragma once

#include <span>

#include "biophase/model/model.h"
#include "study/nmtran/translation.h"

namespace biophase::nmtran {

/// A problem's code as it is written, with every THETA and ETA a value of its own: for tables, and for simulations.
/// Its one observed variable is Y.
struct PlainModel {
  Model model;
  std::vector<std::string> items;               ///< the variable of each that was asked for
  std::vector<std::string> probabilities;       ///< and of each class
  std::map<std::string, std::string> new_data;  ///< as in Translation
  std::vector<std::size_t> random_sources;      ///< likewise
  std::vector<std::string> error_columns;       ///< in a simulation: that of each EPS
  /// Places among the values. In a simulation the EPSs are none of them.
  std::vector<std::size_t> etas;
  std::vector<std::size_t> errors;

  struct Call {
    std::span<const double> etas;  ///< empty for zeros
    std::size_t subpopulation = 1;
    std::size_t replicate = 1;
    bool is_typical = false;  ///< the pass at ETA = 0, in which COMACT is 1
  };
  std::vector<double> values(const Parameters& parameters, const Call& call) const;
};

/// Nothing, if the findings have a refusal.
std::optional<PlainModel> plain_model(const Problem& problem, const std::optional<DataFacts>& facts,
                                      Purpose purpose, const std::vector<Line>& items, Findings& findings);

}  // namespace biophase::nmtran
