#include <fmt/format.h>

#include <algorithm>

#include "core/placed_at.h"
#include "core/text.h"
#include "io/files.h"
#include "signal/artifacts/thresholds.h"
#include "study/nmtran/records.h"
#include "study/yaml/model_reader.h"
#include "study/yaml/read_comparisons.h"
#include "study/yaml/sections.h"
#include "study/yaml/stream_tree.h"

namespace biophase {
namespace {

EpochLength read_epoch(const Yaml& value) {
  return placed_at(value.where, [&] { return parse_epoch_length(value.text()); });
}

std::optional<Band> read_band(const Yaml& value) {
  if (equal_ignoring_case(value.scalar, "none")) return std::nullopt;
  if (value.kind != Yaml::Kind::list || value.children.size() != 2)
    value.fail("band must be [low, high] in Hz, or none");
  const double low = value.children[0].number_above(0);
  return Band{low, value.children[1].number_above(low)};
}

IndexDefinition read_index(const Yaml& entry) {
  if (entry.kind != Yaml::Kind::map) entry.allow({"type"});
  IndexDefinition definition{entry.at("type").text(), {}, entry.where};
  for (const Yaml& setting : entry.children) {
    if (setting.key != "type") definition.settings[setting.key] = {setting.scalar, setting.where};
  }
  make_index(definition);
  return definition;
}

void read_thresholds(const Yaml& section, EpochOptions& options) {
  if (options.artifacts == Artifacts::keep) section.fail("thresholds have no effect under 'artifacts: keep'");
  for (const Yaml* entry : section.entries())
    placed_at(entry->where, [&] { set_threshold(options.thresholds, to_lower(entry->key), entry->number()); });
}

EegSection read_eeg(const Yaml& section, const DataSection& data) {
  section.allow({"files", "channels", "band", "epoch", "smooth", "artifacts", "baseline", "indices", "rate",
                 "notch", "resample", "thresholds"});
  if (data.time_unit.empty())
    section.fail("a study with eeg needs data.time_unit (s, min, h or d), to place its epochs in TIME");
  EegSection eeg;
  eeg.where = section.where;
  eeg.files = read_patterns(section.at("files"), eeg.more_files);
  eeg.baseline = names_of(section.find("baseline"));
  eeg.recording.decimal = data.decimal;
  if (const Yaml* rate = section.find("rate")) eeg.recording.rate = rate->number_above(0);
  eeg.channels_where = section.find("channels") != nullptr ? section.at("channels").where : section.where;
  for (const Named& channel : names_of(section.find("channels"))) eeg.epochs.channels.push_back(channel.name);
  if (const Yaml* band = section.find("band")) eeg.epochs.band = read_band(*band);
  if (const Yaml* epoch = section.find("epoch")) eeg.epochs.epoch = read_epoch(*epoch);
  if (const Yaml* smooth = section.find("smooth")) {
    eeg.epochs.smooth = smooth->whole_number(1, 100001);
    if (eeg.epochs.smooth % 2 == 0)
      smooth->fail("smooth must be odd, so that the mean is centred on its epoch; 1 turns smoothing off");
  }
  if (const Yaml* artifacts = section.find("artifacts"))
    eeg.epochs.artifacts = artifacts->choice_of<Artifacts>({"reject", "keep"});
  if (const Yaml* notch = section.find("notch")) eeg.epochs.notch = notch->number_above(0);
  if (const Yaml* resample = section.find("resample")) eeg.epochs.resample = resample->number_above(0);
  if (const Yaml* thresholds = section.find("thresholds")) read_thresholds(*thresholds, eeg.epochs);
  for (const Yaml* entry : section.at("indices").entries()) {
    if (find_name(eeg.names, entry->key)) entry->fail(fmt::format("two indices are named '{}'", entry->key));
    eeg.names.push_back(entry->key);
    eeg.indices.push_back(read_index(*entry));
  }
  if (eeg.names.empty()) section.at("indices").fail("indices needs at least one index");
  return eeg;
}

SweepSection read_sweep(const Yaml& section, const Study& study) {
  section.allow({"fit", "m", "r", "epoch", "state", "direction"});
  SweepSection sweep;
  sweep.where = section.where;
  sweep.fit = find_fit(study, section.at("fit").named());
  const std::string& dv = study.fits[sweep.fit].measured();
  const std::optional<std::size_t> index = study.eeg ? find_name(study.eeg->names, dv) : std::nullopt;
  if (!index || study.eeg->indices[*index].type != "approximate_entropy") {
    section.fail(
        fmt::format("a sweep recomputes approximate entropy from the EEG, but its fit is of {}, which is no such "
                    "index; choose a fit whose dv is approximate entropy",
                    dv));
  }
  sweep.index = *index;
  const auto items = [&](std::string_view key) {
    return section.find(key) != nullptr ? section.at(key).items() : std::vector<const Yaml*>{};
  };
  for (const Yaml* m : items("m")) sweep.m.push_back(m->whole_number(1, 1000));
  for (const Yaml* r : items("r")) sweep.r.push_back(r->number_from(0));
  for (const Yaml* epoch : items("epoch")) sweep.epochs.push_back(read_epoch(*epoch));
  if (study.compare && !study.compare->fits.empty()) {
    sweep.state = study.compare->state;
    sweep.direction = study.compare->direction;
    for (std::size_t k = 0; k < study.compare->fits.size(); ++k) {
      if (find_fit(study, study.compare->fits[k]) == sweep.fit) sweep.direction = study.compare->direction_of(k);
    }
  }
  if (const Yaml* state = section.find("state")) sweep.state = state->named();
  if (const Yaml* direction = section.find("direction")) sweep.direction = read_direction(*direction);
  return sweep;
}

/// A fit may have the name of a table, unless this study asks for that table.
void check_file_names(const Study& study) {
  std::vector<std::string> tables;
  if (study.power) tables.emplace_back("power");
  if (study.collapse) tables.emplace_back("collapse");
  for (const FitSection& fit : study.fits) {
    if (fit.performance) tables.push_back(fit.name + ".performance");
  }
  for (const FitSection& fit : study.fits) {
    if (const std::optional<std::size_t> table = find_name(tables, fit.name)) {
      throw InputError(fit.where,
                       fmt::format("the files of a fit named '{}' would clash with the table {}.csv; rename it",
                                   fit.name, tables[*table]));
    }
  }
}

}  // namespace

Study study_of_tree(Yaml root, Study study) {
  const std::filesystem::path& file = study.file;
  root.key = "the study";
  if (root.kind == Yaml::Kind::map) check_format(root);
  root.allow({"format", "title", "seed", "data", "eeg", "model", "fits", "compare", "sweep", "simulate", "predict",
              "power", "collapse"});
  study.title = root.find("title") != nullptr ? one_line(root.at("title").text()) : file.filename().string();
  if (const Yaml* seed = root.find("seed")) study.seed = seed->whole_number(0, kLargestSeed);
  study.data.where = root.where;
  if (const Yaml* data = root.find("data")) study.data = read_data(*data);
  if (const Yaml* eeg = root.find("eeg")) study.eeg = read_eeg(*eeg, study.data);
  std::optional<Yaml> model;
  if (const Yaml* given = root.find("model")) model = load_model(*given, study);
  std::vector<Yaml> trees;
  if (const Yaml* fits = root.find("fits")) trees = read_fits(*fits, model, study);
  if (const Yaml* compare = root.find("compare")) study.compare = read_compare(*compare, study);
  if (const Yaml* collapse = root.find("collapse")) study.collapse = read_collapse(*collapse, study);
  if (const Yaml* sweep = root.find("sweep")) study.sweep = read_sweep(*sweep, study);
  read_simulate(root.find("simulate"), model, trees, study);
  if (const Yaml* predict = root.find("predict")) read_predict(*predict, model, study);
  if (const Yaml* power = root.find("power")) read_power(*power, study);
  check_file_names(study);
  return study;
}

Study read_study(const std::filesystem::path& file, const ReadOptions& options) {
  Study study;
  study.file = file;
  Yaml root = tree_with_changes(file, options, study);
  study = study_of_tree(std::move(root), std::move(study));
  if (!options.evaluate) return study;
  for (FitSection& fit : study.fits) {
    fit.options.iterations = 0;
    fit.options.covariance = CovarianceMethod::none;
    fit.bootstrap.reset();
    fit.profile.reset();
    fit.search.reset();
    fit.sir.reset();
  }
  return study;
}

Study read_study(const std::filesystem::path& file) { return read_study(file, {}); }

}  // namespace biophase
