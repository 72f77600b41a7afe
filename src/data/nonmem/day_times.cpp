#include "data/nonmem/day_times.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <vector>

#include "core/text.h"
#include "data/nonmem/fields.h"

namespace biophase {
namespace {

std::optional<std::size_t> date_form(const std::string& name) {
  return find_name({"DATE", "DAT1", "DAT2", "DAT3"}, name);
}

}  // namespace

std::optional<double> parse_hours(std::string_view text) {
  if (text.find(':') == std::string_view::npos) return parse_fortran_number(text);
  const std::vector<std::string> parts = split(text, ':');
  double hours = 0;
  double weight = 1;
  for (const std::string& part : parts) {
    const std::optional<double> number = part.empty() ? 0 : parse_number(part);
    if (!number || *number < 0 || parts.size() > 3) return std::nullopt;
    hours += *number / weight;
    weight *= 60;
  }
  return hours;
}

bool is_date_item(const std::string& name) { return date_form(name).has_value(); }

std::optional<double> parse_day(std::string_view text, const std::string& item, double last20) {
  if (const std::optional<double> day = parse_number(text); day && text.find('.') == std::string_view::npos)
    return day;
  std::string parted(text);
  std::ranges::replace_if(
      parted, [](char c) { return c < '0' || c > '9'; }, '/');
  const std::vector<std::string> parts = split(parted, '/');
  constexpr std::array<std::string_view, 4> kOrders{"mdy", "dmy", "ymd", "ydm"};
  std::string order(kOrders.at(date_form(item).value()));
  if (parts.size() == 2) std::erase(order, 'y');
  const auto is_odd = [](const std::string& part) { return part.empty() || part.size() > 4; };
  if (parts.size() != order.size() || std::ranges::any_of(parts, is_odd)) return std::nullopt;
  const auto part = [&](char which) { return std::stoi(parts[order.find(which)]); };
  int year = parts.size() == 2 ? 2001 : part('y');
  if (year < 100) year += year <= last20 ? 2000 : 1900;
  const std::chrono::year_month_day date =
      std::chrono::year(year) / std::min(part('m'), 13) / std::min(part('d'), 32);
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

}  // namespace biophase
