#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "biophase/study/named.h"

namespace biophase {

/// How to read a data file as NM-TRAN does: what $INPUT and $DATA say of it.
struct NonmemLayout {
  std::vector<Named> input;  ///< each field's name, in order; "DROP" or "NAME=DROP" for one that is left out
  /// A row that starts with one of these is no record. '@' stands for any letter, and '#' always counts.
  std::string comments{};
  /// Tests such as "FLAG.NE.0". A record is left out if it passes any of the first, or none of the second.
  std::vector<Named> ignore{};
  std::vector<Named> accept{};
  std::optional<std::size_t> records{};  ///< the most to read
  double null_value = 0;                 ///< of a field that is empty, or "."
  std::vector<double> missing_codes{};   ///< numbers that count as empty too
  std::optional<double> time_divisor{};  ///< of TIME, and of II
  std::optional<double> interval_divisor{};
  std::size_t digits = 2;            ///< after the point, that a time keeps once it is converted or divided
  double last20 = 50;                ///< a year of two digits up to this is after 2000
  std::size_t dose_compartment = 1;  ///< of a dose whose CMT is 0, or absent
  std::optional<std::size_t> output_compartment{};  ///< that a CMT of 100 or 1000 stands for
};

}  // namespace biophase
