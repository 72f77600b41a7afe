#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace biophase {

/// The unit that a cell spells, such as "ng/mL", "1/min" or "vol%", or any text that it holds in brackets.
std::optional<std::string> unit_in(std::string_view cell);

struct Heading {
  std::string name;
  std::string unit;
};

/// "Fp1 (mV)", "Fp1 [mV]" and "time_s" carry a unit.
Heading split_heading(const std::string& text);

/// How many seconds a unit of time has, in its usual spellings.
std::optional<double> seconds_per(std::string_view unit);

}  // namespace biophase
