#include <fmt/format.h>

#include <cmath>

#include "core/text.h"
#include "report/tables/prediction_probability_report.h"
#include "report/tables/text_table.h"

namespace biophase {
namespace {

std::string heading(const std::string& state, const std::string& directions) {
  return fmt::format("Prediction probability (PK) for {}, with indicators taken as {}\n", one_line(state),
                     directions);
}

}  // namespace

std::string directions_text(const std::vector<std::string>& names, const std::vector<Direction>& directions) {
  const Direction first = directions.at(0);
  std::vector<std::string> like_first;
  std::vector<std::string> others;
  for (std::size_t k = 0; k < names.size(); ++k)
    (directions.at(k) == first ? like_first : others).push_back(one_line(names[k]));
  if (others.empty()) return to_string(first);
  const Direction other = first == Direction::increasing ? Direction::decreasing : Direction::increasing;
  return fmt::format("{} ({}) or {} ({})", to_string(first), join(like_first), to_string(other), join(others));
}

std::string directions_text(const Comparison& comparison) {
  std::vector<std::string> names;
  std::vector<Direction> directions;
  for (const IndicatorSummary& indicator : comparison.indicators) {
    names.push_back(indicator.name);
    directions.push_back(indicator.direction.value_or(comparison.direction));
  }
  return names.empty() ? to_string(comparison.direction) : directions_text(names, directions);
}

std::string indicators_text(const std::vector<IndicatorResult>& indicators, const std::string& state,
                            const std::vector<Direction>& directions) {
  std::vector<std::string> names;
  std::vector<std::vector<std::string>> rows{{"indicator", "n", "PK", "SE0", "SE1", "jackknife PK", "its SE"}};
  if (indicators.size() > 1) rows[0].insert(rows[0].end(), {indicators[0].name + " minus this", "its SE", "p"});
  for (const auto& [name, pk, paired] : indicators) {
    names.push_back(name);
    rows.push_back({name, std::to_string(pk.n), decimals(pk.pk, 4), decimals(pk.se0, 4), decimals(pk.se1, 4),
                    decimals(pk.pk_jackknife, 4), decimals(pk.se_jackknife, 4)});
    if (paired)
      rows.back().insert(rows.back().end(),
                         {decimals(paired->difference, 4), decimals(paired->se, 4), significant(paired->p, 2)});
  }
  return heading(state, directions_text(names, directions)) + text_table(rows) +
         "The standard errors assume independent rows. For repeated measurements, use --by.\n";
}

std::string powerless_test_note(const Comparison& comparison) {
  if (comparison.indicators.size() < 2) return "";
  const std::size_t n = comparison.indicators[0].n_subjects;
  const double least = std::pow(0.5, static_cast<double>(n) - 1);
  if (n < 2 || least < 0.05) return "";
  return fmt::format("With {}, Wilcoxon's p cannot fall below {}, whatever the difference.", counted(n, "subject"),
                     least);
}

std::string comparison_text(const Comparison& comparison) {
  std::vector<std::vector<std::string>> rows{{"indicator", "subjects", "PK, mean ± SD"}};
  if (comparison.indicators.size() > 1)
    rows[0].insert(rows[0].end(),
                   {comparison.indicators[0].name + " minus this (95 % CI)", "p (Wilcoxon)", "p (Holm)"});
  for (const IndicatorSummary& indicator : comparison.indicators) {
    rows.push_back({indicator.name, std::to_string(indicator.n_subjects),
                    decimals(indicator.pk_mean, 3) + " ± " + decimals(indicator.pk_sd, 3)});
    if (rows.size() == 2) continue;
    rows.back().insert(rows.back().end(), {fmt::format("{} ({} to {})", decimals(indicator.difference, 3),
                                                       decimals(indicator.difference_lower, 3),
                                                       decimals(indicator.difference_upper, 3)),
                                           significant(indicator.p, 2), significant(indicator.p_holm, 2)});
  }
  const std::string note = powerless_test_note(comparison);
  return heading(comparison.state, directions_text(comparison)) + text_table(rows) +
         (note.empty() ? "" : "  " + note + "\n");
}

}  // namespace biophase
