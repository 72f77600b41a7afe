#include "model/solvers/plain_system.h"

#include <algorithm>
#include <cmath>

#include "model/solvers/solver.h"

namespace biophase {
namespace {

enum PlainPart : std::size_t { kSlopes, kJacobian, kByValues };

}  // namespace

PlainSystem::PlainSystem(SystemForm& form) : states_(form.slopes.size()) {
  const auto compile = [&](std::span<const Node> nodes) {
    Part part;
    std::vector<Node> outputs;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (nodes[k] == Graph::kZero) continue;
      outputs.push_back(nodes[k]);
      part.places.push_back(k);
    }
    part.program =
        ScalarProgram(form.graph, outputs, [&](Symbol symbol) { return is_state(symbol) || form.ramps(symbol); });
    return part;
  };
  const std::vector<Node> all = form.with_derivatives(form.slopes);
  parts_ = {compile(form.slopes), compile(state_jacobian(form.graph, form.slopes)),
            compile(std::span(all).subspan(states_))};
}

void PlainSystem::Point::enter(const Interval& interval) {
  interval_ = &interval;
  for (Work& work : work_) work.prepared = false;
}

void PlainSystem::Point::move_to(double time, const double* states, std::size_t stride) {
  time_ = std::clamp(time, 0.0, interval_->length);
  states_ = states;
  stride_ = stride;
}

/// Whether all is finite, with no state taken as below `least`.
bool PlainSystem::Point::run(std::size_t part, double least, std::span<double> out) {
  const auto& [program, places] = system_.parts_[part];
  Work& work = work_[part];
  if (!std::exchange(work.prepared, true)) {
    program.prepare(
        [&](Symbol symbol) {
          return symbol.kind == Symbol::Kind::value ? values_[symbol.index] : interval_->end[symbol.index];
        },
        work.registers);
  }
  thread_local std::vector<double> outputs;
  outputs.resize(places.size());
  program.finish(
      [&](Symbol symbol) {
        if (is_state(symbol)) return std::max(states_[symbol.index * stride_], least);
        return interpolate(time_, 0, interval_->start[symbol.index], interval_->length,
                           interval_->end[symbol.index]);
      },
      work.registers, outputs);
  std::fill(out.begin(), out.end(), 0);
  double sum = 0;
  for (std::size_t k = 0; k < places.size(); ++k) sum += out[places[k]] = outputs[k];
  return std::isfinite(sum);
}

// As a state leaves zero, a trial point may lie just below it, where a power of it is NaN; and the slope of a root
// is infinite at zero itself. Both last an instant, and add nothing to the integral.
bool PlainSystem::Point::is_barely_negative() const {
  double lowest = 0;
  double largest = 0;
  for (std::size_t s = 0; s < system_.states_; ++s) {
    lowest = std::min(lowest, states_[s * stride_]);
    largest = std::max(largest, std::abs(states_[s * stride_]));
  }
  return lowest >= -1e-6 * largest;
}

void PlainSystem::Point::slopes(std::span<double> out) {
  if (!run(kSlopes, -kInfinity, out) && is_barely_negative()) run(kSlopes, 0, out);
}

void PlainSystem::Point::jacobian(std::span<double> out) {
  if (run(kJacobian, -kInfinity, out) || !is_barely_negative()) return;
  run(kJacobian, 0, out);
  for (double& element : out) element = std::isfinite(element) ? element : 0;
}

void PlainSystem::Point::all(std::span<double> own_slopes, std::span<double> own_jacobian,
                             std::span<double> by_values) {
  slopes(own_slopes);
  jacobian(own_jacobian);
  if (!run(kByValues, -kInfinity, by_values) && is_barely_negative()) run(kByValues, 0, by_values);
}

}  // namespace biophase
