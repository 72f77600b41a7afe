#include "report/html/findings.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "estimate/methods.h"
#include "model/observation_kinds.h"
#include "report/html/key_estimates.h"
#include "report/html/series.h"
#include "report/tables/prediction_probability_report.h"
#include "report/tables/response_text.h"
#include "report/tables/text_table.h"
#include "run/validation.h"

namespace biophase::html {
namespace {

constexpr double kSignificance = 0.05;
/// More estimates, fits or predictions than this make no sentence.
constexpr std::size_t kMostInSentence = 6;

/// "a, b and c"
std::string in_prose(std::vector<std::string> items, const std::string& last_joint = " and ") {
  if (items.size() < 2) return join(items);
  const std::string last = items.back();
  items.pop_back();
  return join(items) + last_joint + last;
}

std::string scope_finding(const Results& results) {
  if (results.data.subjects.empty()) return "";
  std::string text = fmt::format("The study has {}{}.", counted(results.data.subjects.size(), "subject"),
                                 results.fits.empty() ? "" : " and " + counted(results.fits.size(), "fit"));
  if (results.eeg) {
    std::size_t epochs = 0;
    std::size_t rejected = 0;
    for (const IndexSeries& series : results.eeg->subjects) {
      epochs += series.time.size();
      rejected += series.rejected_count();
    }
    text += fmt::format(" The EEG has {}, with {} rejected.", counted(epochs, "epoch"), rejected);
  }
  for (const FitResult& fit : results.fits) {
    if (fit.summary.status == FitStatus::failed) {
      text += fmt::format(" Fit {} failed, and has no estimates: {}.", fit.name, one_line(fit.summary.reason));
    } else if (fit.summary.no_better_than_constant) {
      text += fmt::format(" Fit {} is no better than a constant, so its estimates say nothing about the drug.",
                          fit.name);
    }
  }
  return text;
}

std::string comparison_finding(const Results& results) {
  if (!results.compare || results.compare->indicators.empty()) return "";
  const std::vector<IndicatorSummary>& all = results.compare->indicators;
  const auto pk_words = [&](const IndicatorSummary& one) {
    return decimals(one.pk_mean, 3) +
           (one.n_subjects < results.compare->subjects.size() ? " in " + counted(one.n_subjects, "subject") : "");
  };
  if (is_missing(all[0].pk_mean)) return fmt::format("No subject has a prediction probability of {}.", all[0].name);
  std::string text =
      fmt::format("The {}prediction probability PK of {} for {} is {}{}, where 0.5 is chance.",
                  all[0].n_subjects > 1 ? "mean " : "", all[0].name, results.compare->state, pk_words(all[0]),
                  is_missing(all[0].pk_sd) ? "" : " (SD " + decimals(all[0].pk_sd, 3) + ")");
  std::array<std::vector<std::string>, 4> groups;
  for (std::size_t k = 1; k < all.size(); ++k) {
    const IndicatorSummary& one = all[k];
    const double p = is_missing(one.p_holm) ? one.p : one.p_holm;
    const std::size_t group = is_missing(p) ? 3 : p >= kSignificance ? 2 : one.difference > 0 ? 0 : 1;
    groups[group].push_back(fmt::format("{} ({}{})", one.name, is_missing(one.pk_mean) ? "no PK" : pk_words(one),
                                        p_phrase(p, all.size() > 2 ? "; Holm's p" : "; p")));
  }
  constexpr std::array kVerbs{"is significantly higher than", "is significantly lower than",
                              "does not differ significantly from", "could not be tested against"};
  for (std::size_t k = 0; k < groups.size(); ++k) {
    if (!groups[k].empty())
      text += fmt::format(" It {} that of {}.", kVerbs[k], in_prose(groups[k], k < 2 ? " and " : " or "));
  }
  const std::string note = powerless_test_note(*results.compare);
  return note.empty() ? text : text + " " + note;
}

/// "0.27/min", "3.1 µg/mL"
std::string quantity_words(double value, const std::string& unit) {
  return significant(value) + (unit.starts_with("1/") ? unit.substr(1) : unit.empty() ? "" : " " + unit);
}

/// With a few patients, their own values are the answer, and the population's are not.
std::string patients_finding(const FitResult& fit) {
  if (!is_of_few_patients(fit)) return "";
  std::string text;
  for (const IndividualValues& subject : fit.individual_values) {
    std::vector<std::string> values;
    for (const IndividualValue& one : subject.values) {
      if (one.derived || values.size() == kMostInSentence) continue;
      const auto& [value, lower, upper] = one.own;
      values.push_back(labelled(one.name + " = " + quantity_words(value, one.unit),
                                is_missing(lower) ? "" : significant(lower) + " to " + significant(upper)));
    }
    if (values.empty()) continue;
    text += fmt::format(" For subject {}, the most probable values (approximate 95 % intervals) are {}.",
                        subject.id, in_prose(values));
  }
  return text +
         " The table below has the population's values, and the section Parameters all of each subject's own.";
}

std::string estimates_finding(const Results& results, const EffectModel& model) {
  const FitResult& fit = model.fit();
  const std::string who = fmt::format("Fit {} ({} of {}{})", fit.name, to_string(fit.summary.method), fit.dv,
                                      results.fits.size() > 1 && &fit == &results.fits.back() ? ", the last" : "");
  if (fit.options.iterations == 0)
    return who + " applies the model's values as they are, and estimates none." + patients_finding(fit);
  if (fit.summary.no_better_than_constant) return "";
  std::vector<KeyEstimate> keys = key_estimates(results, model);
  std::erase_if(keys, [](const KeyEstimate& key) { return key.fixed; });
  const auto is_spread = [](const KeyEstimate& key) { return key.kind > KeyEstimate::Kind::parameter; };
  const bool only_spreads = std::all_of(keys.begin(), keys.end(), is_spread);
  // A score has more parameters than a sentence holds, and its concentrations are the answer.
  if (!std::ranges::all_of(fit.model.observations, is_continuous)) {
    std::stable_partition(keys.begin(), keys.end(), [](const KeyEstimate& key) {
      return !key.estimate || to_lower(key.name).find("c50") != std::string::npos;
    });
  }
  std::vector<std::string> values;
  std::vector<std::string> loose;
  bool has_interval = false;
  for (const KeyEstimate& key : keys) {
    if (key.undetermined) {
      loose.push_back(key.estimate ? fit.summary.estimates[*key.estimate].label() : key.name);
    } else if (!is_spread(key) && values.size() < kMostInSentence) {
      has_interval = has_interval || key.basis != KeyEstimate::Basis::none;
      values.push_back(labelled(key.name + " = " + quantity_words(key.value, key.unit),
                                key.on_bound ? "on its bound" : key.interval()));
    }
  }
  std::string text = only_spreads ? who + " keeps the typical values fixed." : who + " gives no value to report.";
  if (!values.empty()) {
    const bool medians = method_entry(fit.summary.method).each_subject_alone && fitted_subjects(fit).size() > 1;
    text = fmt::format("{} gives {}{}.", who,
                       medians        ? "these medians (quartiles): "
                       : has_interval ? "these estimates (95 % intervals): "
                                      : "these estimates, without intervals: ",
                       in_prose(values));
  }
  return text + (loose.empty() ? "" : " The data do not determine " + in_prose(loose) + ".");
}

std::string contrast_finding(const Results& results, const FitResult& fit) {
  const auto is_it = [&](const FitContrast& contrast) { return contrast.fit == fit.name; };
  const auto found = std::find_if(results.contrasts.begin(), results.contrasts.end(), is_it);
  if (found == results.contrasts.end() || is_missing(found->aic_change) || fit.options.iterations == 0) return "";
  if (is_missing(found->p)) {
    return fmt::format(" Its AIC is {} {} than that of fit {}; no likelihood-ratio test applies.",
                       decimals(std::abs(found->aic_change), 1), found->aic_change < 0 ? "lower" : "higher",
                       found->reference);
  }
  return fmt::format(" It is {}significantly {} than fit {} (ΔOFV {}, {}).", found->p < kSignificance ? "" : "not ",
                     found->added_parameters > 0 ? "better" : "worse", found->reference,
                     decimals(found->ofv_change, 2), p_phrase(found->p));
}

std::string performance_finding(const Results& results) {
  std::vector<std::string> phrases;
  for (const FitResult& fit : results.fits) {
    for (const Performance& one : fit.performance) {
      if (one.mdape.n == 0) continue;
      phrases.push_back(fmt::format("{:.1f} % and {:.1f} % for {} in fit {}", one.mdpe.median, one.mdape.median,
                                    observed_name(fit, one.endpoint), fit.name));
    }
  }
  if (phrases.empty()) return "";
  return "The population predictions have a median bias (MDPE) and inaccuracy (MDAPE) of " + join(phrases, "; ") +
         ".";
}

std::string collapse_finding(const Results& results) {
  if (!results.collapse) return "";
  const std::string& unit = results.collapse->time_unit;
  std::vector<std::string> phrases;
  for (const CollapsedIndex& index : results.collapse->indices) {
    phrases.push_back(index.half_time.n == 0
                          ? "not determined for " + index.name
                          : fmt::format("{} {} for {} (determined in {} of {})",
                                        significant(index.half_time.median), unit.empty() ? "units of TIME" : unit,
                                        index.name, index.half_time.n, counted(index.subjects.size(), "subject")));
  }
  return "From the collapsed loops, without a model of the effect, the median t½ke0 is " + in_prose(phrases) + ".";
}

std::string sweep_finding(const Results& results) {
  const SweepCell* best = nullptr;
  // A mean that leaves out the subjects with the poorest fits is too high to compete.
  const auto merit = [](const SweepCell& cell) { return std::pair(cell.pk.n_subjects, cell.pk.pk_mean); };
  for (const SweepCell& cell : results.sweep) {
    if (!is_missing(cell.pk.pk_mean) && (best == nullptr || merit(cell) > merit(*best))) best = &cell;
  }
  if (best == nullptr) return results.sweep.empty() ? "" : "No cell of the sweep has a PK.";
  return fmt::format(
      "In the sweep, the mean PK is highest ({:.3f}) at N {}, m {} and r {}; the cells were not "
      "tested against each other.",
      best->pk.pk_mean, best->epoch, best->m, best->r);
}

std::string prediction_finding(const Results& results) {
  std::vector<std::string> sentences;
  for (const PredictResult& result : results.predictions) {
    const std::string& name = results.study.predict[result.section].name;
    if (!result.forecast) sentences.push_back("The prediction " + name + " was not made.");
    if (!result.forecast || sentences.size() >= kMostInSentence) continue;
    std::vector<std::string> doses;
    for (const Forecast::Drug& drug : result.forecast->drugs)
      doses.push_back(significant(drug.amount) + (drug.unit.empty() ? "" : " " + drug.unit) + " into " +
                      drug.state);
    std::vector<std::string> ranges;
    for (const Forecast::Series& series : result.forecast->series) {
      Range range;
      range.include(series.typical);
      if (!series.observed || range.empty()) continue;
      ranges.push_back(
          fmt::format("{} lies between {} and {}", series.name, significant(range.low), significant(range.high)));
    }
    if (ranges.empty() && doses.empty()) continue;
    sentences.push_back(fmt::format("In the prediction {}, the typical individual{}{}.", name,
                                    doses.empty() ? "'s " : " gets " + in_prose(doses),
                                    (doses.empty() || ranges.empty() ? "" : "; ") + in_prose(ranges)));
  }
  return join(sentences, " ") + (sentences.empty() ? "" : " No prediction is a guide to dosing.");
}

std::string power_finding(const Results& results) {
  if (!results.power || results.power->indicators.empty()) return "";
  std::vector<std::string> phrases;
  for (const IndicatorPower& one : results.power->indicators) {
    phrases.push_back(one.least_subjects ? fmt::format("{} against {}", *one.least_subjects, one.name)
                                         : "none against " + one.name);
  }
  return fmt::format("Of the numbers of subjects tried, the fewest that give {} a power of {:.0f} % are {}.",
                     results.power->reference, 100 * IndicatorPower::kEnough, in_prose(phrases));
}

}  // namespace

std::vector<std::string> findings(const Results& results, const EffectModel* leading) {
  const auto paragraph = [](std::vector<std::string> sentences) {
    std::erase(sentences, "");
    return join(sentences, " ");
  };
  std::string estimates = leading != nullptr ? estimates_finding(results, *leading) : "";
  if (!estimates.empty()) estimates += contrast_finding(results, leading->fit());
  if (!estimates.empty() && leading->fit().response_checks)
    estimates += " In its predictive check, " + response_checks_finding(*leading->fit().response_checks) + ".";
  return {paragraph({scope_finding(results), comparison_finding(results)}), estimates,
          paragraph({performance_finding(results), collapse_finding(results), sweep_finding(results),
                     power_finding(results), prediction_finding(results)})};
}

}  // namespace biophase::html
