#pragma once

#include "data/load_table.h"

namespace biophase {

/// The study's data file, by its NonmemLayout. Every row has an EVID and an MDV, and no cell is missing. An ID that
/// returns is a new subject, "7 (2)". Without `for_analysis`, `derive` and `keep` are left out.
LoadedTable load_nonmem_table(const Study& study, bool for_analysis);

}  // namespace biophase
