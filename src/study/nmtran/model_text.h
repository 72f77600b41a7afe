#pragma once

#include "study/nmtran/numbering.h"
#include "study/nmtran/translation.h"
#include "study/nmtran/yaml_text.h"

namespace biophase::nmtran {

/// A problem's model, as the entries of a study's `model`.
struct ModelText {
  YamlText yaml;
  StreamNumbering numbering;
  bool has_etas = false;
  bool has_likelihood = false;
  bool error_follows_eta = false;
};

/// Nothing, if the findings have a refusal. With `priors` false, any are left out.
std::optional<ModelText> model_text(const Problem& problem, const std::optional<DataFacts>& facts, bool priors,
                                    Findings& findings);

}  // namespace biophase::nmtran
