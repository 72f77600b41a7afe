#pragma once

#include <array>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "biophase/model/model.h"
#include "core/warning_list.h"
#include "model/language/parser.h"

namespace biophase {

struct State {
  std::string name;
  SourceLocation where;  ///< of its d/dt
  Node derivative = Graph::kZero;
  Node initial = Graph::kZero;  ///< holds no state, and nor do those below
  Node bioavailability = Graph::kOne;
  Node lag = Graph::kZero;
  std::optional<Node> rate;
  std::optional<Node> duration;
  std::string part{};       ///< empty for one of the model's own
  std::string dose_unit{};  ///< that its equations state
  bool takes_doses = true;  ///< false for one that the engine adds
  bool starts_on = true;

  /// All that the equations say of it.
  std::array<Node, 6> nodes() const {
    return {
        derivative, initial, bioavailability, lag, rate.value_or(Graph::kZero), duration.value_or(Graph::kZero)};
  }
};

struct Endpoint {
  Node mean;
  Node variance;
  Node delay = Graph::kZero;  ///< holds no state
  /// Unless its errors are normal: a row's -2 ln L, but for `constant`. That and `size` read only the data.
  Node deviance = Graph::kZero;
  Node constant = Graph::kZero;
  Node size = Graph::kOne;
  std::vector<Node> arguments{};  ///< as its Family takes them
  Node variable = Graph::kZero;   ///< that the observation names
  /// If it depends on the model's errors: the variable before they are set to 0, and its slope in each.
  std::optional<Node> with_errors{};
  std::vector<Node> error_slopes{};
};

/// A test that every row of the data must pass or, if it is only expected to, gets a warning for failing.
struct Requirement {
  Node test;
  SourceLocation where;
  bool only_expected = false;
  std::string line{};  ///< as it is written
};

/// A model's text as expressions. Whatever units the model has, these count time in that of the data.
struct Equations {
  Scope scope;  ///< its names are as the last assignment left them
  std::vector<State> states;
  std::vector<std::string> variables;  ///< the assigned names, in order
  std::vector<Endpoint> endpoints;     ///< one for each of the model's observations
  std::vector<Requirement> requirements;
  std::vector<Node> error_factor;  ///< the lower Cholesky factor of the errors' covariance matrix, row by row
  std::optional<std::size_t> error_group;  ///< a column
  /// The operations that only a likelihood's own formula has. They say nothing of the model's structure.
  std::set<Node> of_likelihoods;
  Warnings warnings;
  std::string time_unit;  ///< the data's or, if they have none, the model's
  double pace = 1;        ///< the model's own units of time in one of those

  /// The delays, and what the live columns are made of: all that a prediction reads from another time.
  std::vector<Node> lookbacks() const;
  bool has_delay() const;
};

/// As in a Dataset.
struct DataUnits {
  std::string time;
  std::string dose;
};

/// The parameters and the statements, without the observations.
Equations parse_statements(const Model& model, const DataUnits& units);

/// Throws InputError, with the line, for anything that the text alone shows to be wrong.
Equations parse_equations(const Model& model, const DataUnits& units = {});

}  // namespace biophase
