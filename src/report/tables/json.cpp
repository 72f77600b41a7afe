#include <nlohmann/json.hpp>

#include "biophase/core/version.h"
#include "biophase/report/report.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "io/files.h"
#include "report/tables/delay_text.h"
#include "report/tables/json.h"
#include "report/tables/json_parts.h"
#include "report/tables/prediction_probability_report.h"

namespace biophase {
namespace {

std::string dump(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

const char* section_of(const Estimate& estimate) {
  if (estimate.kind == Estimate::Kind::theta) return "parameters";
  return estimate.kind == Estimate::Kind::omega ? "omega" : "sigma";
}

Json by_subject(const std::vector<std::string>& ids, const std::vector<double>& values) {
  Json json = Json::object();
  for (std::size_t i = 0; i < values.size(); ++i) append_distinct(json, ids[i], values[i]);
  return json;
}

Json estimate_json(const Estimate& estimate) {
  Json json{{"estimate", estimate.value}, {"se", estimate.se}, {"fixed", estimate.fixed}};
  if (!estimate.unit.empty()) json["unit"] = estimate.unit;
  if (estimate.kind != Estimate::Kind::theta)
    json[estimate.row == estimate.column ? "sd" : "correlation"] = estimate.standardised;
  if (estimate.on_bound) json["on_bound"] = true;
  if (estimate.undetermined) json["undetermined"] = true;
  return json;
}

Json subject_json(const FitSummary& fit, const SubjectFit& subject) {
  Json json{{"status", to_string(subject.status)},
            {"n_observations", subject.n_observations},
            {"ofv", subject.ofv},
            {"r2", subject.r2}};
  if (subject.own) {
    json["reason"] = subject.own->reason;
    json["warnings"] = subject.own->warnings;
  }
  for (std::size_t i = 0; i < subject.values.size(); ++i) {
    const Estimate& estimate = fit.estimates[i];
    if (!estimate.declared) continue;
    if (estimate.kind == Estimate::Kind::theta || subject.own)
      json[section_of(estimate)][estimate.name] = subject.values[i];
    if (subject.own) json["se"][estimate.name] = subject.own->estimates[i].se;
  }
  if (subject.likeliest_class > 0) json["class"] = subject.likeliest_class;
  for (std::size_t k = 0; k < subject.class_probabilities.size(); ++k)
    json["class_probability"][std::to_string(k + 1)] = subject.class_probabilities[k];
  const std::size_t q = fit.etas.size();
  for (std::size_t i = 0; i < q; ++i) json["eta"][fit.etas[i].name] = subject.eta[i];
  for (std::size_t i = 0; i < q; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      json["eta_covariance"][i == j ? fit.etas[i].name : fit.etas[j].name + "," + fit.etas[i].name] =
          subject.eta_covariance[i * q + j];
    }
  }
  if (!subject.own) return json;
  for (const Estimate& estimate : subject.own->estimates) {
    if (estimate.undetermined) json["undetermined"].push_back(estimate.label());
  }
  if (subject.own->no_better_than_constant) json["no_better_than_constant"] = true;
  return json;
}

Json covariance_json(const FitSummary& fit) {
  Json json{{"method", to_string(fit.covariance_method)},
            {"condition_number", fit.condition_number},
            {"eigenvalues", fit.eigenvalues}};
  for (std::size_t i = 0; i < fit.estimates.size(); ++i) {
    if (is_missing(fit.estimates[i].se) || !fit.estimates[i].declared) continue;
    Json covariances = Json::array();
    Json correlations = Json::array();
    for (std::size_t j = 0; j < fit.estimates.size(); ++j) {
      if (is_missing(fit.estimates[j].se) || !fit.estimates[j].declared) continue;
      covariances.push_back(fit.covariance[i * fit.estimates.size() + j]);
      correlations.push_back(fit.correlation(i, j));
    }
    json["names"].push_back(fit.estimates[i].label());
    json["matrix"].push_back(std::move(covariances));
    json["correlation"].push_back(std::move(correlations));
  }
  return json;
}

Json bootstrap_json(const FitSummary& fit, const Bootstrap& bootstrap) {
  Json json{{"samples", bootstrap.replicates.size()}, {"failed", bootstrap.failed}};
  for (std::size_t k = 0; k < fit.estimates.size(); ++k) {
    const auto& [median, se, lower, upper] = bootstrap.estimates[k];
    if (fit.estimates[k].fixed) continue;
    json[section_of(fit.estimates[k])][fit.estimates[k].name] = {
        {"median", median}, {"se", se}, {"lower", lower}, {"upper", upper}};
  }
  return json;
}

Json vpc_json(const Vpc& vpc) {
  Json json{{"samples", vpc.options.samples}, {"prediction_corrected", vpc.options.prediction_corrected},
            {"against", vpc.options.against}, {"share_inside", vpc.share_inside},
            {"compared", vpc.compared},       {"censored", vpc.censored},
            {"left_out", vpc.left_out}};
  const auto band_json = [](const Vpc::Band& band) {
    return Json{{"observed", band.observed}, {"lower", band.lower}, {"median", band.median}, {"upper", band.upper}};
  };
  for (const Vpc::Panel& panel : vpc.panels) {
    for (const Vpc::Bin& bin : panel.bins) {
      Json entry{{"variable", panel.variable},
                 {"stratum", panel.stratum},
                 {"from", bin.from},
                 {"to", bin.to},
                 {"x", bin.x},
                 {"n", bin.n}};
      for (std::size_t k = 0; k < bin.bands.size(); ++k) {
        Json& band = entry["p" + format_number(Vpc::kPercentiles.at(k))] = band_json(bin.bands.at(k));
        band["censored"] = bin.bands.at(k).censored;
      }
      entry["left"] = bin.left;
      entry["right"] = bin.right;
      if (vpc.options.prediction_corrected) entry["correction"] = panel.additive ? "additive" : "proportional";
      if (std::isfinite(panel.floor)) (entry["below"] = band_json(bin.below))["limit"] = panel.floor;
      if (std::isfinite(panel.ceiling)) (entry["above"] = band_json(bin.above))["limit"] = panel.ceiling;
      json["bins"].push_back(std::move(entry));
    }
  }
  return json;
}

void add_evaluation(const FitResult& result, Json& json) {
  if (!result.summary.autocorrelation.empty()) json["autocorrelation"] = result.summary.autocorrelation;
  if (result.bootstrap) json["bootstrap"] = bootstrap_json(result.summary, *result.bootstrap);
  for (const Profile& profile : result.profiles) {
    const Estimate& estimate = result.summary.estimates[profile.estimate];
    Json& entry =
        json["profile"][section_of(estimate)][estimate.name] = {{"lower", profile.lower}, {"upper", profile.upper}};
    for (const Profile::Point& point : profile.points)
      entry["points"].push_back({{"value", point.value}, {"rise", point.rise}});
  }
  if (result.vpc) json["vpc"] = vpc_json(*result.vpc);
  if (const std::optional<Npde>& npde = result.npde) {
    json["npde"] = {{"n", npde->n},
                    {"mean", npde->mean},
                    {"variance", npde->variance},
                    {"p_mean", npde->p_mean},
                    {"p_variance", npde->p_variance},
                    {"p_normal", npde->p_normal},
                    {"p", npde->p}};
  }
}

Json fit_json(const FitResult& result) {
  const FitSummary& fit = result.summary;
  const MethodEntry& method = method_entry(fit.method);
  Json json{{"method", method.word},
            {"dv", result.measured()},
            {"status", to_string(fit.status)},
            {"reason", fit.reason},
            {"warnings", fit.warnings},
            {"ofv", fit.ofv},
            {"ofv_constant", fit.ofv_constant},
            {"aic", fit.aic},
            {"bic", fit.bic},
            {"n_subjects", fit.n_subjects},
            {"n_observations", fit.n_observations},
            {"solver", fit.solver}};
  if (method.interaction == MethodEntry::Interaction::optional) json["interaction"] = result.options.interaction;
  if (result.smooth > 0) json["smooth"] = result.smooth;
  for (const char* section : {"parameters", "omega", "sigma", "subjects"}) json[section] = Json::object();
  for (const Estimate& estimate : fit.estimates) {
    if (!estimate.declared) continue;
    Json& entry = json[section_of(estimate)][estimate.name] = estimate_json(estimate);
    if (method.each_subject_alone)
      entry.update(Json{{"median", estimate.median}, {"q1", estimate.q1}, {"q3", estimate.q3}, {"n", estimate.n}});
    const bool is_eta = estimate.kind == Estimate::Kind::omega && estimate.row == estimate.column;
    if (is_eta && !fit.etas.empty()) entry["shrinkage"] = estimate.shrinkage;
  }
  for (std::size_t i = 0; i < fit.subjects.size(); ++i) {
    Json subject = subject_json(fit, fit.subjects[i]);
    if (!result.performance.empty()) subject["performance"] = performance_json(result, i);
    append_distinct(json["subjects"], fit.subjects[i].id, std::move(subject));
  }
  if (!fit.etas.empty()) json["residual_shrinkage"] = fit.residual_shrinkage;
  if (!fit.covariance.empty()) json["covariance"] = covariance_json(fit);
  add_evaluation(result, json);
  if (fit.no_better_than_constant) json["no_better_than_constant"] = true;
  if (!is_missing(fit.ofv_se)) json["ofv_se"] = fit.ofv_se;
  if (!is_missing(fit.ofv_prior)) json["ofv_prior"] = fit.ofv_prior;
  add_search_json(result, json);
  add_response_json(result, json);
  if (!result.performance.empty()) json["performance"] = performance_json(result);
  if (!result.individual_values.empty()) json["individual"] = individual_values_json(result);
  return json;
}

Json comparison_object(const Comparison& comparison) {
  Json json = Json::object();
  for (const IndicatorSummary& indicator : comparison.indicators) {
    json[indicator.name] = {{"state", comparison.state},
                            {"direction", to_string(indicator.direction.value_or(comparison.direction))},
                            {"n_subjects", indicator.n_subjects},
                            {"pk_mean", indicator.pk_mean},
                            {"pk_sd", indicator.pk_sd},
                            {"p", indicator.p},
                            {"p_holm", indicator.p_holm},
                            {"difference", indicator.difference},
                            {"difference_lower", indicator.difference_lower},
                            {"difference_upper", indicator.difference_upper},
                            {"subjects", by_subject(comparison.subjects, indicator.pk)}};
    if (indicator.delay) json[indicator.name]["delay"] = *indicator.delay;
  }
  return json;
}

Json study_comparison_json(const Results& results) {
  Json json = comparison_object(*results.compare);
  if (!results.study.compare || results.study.compare->fits.empty()) return json;
  for (const FitResult& fit : results.fits) {
    if (json.contains(fit.name) && !delay_expression(fit).empty())
      json[fit.name]["model_delay"] = delay_expression(fit);
  }
  return json;
}

Json eeg_json(const Results& results, const std::vector<std::string>& ids) {
  const EegResults& eeg = *results.eeg;
  Json json{{"subjects", Json::object()}};
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const IndexSeries& series = eeg.subjects[i];
    Json reasons = Json::object();
    for (const auto& [reason, count] : series.rejections()) reasons[reason] = count;
    append_distinct(
        json["subjects"], ids[i],
        {{"rate", series.rate},
         {"n_epochs", series.time.size()},
         {"n_rejected", series.rejected_count()},
         {"share_rejected", static_cast<double>(series.rejected_count()) / static_cast<double>(series.time.size())},
         {"reasons", reasons}});
  }
  for (std::size_t k = 0; k < eeg.baseline.size(); ++k)
    json["baseline"][results.study.eeg->names[k]] = eeg.baseline[k];
  return json;
}

}  // namespace

