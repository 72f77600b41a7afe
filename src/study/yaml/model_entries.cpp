#include "study/yaml/model_entries.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "model/model_parts.h"
#include "study/yaml/model_tree.h"

namespace biophase {
namespace {

Variance read_spread(const Yaml& map) {
  if (const Yaml* same = map.find("same_as")) {
    for (const char* key : {"variance", "sd", "fixed", "prior"}) {
      if (map.find(key) != nullptr)
        map.at(key).fail(fmt::format("a variance with 'same_as' has no '{}' of its own", key));
    }
    return {0, true, std::nullopt, same->text()};
  }
  const Yaml* variance = map.find("variance");
  const Yaml* sd = map.find("sd");
  if ((variance == nullptr) == (sd == nullptr))
    map.fail(fmt::format("{} needs either 'variance' or 'sd'", map.key));
  const Yaml& given = variance != nullptr ? *variance : *sd;
  const double value = is_fixed(map) ? given.number_from(0) : given.number_above(0);
  Variance spread{variance != nullptr ? value : value * value, is_fixed(map)};
  if (const Yaml* prior = map.find("prior"))
    spread.prior = {prior->allow({"variance", "df"}).at("variance").number_above(0),
                    prior->at("df").number_above(0)};
  return spread;
}

Variability read_variability(const Yaml& map) { return map.at("type").choice_of<Variability>(variability_names()); }

double read_bound(const Yaml* bound, double none) {
  if (bound == nullptr) return none;
  const bool endless = find_name({"inf", ".inf", "+inf", "+.inf", "-inf", "-.inf"}, bound->scalar).has_value();
  return endless ? std::copysign(kInfinity, bound->scalar[0] == '-' ? -1 : 1) : bound->number();
}

CovariateEffect read_covariate(const Yaml& entry) {
  const bool is_short = entry.kind != Yaml::Kind::map;
  const Yaml& shape = is_short ? entry : entry.allow({"shape", "centre", "reference", "levels"}).at("shape");
  CovariateEffect effect{entry.key, shape.choice_of<CovariateEffect::Shape>(shape_names()), entry.where};
  if (is_short) return effect;
  const bool is_categorical = effect.shape == CovariateEffect::Shape::categorical;
  for (const std::string key : {"centre", "reference", "levels"}) {
    if (entry.find(key) != nullptr && is_categorical == (key == "centre"))
      entry.at(key).fail(fmt::format("a {} effect has no '{}'", shape.text(), key));
  }
  if (const Yaml* centre = entry.find("centre")) effect.centre = centre->number();
  if (const Yaml* reference = entry.find("reference")) effect.reference = reference->text();
  if (const Yaml* levels = entry.find("levels")) {
    for (const Yaml* level : levels->items()) effect.levels.push_back(level->text());
  }
  return effect;
}

Response read_response(const Yaml& given) {
  if (given.kind != Yaml::Kind::map) return {given.choice_of<Response::Type>(response_names())};
  given.allow({"type", "size", "dispersion", "levels", "at_least"});
  Response response{given.at("type").choice_of<Response::Type>(response_names())};
  if (const Yaml* size = given.find("size")) response.size = size->code();
  if (const Yaml* dispersion = given.find("dispersion")) response.dispersion = dispersion->code();
  const auto items = [&](std::string_view key) {
    return given.find(key) != nullptr ? given.at(key).items() : std::vector<const Yaml*>{};
  };
  for (const Yaml* level : items("levels")) response.levels.push_back(level->number());
  for (const Yaml* probability : items("at_least")) response.at_least.push_back(probability->code());
  return response;
}

std::vector<std::string> pair_in(const Yaml& entry, const char* what, const char* example) {
  std::vector<std::string> names = split(entry.key, ',');
  if (names.size() != 2)
    entry.fail(fmt::format("'{}' must name two {} in quotes, such as \"{}\"", entry.key, what, example));
  return names;
}

Parameter read_eta(const Yaml& entry) {
  for (const Yaml* other : entry.entries()) {
    if (other->key != "eta")
      other->fail(fmt::format("{} is an ETA alone, so it has no '{}'", entry.key, other->key));
  }
  Parameter parameter;
  parameter.name = entry.key;
  parameter.where = entry.where;
  parameter.fixed = parameter.is_eta = true;
  parameter.iiv = {Variability::additive,
                   read_spread(entry.at("eta").allow({"variance", "sd", "fixed", "prior", "same_as"}))};
  return parameter;
}

Prior read_prior(const Yaml& given) {
  Prior prior{given.allow({"mean", "sd", "correlations"}).at("mean").number(), given.at("sd").number_above(0)};
  for (const Yaml* other : entries_of(given, "correlations"))
    prior.correlations.emplace_back(other->key, other->number());
  return prior;
}

}  // namespace

RandomError read_error(const Yaml& entry) {
  return {entry.key, read_spread(entry.allow({"variance", "sd", "fixed", "prior", "same_as"})), entry.where};
}

Parameter read_parameter(const Yaml& entry, std::set<std::string>& from_baseline) {
  entry.allow({"init", "lower", "upper", "fixed", "unit", "iiv", "iov", "prior", "covariates", "eta"});
  if (entry.find("eta") != nullptr) return read_eta(entry);
  const Yaml& init = entry.at("init");
  Parameter parameter;
  parameter.name = entry.key;
  parameter.where = init.where;
  parameter.lower = read_bound(entry.find("lower"), -kInfinity);
  parameter.upper = read_bound(entry.find("upper"), kInfinity);
  if (equal_ignoring_case(init.scalar, "baseline")) {
    from_baseline.insert(entry.key);
    parameter.init = std::min(std::max(1.0, parameter.lower), parameter.upper);
  } else {
    parameter.init = init.number();
  }
  parameter.fixed = is_fixed(entry);
  if (const Yaml* unit = entry.find("unit")) parameter.unit = unit->text();
  if (const Yaml* iiv = entry.find("iiv")) {
    iiv->allow({"type", "variance", "sd", "fixed", "prior", "same_as"});
    parameter.iiv = {read_variability(*iiv), read_spread(*iiv)};
  }
  if (const Yaml* iov = entry.find("iov")) {
    iov->allow({"occasion", "type", "variance", "sd", "fixed", "prior"});
    parameter.iov = {iov->at("occasion").text(), read_variability(*iov), read_spread(*iov)};
  }
  if (const Yaml* prior = entry.find("prior")) parameter.prior = read_prior(*prior);
  for (const Yaml* covariate : entries_of(entry, "covariates"))
    parameter.covariates.push_back(read_covariate(*covariate));
  return parameter;
}

Covariance read_covariance(const Yaml& entry) {
  const std::vector<std::string> names = pair_in(entry, "parameters", "cl,v");
  if (entry.kind != Yaml::Kind::map) return {names[0], names[1], entry.number(), false, entry.where};
  if (const Yaml* same = entry.find("same_as"))
    return {names[0], names[1], 0, true, entry.allow({"same_as"}).where, 0, same->text()};
  return {names[0],
          names[1],
          entry.allow({"covariance", "fixed", "prior", "same_as"}).at("covariance").number(),
          is_fixed(entry),
          entry.where,
          entry.find("prior") != nullptr ? entry.at("prior").number() : 0};
}

Observation read_observation(const Yaml& entry) {
  entry.allow({"error", "distribution", "when", "unit", "delay"});
  Observation observation;
  observation.variable = entry.key;
  observation.where = entry.where;
  if (const Yaml* unit = entry.find("unit")) observation.unit = unit->text();
  if (const Yaml* when = entry.find("when")) observation.when = when->code();
  if (const Yaml* delay = entry.find("delay")) observation.delay = delay->code();
  if (const Yaml* distribution = entry.find("distribution"))
    observation.distribution = read_response(*distribution);
  if (entry.find("error") == nullptr) return observation;
  const Yaml& error = entry.at("error").allow({"additive", "proportional", "sd", "ar1", "transform", "df"});
  if (const Yaml* transform = error.find("transform"))
    observation.log_transform = transform->choice({"none", "log"}) == 1;
  if (const Yaml* df = error.find("df")) observation.df = df->code();
  const auto spread = [&](std::string_view key) -> std::optional<Variance> {
    const Yaml* given = error.find(key);
    if (given == nullptr) return std::nullopt;
    return read_spread(given->allow({"variance", "sd", "fixed", "prior"}));
  };
  observation.additive = spread("additive");
  observation.proportional = spread("proportional");
  if (const Yaml* sd = error.find("sd")) observation.sd = sd->code();
  if (const Yaml* ar1 = error.find("ar1"))
    observation.ar1 = ar1->kind == Yaml::Kind::map ? entry.key + ".ar1" : ar1->text();
  return observation;
}

ErrorCorrelation read_correlation(const Yaml& entry) {
  const std::vector<std::string> names = pair_in(entry, "observed variables", "cp,bis");
  return {names[0], names[1], entry.kind == Yaml::Kind::map ? "correlation." + join(names, ".") : entry.text(),
          entry.where};
}

Mixture read_mixture(const Yaml& section) {
  Mixture mixture{section.allow({"name", "probabilities"}).at("name").text(), {}, section.where};
  for (const Yaml* probability : section.at("probabilities").items())
    mixture.probabilities.push_back(probability->code());
  return mixture;
}

}  // namespace biophase
