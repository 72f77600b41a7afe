#pragma once

#include <memory>

#include "biophase/study/control_stream.h"
#include "study/nmtran/model_text.h"

namespace biophase::nmtran {

/// A control stream as the YAML of a study.
struct StudyText {
  YamlText yaml;
  std::shared_ptr<const StreamNumbering> numbering;
  std::set<std::filesystem::path> files;  ///< that it was read from, other than the stream and its data
  std::vector<Warning> warnings;
};

/// The study that estimates what the stream does. Without `own_data`, its model is for any data. Throws one
/// InputError for all that it cannot honour.
StudyText study_text(ControlStream stream, const ReadOptions& options, bool own_data = true);

/// The same for one problem whose parameters are known, whatever else it asks for. Nothing, if the findings have a
/// refusal.
std::optional<StudyText> problem_text(const Problem& problem, const std::optional<DataFacts>& facts,
                                      Findings& findings);

/// The problem's layout, with what its data call for.
NonmemLayout layout_of(const Problem& problem, const std::optional<DataFacts>& facts);

}  // namespace biophase::nmtran
