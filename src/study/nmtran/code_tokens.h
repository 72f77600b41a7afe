#pragma once

#include <string>
#include <vector>

#include "study/nmtran/code.h"

namespace biophase::nmtran {

struct CodeToken {
  enum class Kind { number, name, mark, end };
  Kind kind = Kind::end;
  std::string text;  ///< as in an Expression
  std::string spelling{};
  double number = 0;
};

/// One statement's, with the replacements made. The last is an end. Throws InputError.
std::vector<CodeToken> code_tokens(const Line& line, const Replacements& replacements);

}  // namespace biophase::nmtran
