#pragma once

// The options of a record such as $ESTIMATION.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "study/nmtran/records.h"

namespace biophase::nmtran {

struct Option {
  std::string name;      ///< in full; empty if it is none of the record's
  std::string spelling;  ///< as the stream has it
  std::string value;     ///< after its '=', without quotes
  std::string list;      ///< what stands in brackets, after it or alone
  bool has_list = false;
  SourceLocation where;

  [[noreturn]] void fail(const std::string& why) const { throw InputError(where, why); }
  double number() const;
  std::size_t count(std::size_t most) const;
  /// The place of its value among these, which it may abbreviate.
  std::size_t choice(const std::vector<std::string>& choices) const;
};

/// The names that a record knows, between blanks. One that ends with '=' takes a value, with or without that sign.
struct OptionNames {
  std::string_view used;
  std::string_view idle;  ///< these change no result, and are only passed over
};

/// A word among `items` is taken for no option.
std::vector<Option> read_options(const Record& record, const OptionNames& names, Findings& findings,
                                 const std::vector<std::string>& items = {});

void refuse_option(const Record& record, const Option& option, Findings& findings);

/// The words of a list, which blanks or commas part.
std::vector<std::string> words_of(std::string_view list);

}  // namespace biophase::nmtran
