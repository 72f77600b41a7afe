#include <fmt/format.h>

#include <algorithm>

#include "biophase/evaluate/resampling.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "model/language/covariate_terms.h"
#include "study/yaml/model_reader.h"
#include "study/yaml/read_search.h"
#include "study/yaml/sections.h"

namespace biophase {
namespace {

/// A fit's name becomes the name of its files.
void check_name(const Yaml& entry, const Study& study) {
  const std::string& name = entry.key;
  if (name.empty() || name.size() > 100 || name[0] == '.' || name.find_first_of("/\\") != std::string::npos ||
      one_line(name) != name) {
    entry.fail(
        fmt::format("'{}' cannot name a fit's files. A fit's name may have up to 100 characters, must not hold '/' "
                    "or '\\', and must not start with '.'",
                    name));
  }
  std::vector<std::string> taken{"indices", "compare", "sweep"};
  for (const FitSection& other : study.fits) {
    taken.push_back(other.name);
    for (const char* table : {".parameters", ".subjects", ".bootstrap"}) {
      taken.push_back(equal_ignoring_case(name + table, other.name) ? name : other.name + table);
    }
  }
  if (find_name(taken, name))
    entry.fail(fmt::format("the files of a fit named '{}' would clash with other results; rename it", name));
}

/// Only a fit that asks for them has these files, so other studies may still use their names.
void check_names_of_added_files(const Study& study) {
  for (const FitSection& fit : study.fits) {
    for (const FitSection& other : study.fits) {
      if ((other.search && equal_ignoring_case(fit.name, other.name + ".search")) ||
          (other.sir && equal_ignoring_case(fit.name, other.name + ".sir")))
        throw InputError(fit.where, fmt::format("the files of a fit named '{}' would clash with other results; "
                                                "rename it",
                                                fit.name));
    }
  }
}

/// Which coefficients an effect has is known only with the data. Until then, a parameter without an `init` stands
/// for those to be fixed.
void fix_coefficients(const Yaml& item, Model& model) {
  const bool all = equal_ignoring_case(item.text(), "parameters");
  std::vector<std::string> names;
  if (!all) names.push_back(item.text());
  for (const Parameter& parameter : model.parameters) {
    for (const CovariateEffect& effect : parameter.covariates) {
      if (all) names.push_back(effect_name(parameter.name, effect.column));
    }
  }
  for (const std::string& name : names) {
    for (Parameter& listed : model.parameters) {
      if (listed.name == name || listed.name.starts_with(name + ".")) listed.fixed = true;
    }
    if (parameter_named(model, name) == nullptr)
      model.parameters.push_back({name, kMissing, -kInfinity, kInfinity, true, "", std::nullopt, item.where});
  }
}

/// Its names are those of Estimate::label().
void apply_fix(const Yaml& fix, Model& model) {
  std::vector<std::string> names;
  std::vector<bool*> flags;
  const auto offer = [&](const std::string& name, bool& flag) {
    names.push_back(name);
    flags.push_back(&flag);
  };
  for (Parameter& parameter : model.parameters) {
    offer(parameter.name, parameter.fixed);
    if (parameter.iiv) offer("omega " + parameter.name, parameter.iiv->variance.fixed);
    if (parameter.iov) offer("omega " + parameter.name + ".iov", parameter.iov->variance.fixed);
  }
  for (Covariance& covariance : model.covariances)
    offer("omega " + covariance.first + "," + covariance.second, covariance.fixed);
  for (Observation& observation : model.observations) {
    if (observation.additive) offer("sigma " + observation.variable + ".additive", observation.additive->fixed);
    if (observation.proportional)
      offer("sigma " + observation.variable + ".proportional", observation.proportional->fixed);
  }
  for (RandomError& error : model.errors) offer("sigma " + error.name, error.variance.fixed);
  for (Covariance& covariance : model.error_covariances)
    offer("sigma " + covariance.first + "," + covariance.second, covariance.fixed);
  names.emplace_back("parameters");
  std::vector<const Yaml*> of_coefficients;
  for (const Yaml* item : fix.items()) {
    if (may_name_coefficient(item->text(), model)) {
      of_coefficients.push_back(item);
    } else if (const std::size_t chosen = item->choice(names); chosen < flags.size()) {
      *flags[chosen] = true;
    } else {
      for (Parameter& parameter : model.parameters) parameter.fixed = true;
      of_coefficients.push_back(item);
    }
  }
  for (const Yaml* item : of_coefficients) fix_coefficients(*item, model);
}

void check_baseline(const FitSection& fit, const Study& study) {
  for (const Parameter& parameter : fit.model.parameters) {
    if (!fit.from_baseline.contains(parameter.name)) continue;
    if (!study.eeg || !find_name(study.eeg->names, fit.measured())) {
      throw InputError(fit.where, fmt::format("{} has 'init: baseline', but {} is fitted to {}, which is no EEG "
                                              "index and so has no baseline; give {} a number",
                                              parameter.name, fit.name, fit.dv.name, parameter.name));
    }
    if (study.eeg->baseline.empty())
      throw InputError(parameter.where, "'init: baseline' needs recordings under eeg.baseline");
  }
}

void read_options(const Yaml& entry, const FitSection* parent, FitSection& fit) {
  const Yaml* dv = entry.find("dv");
  fit.dv = dv != nullptr ? dv->named() : Named{parent != nullptr ? parent->measured() : "DV", entry.where};
  const bool inherits_method = parent != nullptr && entry.find("method") == nullptr;
  fit.options.method =
      inherits_method ? parent->options.method : entry.at("method").choice_of<Method>(method_names());
  if (inherits_method) fit.options.interaction = parent->options.interaction;
  if (const Yaml* interaction = entry.find("interaction")) {
    if (method_entry(fit.options.method).interaction != MethodEntry::Interaction::optional) {
      std::vector<std::string> methods;
      for (const MethodEntry& method : all_methods()) {
        if (method.interaction == MethodEntry::Interaction::optional) methods.push_back(method.word);
      }
      interaction->fail(
          fmt::format("'interaction' is a setting of the method {} only. For FOCE, choose the method focei to have "
                      "interaction, or foce to have none",
                      join(methods, " or ")));
    }
    fit.options.interaction = interaction->boolean();
  }
  if (inherits_method) {
    fit.options.nodes = parent->options.nodes;
    fit.options.samples = parent->options.samples;
  }
  if (const Yaml* nodes = entry.find("nodes")) {
    if (fit.options.method != Method::quadrature) nodes->fail("'nodes' is a setting of the method quadrature only");
    fit.options.nodes = nodes->whole_number(1, 200);
  }
  if (const Yaml* samples = entry.find("samples")) {
    if (fit.options.method != Method::importance && fit.options.method != Method::saem)
      samples->fail("'samples' is a setting of the methods importance and saem only");
    fit.options.samples = samples->whole_number(20, 1000000);
  }
  if (const Yaml* limit = entry.find("iterations")) fit.options.iterations = limit->whole_number(0, 1000000);
  if (const Yaml* covariance = entry.find("covariance")) {
    fit.options.covariance = covariance->choice_of<CovarianceMethod>(covariance_method_names());
  }
}

/// A fit with its own smoothing is of a further column, so all that follows from the fit reads the same values.
void read_smoothing(const Yaml& entry, const FitSection* parent, const Study& study, FitSection& fit) {
  const std::optional<std::size_t> index = study.eeg ? find_name(study.eeg->names, fit.dv.name) : std::nullopt;
  std::size_t window = parent != nullptr ? parent->smooth : 0;
  if (const Yaml* given = entry.find("smooth")) {
    if (!index) {
      given->fail(
          fmt::format("'smooth' is for an index that is computed from the EEG, but {} is fitted to {}, which "
                      "is not one of eeg.indices",
                      fit.name, fit.dv.name));
    }
    window = given->whole_number(1, 100001);
    if (window % 2 == 0)
      given->fail("smooth must be odd, so that the mean is centred on its epoch; 1 turns smoothing off");
  }
  if (!index || window == 0 || window == study.eeg->epochs.smooth) return;
  fit.smooth = window;
  fit.index = study.eeg->names[*index];
  fit.dv.name = window == 1 ? fit.index + "_unsmoothed" : fmt::format("{}_smooth{}", fit.index, window);
}

/// `true` asks for the defaults. Empty for `false`, or no such key.
std::optional<Yaml> settings_of(const Yaml& entry, std::string_view key, const std::vector<std::string>& keys) {
  const Yaml* given = entry.find(key);
  if (given == nullptr) return std::nullopt;
  if (given->kind != Yaml::Kind::scalar || parse_number(given->scalar)) return given->allow(keys);
  return given->boolean() ? std::optional(Yaml{Yaml::Kind::map, given->key, given->where}) : std::nullopt;
}

void read_vpc_bins(const Yaml& bins, VpcOptions& vpc) {
  if (bins.kind != Yaml::Kind::list) {
    if (bins.text() != "auto") vpc.bins = bins.whole_number(1, 200);
    return;
  }
  for (const Yaml* edge : bins.items()) {
    if (!vpc.edges.empty() && edge->number() <= vpc.edges.back())
      edge->fail(fmt::format("the edges of the bins must rise, but {} follows {}", edge->text(), vpc.edges.back()));
    vpc.edges.push_back(edge->number());
  }
  if (vpc.edges.size() < 2 || vpc.edges.size() > 201) {
    bins.fail(
        "a list under 'bins' gives their edges, as in [0, 2, 8, 24], and must have from 2 to 201. For a number of "
        "bins, leave out the brackets");
  }
}

void read_vpc(const Yaml& settings, VpcOptions& vpc) {
  if (const Yaml* stratify = settings.find("stratify")) {
    std::vector<std::string> names;
    for (const Yaml* name : stratify->items()) {
      if (find_name(names, name->text())) name->fail(fmt::format("'stratify' names {} twice", name->text()));
      (names.empty() ? vpc.stratify : vpc.more_strata.emplace_back()) = name->text();
      names.push_back(name->text());
    }
  }
  if (const Yaml* corrected = settings.find("prediction_corrected")) {
    if (const std::optional<std::size_t> way = find_name({"proportional", "additive"}, corrected->text())) {
      vpc.prediction_corrected = true;
      vpc.correction = *way == 0 ? VpcOptions::Correction::proportional : VpcOptions::Correction::additive;
    } else {
      try {
        vpc.prediction_corrected = corrected->boolean();
      } catch (const InputError&) {
        corrected->fail(fmt::format(
            "prediction_corrected is '{}' but must be true, false, proportional or additive", corrected->text()));
      }
    }
  }
  if (const Yaml* bins = settings.find("bins")) read_vpc_bins(*bins, vpc);
  if (const Yaml* scale = settings.find("scale"))
    vpc.scale = scale->choice_of<VpcOptions::Scale>({"auto", "linear", "log"});
}

void read_evaluation(const Yaml& entry, FitSection& fit) {
  const auto read_samples = [](const Yaml& settings, std::size_t least, std::size_t& samples) {
    if (const Yaml* given = settings.find("samples")) samples = given->whole_number(least, 100000);
  };
  const auto read_name = [](const Yaml& settings, std::string_view key, std::string& name) {
    if (const Yaml* given = settings.find(key)) name = given->text();
  };
  if (const std::optional<Yaml> settings = settings_of(entry, "bootstrap", {"samples", "stratify"})) {
    read_samples(*settings, 2, fit.bootstrap.emplace().samples);
    read_name(*settings, "stratify", fit.bootstrap->stratify);
  }
  if (const std::optional<Yaml> settings = settings_of(entry, "profile", {"parameters"})) {
    fit.profile.emplace();
    for (const Yaml* name : settings->find("parameters") != nullptr ? settings->at("parameters").items()
                                                                    : std::vector<const Yaml*>{}) {
      fit.profile->push_back(name->named());
    }
  }
  if (const std::optional<Yaml> settings =
          settings_of(entry, "vpc", {"samples", "prediction_corrected", "stratify", "against", "bins", "scale"})) {
    read_samples(*settings, 20, fit.vpc.emplace().samples);
    read_name(*settings, "against", fit.vpc->against);
    read_vpc(*settings, *fit.vpc);
    fit.vpc_where = settings->where;
  }
  if (const std::optional<Yaml> settings = settings_of(entry, "npde", {"samples"}))
    read_samples(*settings, 50, fit.npde.emplace().samples);

  if (method_entry(fit.options.method).each_subject_alone &&
      (fit.bootstrap || fit.profile || fit.vpc || fit.npde)) {
    entry.fail("bootstrap, profile, vpc and npde need a pooled or population fit, but this one is individual");
  }
  if (const Yaml* performance = entry.find("performance")) {
    fit.performance = performance->boolean();
    if (fit.performance && method_entry(fit.options.method).each_subject_alone) {
      performance->fail(
          "performance is of the population's predictions, and an individual fit has none. To judge a model as it "
          "stands, use 'method: npd' with 'iterations: 0'");
    }
  }
  if (fit.options.iterations == 0 && (fit.bootstrap || fit.profile))
    entry.fail("bootstrap and profile need estimates, but this fit has 'iterations: 0'");
}

void read_search_and_sir(const Yaml& entry, FitSection& fit) {
  if (const Yaml* search = entry.find("search"))
    fit.search = std::make_shared<const SearchSection>(read_search(*search, fit.model));
  if (const std::optional<Yaml> settings = settings_of(entry, "sir", {"samples", "resamples"})) {
    SirOptions sir;
    if (const Yaml* samples = settings->find("samples")) sir.samples = samples->whole_number(100, 100000);
    const Yaml* resamples = settings->find("resamples");
    sir.resamples = resamples != nullptr ? resamples->whole_number(100, 100000) : sir.samples;
    if (resamples != nullptr && settings->find("samples") == nullptr)
      sir.samples = std::max(sir.samples, sir.resamples);
    if (sir.resamples > 2 * sir.samples)
      settings->fail(
          fmt::format("{} samples in each round are too few for {} resamples; give at least half as many",
                      sir.samples, sir.resamples));
    fit.sir = std::make_shared<const SirOptions>(sir);
  }
  if (!fit.search && !fit.sir) return;
  const char* key = fit.search ? "search" : "sir";
  if (method_entry(fit.options.method).each_subject_alone)
    entry.at(key).fail(fmt::format("'{}' needs a pooled or population fit, but this one is individual", key));
  if (fit.options.iterations == 0)
    entry.at(key).fail(fmt::format("'{}' needs estimates, but this fit has 'iterations: 0'", key));
}

/// What a fit changes in the effects that a search chose for its parent. With a model of its own, it takes none.
std::set<std::string> changes_to_chosen_effects(const Yaml& entry, const Model& model) {
  std::set<std::string> names = dropped_effects(entry);
  for (const Yaml* item : entry.find("fix") != nullptr ? entry.at("fix").items() : std::vector<const Yaml*>{}) {
    if (equal_ignoring_case(item->text(), "parameters")) names.insert(kFixesParameters);
  }
  if (entry.find("model") == nullptr) return names;
  for (const Parameter& parameter : model.parameters) names.insert(effect_name(parameter.name, ""));
  return names;
}

bool descends_from_search(const FitSection& fit, const Study& study) {
  for (std::optional<std::size_t> k = fit.parent; k; k = study.fits[*k].parent) {
    if (study.fits[*k].search) return true;
  }
  return false;
}

}  // namespace

std::size_t find_fit(const Study& study, const Named& name) {
  std::vector<std::string> names;
  for (const FitSection& fit : study.fits) names.push_back(fit.name);
  if (const std::optional<std::size_t> found = find_name(names, name.name)) return *found;
  throw InputError(name.where, fmt::format("there is no fit '{}'{}", name.name, suggest(name.name, names)));
}

std::vector<Yaml> read_fits(const Yaml& section, const std::optional<Yaml>& model, Study& study) {
  std::vector<std::string> keys{"method",     "dv",          "from",        "model",   "fix",       "iterations",
                                "covariance", "interaction", "nodes",       "samples", "bootstrap", "profile",
                                "vpc",        "npde",        "performance", "smooth",  "search",    "sir"};
  keys.insert(keys.end(), model_keys().begin(), model_keys().end());
  section.entries();
  std::vector<Yaml> trees;  // each fit's resolved model
  for (const Yaml& entry : section.children) {
    check_name(entry.allow(keys), study);
    FitSection fit;
    fit.name = entry.key;
    fit.where = entry.where;
    if (const Yaml* from = entry.find("from")) {
      if (const Yaml* later = section.find(from->text()); later >= &entry) {
        from->fail(
            fmt::format("fits run in order, so '{}' must stand above the fit that starts from it", later->key));
      }
      fit.parent = find_fit(study, from->named());
    }
    read_options(entry, fit.parent ? &study.fits[*fit.parent] : nullptr, fit);
    read_smoothing(entry, fit.parent ? &study.fits[*fit.parent] : nullptr, study, fit);

    const Yaml* own = entry.find("model");
    if (own == nullptr && !fit.parent && !model)
      entry.fail(fmt::format("{} has no model; give 'model' here or for the study", fit.name));
    const Yaml base = own != nullptr ? load_model(*own, study) : fit.parent ? trees[*fit.parent] : *model;
    trees.push_back(with_changes(base, entry, study));
    fit.model = to_model(trees.back(), fit.from_baseline);
    if (drop_old_coefficients(base, entry, fit.model, trees.back()))
      fit.model = to_model(trees.back(), fit.from_baseline);
    fit.own_starts = given_starts(entry, Starts::all);
    // What another model fixes is part of that model, so the parent's estimate must not replace it.
    if (own != nullptr)
      fit.own_starts.merge(given_starts(base, own->kind == Yaml::Kind::map ? Starts::all : Starts::fixed));
    if (descends_from_search(fit, study)) fit.own_starts.merge(changes_to_chosen_effects(entry, fit.model));
    if (const Yaml* fix = entry.find("fix")) apply_fix(*fix, fit.model);
    check_baseline(fit, study);
    read_evaluation(entry, fit);
    read_search_and_sir(entry, fit);
    study.fits.push_back(std::move(fit));
  }
  check_names_of_added_files(study);
  return trees;
}

}  // namespace biophase
