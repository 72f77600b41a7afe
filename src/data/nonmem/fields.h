#pragma once

// A data file's text to records of fields, as NM-TRAN splits and filters it.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "biophase/study/nonmem_layout.h"
#include "core/warning_list.h"

namespace biophase {

/// A number as Fortran reads one: "1D3" and "1+3" are 1000, and a sign alone is 0.
std::optional<double> parse_fortran_number(std::string_view text);

/// An entry of NonmemLayout::input.
struct InputItem {
  std::string name;  ///< empty for a plain DROP
  bool dropped = false;
};
std::vector<InputItem> input_items(const NonmemLayout& layout);

struct FieldRecord {
  int line = 0;
  std::vector<std::string_view> fields;  ///< one for each item; empty where it is null
};

/// Those that the layout keeps. They point into `text`. Throws InputError for a test that cannot be read or made.
std::vector<FieldRecord> read_field_records(std::string_view text, const std::string& file,
                                            const NonmemLayout& layout, Warnings& warnings);

}  // namespace biophase
