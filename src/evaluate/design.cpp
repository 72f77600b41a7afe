#include "biophase/evaluate/design.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/random.h"
#include "evaluate/simulate.h"
#include "evaluate/streams.h"

namespace biophase {
namespace {

/// Dividing by the inverse gives 0.3, where multiplying by 0.1 gives 0.30000000000000004.
double rounded(double value, double resolution) {
  return resolution > 0 ? std::round(value / resolution) / (1 / resolution) : value;
}

std::vector<double> cycle(const CycledInput& input, const std::vector<double>& time, RandomStream& random) {
  std::size_t turn = 0;
  double turned_at = 0;
  double next_turn = random.uniform(input.hold.low, input.hold.high);
  double value_at_turn = input.start.value_or(input.levels.front());
  const auto value_at = [&](double t) {
    const double level = input.levels[turn % input.levels.size()];
    if (t == turned_at) return value_at_turn;
    return input.time_constant > 0
               ? level + (value_at_turn - level) * std::exp((turned_at - t) / input.time_constant)
               : level;
  };
  std::vector<double> values;
  for (const double t : time) {
    while (next_turn < t) {
      value_at_turn = value_at(next_turn);
      turned_at = next_turn;
      next_turn += random.uniform(input.hold.low, input.hold.high);
      ++turn;
    }
    values.push_back(rounded(value_at(t), input.resolution));
  }
  return values;
}

}  // namespace

Dataset make_design(const Design& design, std::uint64_t seed) {
  Dataset data;
  data.columns.push_back({"TIME", {}, std::nullopt});
  for (const CycledInput& input : design.inputs) data.columns.push_back({input.name, {}, std::nullopt});
  for (const auto& [name, range] : design.columns) data.columns.push_back({name, {}, std::nullopt});

  std::vector<double> time(static_cast<std::size_t>(design.duration / design.interval + 1e-9) + 1);
  for (std::size_t row = 0; row < time.size(); ++row) time[row] = static_cast<double>(row) / (1 / design.interval);
  std::vector<int> lines(time.size());
  std::iota(lines.begin(), lines.end(), 1);
  for (std::size_t i = 0; i < design.subjects; ++i) {
    RandomStream random(seed, {kDesignStream, i});
    SubjectData& subject = data.subjects.emplace_back(SubjectData{std::to_string(i + 1), "", lines, {time}});
    for (const CycledInput& input : design.inputs) subject.values.push_back(cycle(input, time, random));
    for (const auto& [name, range] : design.columns)
      subject.values.emplace_back(time.size(), random.uniform(range.low, range.high));
  }
  return data;
}

}  // namespace biophase
