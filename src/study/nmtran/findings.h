#pragma once

#include <string>
#include <utility>
#include <vector>

#include "biophase/core/warning.h"

namespace biophase::nmtran {

/// What reading a control stream has to say. Reading goes on after a refusal, so that the user sees them all at
/// once.
class Findings {
 public:
  void refuse(const SourceLocation& where, const std::string& why);
  /// A record or an option that changes no result.
  void pass_over(const std::string& word);
  void note(const Warning& warning);

  /// Runs a part of the reading, and takes any InputError of it as a refusal.
  template <class Action>
  void attempt(Action action) {
    try {
      action();
    } catch (const InputError& error) {
      refuse(error.where(), error.cause());
    }
  }

  bool has_refusals() const { return !refusals_.empty(); }
  /// Throws one InputError with all the refusals, if there is any.
  void check() const;
  std::vector<Warning> warnings(const std::string& file) const;

 private:
  std::vector<std::pair<SourceLocation, std::string>> refusals_;
  std::vector<std::string> idle_;
  std::vector<Warning> notes_;
};

}  // namespace biophase::nmtran
