#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "model/events/binding.h"
#include "model/events/moments.h"
#include "model/events/step_log.h"

namespace biophase {

/// Finds a subject's states at every row, with their derivatives by some of the model's values.
class Solver {
 public:
  virtual ~Solver() = default;

  virtual std::string description() const = 0;
  virtual bool is_exact() const = 0;
  /// Fills columns as long as the subject has rows: each state, then each state's derivative by the first value,
  /// and so on. Where there is no solution they are not finite. Only an integrator uses the track.
  virtual void solve(std::size_t subject, std::span<const double> values, double* trajectory,
                     StepTrack& track) const = 0;
  /// The same at these moments, in any order, with one more column for each state: the rate of its infusions.
  virtual void solve_at(std::size_t subject, std::span<const double> values, std::span<const Moment> moments,
                        double* trajectory, StepTrack& track) const = 0;
};

/// Every expression that the states follow from, with what previous() carries to them.
std::vector<Node> system_nodes(const Equations& equations);

/// Each state's d/dt.
std::vector<Node> state_slopes(const Equations& equations);
/// Their derivatives by the states, column by column.
std::vector<Node> state_jacobian(Graph& graph, std::span<const Node> slopes);

/// All the states that can reach this one through such an n by n matrix, itself included.
std::vector<std::size_t> upstream_of(std::size_t state, const std::vector<Node>& matrix, std::size_t n);
/// The longest time over which any subject's states build up.
double horizon_of(const Binding& binding);

/// The fastest solver that suits the system. The binding must outlive it. The `unread` states matter only through
/// what they do to the others.
std::unique_ptr<Solver> make_solver(const Binding& binding, const std::vector<std::size_t>& derivatives,
                                    const std::vector<std::size_t>& unread = {});

/// For states that each follow dx/dt = a x + u, where between two rows a is constant and u is linear in time: an
/// effect site under a measured concentration. Null for any other system.
std::unique_ptr<Solver> make_first_order_solver(const Binding& binding,
                                                const std::vector<std::size_t>& derivatives);

/// For any system, with doses and resets.
std::unique_ptr<Solver> make_event_solver(const Binding& binding, const std::vector<std::size_t>& derivatives,
                                          const std::vector<std::size_t>& unread = {});

/// For long series under a linear system that only its doses drive. It leaves to `general`, which it returns as it
/// is if no subject suits, whatever it cannot do.
std::unique_ptr<Solver> with_superposition(const Binding& binding, const std::vector<std::size_t>& derivatives,
                                           std::unique_ptr<Solver> general);

/// Expressions as they stand at the start, or at the end, of the interval that leads to a row.
std::vector<Node> in_interval(Graph& graph, const Binding& binding, std::span<const Node> nodes, bool at_start);

/// Expressions with every state set to zero.
std::vector<Node> without_states(Graph& graph, std::span<const Node> nodes);

/// The expressions, followed by their derivatives by each of the values in turn.
std::vector<Node> with_derivatives(Graph& graph, std::vector<Node> nodes, const std::vector<std::size_t>& values);

}  // namespace biophase
