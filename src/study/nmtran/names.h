#pragma once

#include <set>
#include <string>
#include <vector>

#include "study/nmtran/problem.h"
#include "study/nmtran/terms.h"

namespace biophase::nmtran {

/// The name in a comment such as "; 1. CL (L/h)", "; IIV on CL" or "; [LN(V)]". Empty if it has none, or is a
/// sentence.
std::string name_in_comment(const std::string& comment);

/// The names of one model, which differ in more than their letter case.
class NameBook {
 public:
  bool is_free(const std::string& name) const;
  void reserve(const std::string& name);
  /// The first of these that is free and not empty, or else the last with a number.
  std::string take(const std::vector<std::string>& choices);

 private:
  std::set<std::string> taken_;
};

/// What the equations call the terms that are no variables.
struct Symbols {
  std::vector<std::string> thetas;
  std::vector<std::string> etas;  ///< the parameter of each; empty if it has none
  std::vector<std::string> errors;
  std::vector<std::string> states;
};

/// Whether it is written under just the name that the stream gives it.
inline bool is_users_own(const Definition& definition) {
  return !definition.is_helper && !definition.state && to_upper(definition.spelling) == definition.key;
}

/// With the data's columns, and those that the engine has a use for.
NameBook names_of_data(const Problem& problem);
std::vector<std::string> take_state_names(const std::vector<std::string>& compartments, NameBook& book);

}  // namespace biophase::nmtran
