#pragma once

#include <string>
#include <vector>

#include "biophase/model/model.h"

namespace biophase {

struct Token {
  enum class Kind { name, number, text, mark, end_of_statement, end };
  Kind kind = Kind::end;
  std::string text;
  int line = 0;
};

/// The tokens of some code, closed by `end`. A statement ends at ';' or with its line, unless a bracket is open or
/// the line ends in an operator. Throws InputError for a character that has no meaning, or a bracket left open.
std::vector<Token> tokenize(const Code& code);

/// Whether the equations could use this text as a name.
bool is_name(std::string_view text);

/// Where in its file a token's line stands.
SourceLocation line_of_code(const Code& code, int line);

}  // namespace biophase
