#pragma once

#include <cstddef>
#include <vector>

#include "model/events/propagator.h"

namespace biophase {

/// A model's d/dt, as a Propagator takes them. They read more columns than the binding has. First come the
/// derivatives of what previous() carries to them: each one's by the first value, and so on. Then comes one for
/// each test, such as `TIME > lag`, whose moment of change can be worked out beforehand.
struct SystemForm {
  struct Test {
    Node margin;    ///< it holds where this is above 0. Given the tests before it, this is linear in time
    bool or_equal;  ///< and where it is 0
  };

  SystemForm(const Binding& bound, std::vector<std::size_t> by_values);

  std::size_t carried_slope_column(std::size_t k, std::size_t d) const {
    return binding.columns.size() + d * carried.size() + k;
  }
  std::size_t test_column(std::size_t k) const { return carried_slope_column(k, derivatives.size()); }
  std::size_t columns() const { return test_column(tests.size()); }

  /// Whether a symbol changes between one event and the next.
  bool ramps(Symbol symbol) const { return symbol.index < binding.columns.size() && binding.ramps(symbol); }
  /// Whether a symbol has a derivative by any of the values.
  bool has_slope(Symbol symbol) const;
  /// Whether, between events, d/dt x = A x + b with A constant and b linear in time.
  bool is_linear() const;
  /// The expressions, followed by their derivatives by each of the values in turn. With `through_states`, those
  /// take in the states' own, which are state symbols laid out as a Propagator's.
  std::vector<Node> with_derivatives(std::vector<Node> nodes, bool through_states = false);

  const Binding& binding;
  Graph graph;
  std::vector<std::size_t> derivatives;
  std::vector<std::size_t> carried;  ///< the live columns that the states follow from
  std::vector<Test> tests;
  std::vector<Node> slopes;
};

Dynamics linear_dynamics(SystemForm& form);
Dynamics integrated_dynamics(SystemForm& form, const std::vector<std::size_t>& unread);
/// The same dynamics, stopped wherever one of the form's tests changes.
Dynamics with_event_times(SystemForm& form, Dynamics between);

}  // namespace biophase
