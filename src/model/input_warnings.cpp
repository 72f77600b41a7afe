#include "model/input_warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "core/text.h"

namespace biophase {
namespace {

/// Whether the values keep changing within one time, as when a spreadsheet has dropped the seconds. A step that is
/// meant has two rows at one time. Rounding leaves changes between the times as well.
bool has_rounded_times(std::span<const double> values, std::span<const double> time) {
  std::size_t count = 0;
  std::size_t shared = 0;  // that have the time of the value before
  std::size_t jumps = 0;   // of those, with another value
  std::size_t slopes = 0;  // changes from one time to the next
  std::optional<std::size_t> last;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (is_missing(values[row])) continue;
    ++count;
    const bool together = last && time[row] == time[*last];
    shared += together ? 1 : 0;
    if (last && values[row] != values[*last]) ++(together ? jumps : slopes);
    last = row;
  }
  return jumps >= 20 && 3 * shared > count && 10 * slopes > jumps;
}

/// The times on either side of the longest stretch without a value, if it is over ten times the usual step.
std::optional<std::pair<double, double>> longest_gap(std::span<const double> values, std::span<const double> time) {
  std::vector<std::pair<double, double>> steps;  // length, and start
  double last = kMissing;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (is_missing(values[row])) continue;
    if (time[row] > last) steps.emplace_back(time[row] - last, last);
    last = time[row];
  }
  if (steps.empty()) return std::nullopt;
  const auto [length, start] = *std::max_element(steps.begin(), steps.end());
  const auto middle = steps.begin() + (std::ssize(steps) - 1) / 2;
  std::nth_element(steps.begin(), middle, steps.end());
  return length > 10 * middle->first ? std::optional(std::pair(start, start + length)) : std::nullopt;
}

/// The observations beside a reset, where the input has no value to run towards.
std::size_t count_held(const LinearInput& input, const Subject& subject) {
  const std::span<const std::size_t> resets = input.resets;
  if (resets.empty()) return 0;
  const auto stretch_of = [&](std::size_t row) {
    return std::upper_bound(resets.begin(), resets.end(), row) - resets.begin();
  };
  std::vector<std::pair<double, double>> known(resets.size() + 1, {kInfinity, -kInfinity});
  for (std::size_t row = 0; row < input.values.size(); ++row) {
    if (is_missing(input.values[row])) continue;
    auto& [from, to] = known[stretch_of(row)];
    from = std::min(from, input.time[row]);
    to = std::max(to, input.time[row]);
  }
  return std::count_if(subject.observed.begin(), subject.observed.end(), [&](std::size_t row) {
    const auto [from, to] = known[stretch_of(subject.first_row + row)];
    return subject.time[row] < from || subject.time[row] > to;
  });
}

}  // namespace

std::vector<std::string> input_warnings(const LinearInput& input, const Subject& subject) {
  std::vector<std::string> warnings;
  const auto warn = [&](const std::string& what) {
    warnings.push_back(located({subject.file}, fmt::format("subject {}: {} {}", subject.id, input.name, what)));
  };
  if (const std::optional<std::pair<double, double>> gap = longest_gap(input.values, input.time)) {
    const auto inside = [&](std::size_t row) {
      return subject.time[row] > gap->first && subject.time[row] < gap->second;
    };
    if (const auto count = std::count_if(subject.observed.begin(), subject.observed.end(), inside); count > 0) {
      warn(fmt::format("has a long gap, from TIME {:.6g} to {:.6g}; a straight line bridges it for {}", gap->first,
                       gap->second, counted(count, "observation")));
    }
  }
  if (has_rounded_times(input.values, input.time)) {
    warn(
        "often has several values at one TIME. If the times have lost their seconds, it comes too early, and a "
        "delay seems longer");
  }
  if (const std::size_t count = count_held(input, subject); count > 0)
    warn(fmt::format("is held at its nearest value for {} beside a reset", counted(count, "observation")));
  return warnings;
}

}  // namespace biophase
