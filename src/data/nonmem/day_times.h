#pragma once

// NM-TRAN's dates and clock times.

#include <optional>
#include <string>
#include <string_view>

namespace biophase {

/// The hours that "8:30", "8:30:15" or a plain number stands for.
std::optional<double> parse_hours(std::string_view text);

/// Whether this is DATE, DAT1, DAT2 or DAT3.
bool is_date_item(const std::string& name);

/// A count of days from the field of such an item, whose name gives the order of its parts. One part is the day
/// itself, and two are a day and a month, in a year that is no leap year.
std::optional<double> parse_day(std::string_view text, const std::string& item, double last20);

}  // namespace biophase
