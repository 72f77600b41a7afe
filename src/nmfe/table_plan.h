#pragma once

// What each column of a problem's tables is, worked out before any long work.

#include <string>
#include <vector>

#include "nmfe/cell_format.h"
#include "study/nmtran/plain_model.h"

namespace biophase::nmfe {

struct TableColumn {
  enum class Kind {
    data,        ///< the column `name`
    diagnostic,  ///< the item `name`
    eta,         ///< by its `index`, as are those below
    slope,       ///< of Y: G, and then H
    objective,
    variable,   ///< among the items of the plan's model
    typical,    ///< likewise, at ETA = 0: one that the code assigns where COMACT is 1
    simulated,  ///< among the items of the plan's simulation
  };
  std::string label;
  Kind kind = Kind::data;
  std::string name{};
  std::size_t index = 0;
};

struct PlannedTable {
  const nmtran::Table* table = nullptr;
  std::size_t number = 1;
  CellFormat format;
  std::vector<TableColumn> columns{};
  std::vector<TableColumn> sort_by{};
  std::vector<TableColumn> exclude_by{};
};

struct TablePlan {
  std::vector<PlannedTable> tables;              ///< those with a FILE
  std::optional<nmtran::PlainModel> model;       ///< unless the tables need none
  std::optional<std::size_t> skips_residuals;    ///< MDVRES, among its items
  std::optional<nmtran::PlainModel> simulation;  ///< if the problem has one
};

/// It points into the problem. It is whole unless the findings have a refusal.
TablePlan plan_tables(const nmtran::Problem& problem, const std::optional<nmtran::DataFacts>& facts,
                      nmtran::Findings& findings);

}  // namespace biophase::nmfe
