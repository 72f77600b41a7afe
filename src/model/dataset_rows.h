#pragma once

#include <string>
#include <vector>

#include "biophase/model/dataset.h"

namespace biophase {

/// What stands for the line of a row that no table has. Each track of a recording has its own, counting down.
inline constexpr int kEpochRow = 0;
inline constexpr int kNoLine = -1;
inline constexpr int kFirstTrack = -2;

/// Throws InputError if a row lacks its TIME, or TIME goes back other than at a reset. Data without that column
/// pass.
void check_times(const Dataset& data);

/// One subject's epochs, or the values of one of its tracks.
struct AddedRows {
  std::vector<double> time;                 ///< rising, in the dataset's unit
  std::vector<std::vector<double>> values;  ///< [new column][row]
};

/// The dataset with new columns, and new rows for them, which get this stand-in for a line. A new row follows those
/// at its own time.
Dataset with_rows(const Dataset& data, const std::vector<std::string>& columns, const std::vector<AddedRows>& rows,
                  int line = kEpochRow);

}  // namespace biophase
