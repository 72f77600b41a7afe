#pragma once

// Each reads one section into the study, after the sections that it refers to.

#include <optional>

#include "biophase/study/study.h"
#include "study/yaml/yaml.h"

namespace biophase {

/// The whole study. `study` has its file, and whatever has been read for it so far.
Study study_of_tree(Yaml root, Study study);

DataSection read_data(const Yaml& section);

/// `model` is the study's own, if it has one. It returns each fit's resolved model.
std::vector<Yaml> read_fits(const Yaml& section, const std::optional<Yaml>& model, Study& study);
/// `trees` are the fits' models, as read_fits() gives them.
void read_simulate(const Yaml* section, const std::optional<Yaml>& model, const std::vector<Yaml>& trees,
                   Study& study);
Design read_design(const Yaml& section);

void read_predict(const Yaml& section, const std::optional<Yaml>& model, Study& study);
void read_power(const Yaml& section, Study& study);

/// The items of a list, which may be null.
std::vector<Named> names_of(const Yaml* list);
/// The first of one or several patterns. The others go to `more`.
Named read_patterns(const Yaml& value, std::vector<Named>& more);

/// The position of the fit that `name` names, among those read so far.
std::size_t find_fit(const Study& study, const Named& name);

}  // namespace biophase