void append_distinct(Json& object, const std::string& key, Json value) {
  object.get_ref<Json::object_t&>().emplace_back(key, std::move(value));
}

Json quartiles_json(const Quartiles& quartiles) {
  return {{"median", quartiles.median}, {"q1", quartiles.q1}, {"q3", quartiles.q3}, {"n", quartiles.n}};
}

std::string results_json(const Results& results) {
  std::vector<std::string> ids;
  for (const SubjectData& subject : results.data.subjects) ids.push_back(subject.id);
  Json json{{"format", kFormat},       {"version", version()},       {"title", results.study.title},
            {"inputs", Json::array()}, {"seed", results.study.seed}, {"warnings", results.warnings}};
  for (const InputFile& input : results.inputs)
    json["inputs"].push_back({{"file", input.file}, {"sha256", input.sha256}});
  if (results.eeg) json["eeg"] = eeg_json(results, ids);
  json["fits"] = Json::object();
  for (const FitResult& fit : results.fits) json["fits"][fit.name] = fit_json(fit);
  for (const FitContrast& contrast : results.contrasts) {
    json["fits"][contrast.fit]["contrast"] = {{"reference", contrast.reference},
                                              {"ofv_change", contrast.ofv_change},
                                              {"aic_change", contrast.aic_change},
                                              {"added_parameters", contrast.added_parameters},
                                              {"p", contrast.p},
                                              {"note", contrast.note}};
  }
  if (results.compare) json["compare"] = study_comparison_json(results);
  if (results.collapse) json["collapse"] = collapse_json(results);
  for (const SweepCell& cell : results.sweep) {
    json["sweep"].push_back({{"m", cell.m},
                             {"r", cell.r},
                             {"epoch", cell.epoch},
                             {"status", to_string(cell.status)},
                             {"warnings", cell.warnings},
                             {"n_subjects", cell.pk.n_subjects},
                             {"pk_mean", cell.pk.pk_mean},
                             {"pk_sd", cell.pk.pk_sd},
                             {"subjects", by_subject(ids, cell.pk.pk)}});
  }
  if (!results.predictions.empty()) json["predict"] = predictions_json(results);
  if (results.power) json["power"] = power_json(results);
  json["all_warnings"] = Json::array();
  for (const Warning& warning : results.all_warnings()) {
    json["all_warnings"].push_back({{"kind", warning.kind},
                                    {"fit", warning.fit},
                                    {"subjects", warning.subjects},
                                    {"parameters", warning.parameters},
                                    {"text", warning.text()}});
  }
  return dump(json);
}

std::string estimates_json(const FitResult& fit) {
  Json json = fit_json(fit);
  json.erase("subjects");
  return dump({{"format", kFormat}, {"version", version()}, {"fits", {{fit.name, json}}}});
}

std::string comparison_json(const Comparison& comparison) { return dump(comparison_object(comparison)); }

std::string indicators_json(const std::vector<IndicatorResult>& indicators) {
  Json all = Json::object();
  for (const auto& [name, pk, paired] : indicators) {
    Json& json = all[name] = {{"n", pk.n},
                              {"pk", pk.pk},
                              {"se0", pk.se0},
                              {"se1", pk.se1},
                              {"pk_jackknife", pk.pk_jackknife},
                              {"se_jackknife", pk.se_jackknife}};
    if (paired)
      json["paired"] = {{"n", paired->n}, {"difference", paired->difference}, {"se", paired->se}, {"p", paired->p}};
  }
  return dump({{"indicators", all}});
}

}  // namespace biophase
