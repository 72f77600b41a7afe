#pragma once

// A control stream reaches the engine as the very YAML that `convert` prints, so the two cannot differ.

#include "study/nmtran/study_text.h"
#include "study/yaml/yaml.h"

namespace biophase {

/// With the stream's own lines in place of the text's.
Yaml tree_of(const nmtran::StudyText& text, const std::filesystem::path& stream);

/// A whole study's tree. The files that it was read from and its warnings are added to `study`, and so is its
/// numbering if it is for its `own_data`.
Yaml stream_tree(const std::string& text, const std::filesystem::path& file, const ReadOptions& options,
                 bool own_data, Study& study);

/// The tree of a study's file, of either kind, with the options' changes.
Yaml tree_with_changes(const std::filesystem::path& file, const ReadOptions& options, Study& study);

}  // namespace biophase
