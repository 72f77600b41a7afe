// The sensitivities S = dx/d value follow S' = J S + df/d value, and are integrated with the states, each in a lane
// of the same vectors.
#include <algorithm>
#include <cmath>

#include "model/events/propagator.h"
#include "model/solvers/directions.h"
#include "model/solvers/integrator.h"
#include "model/solvers/plain_system.h"
#include "model/solvers/stretch_memory.h"

namespace biophase {
namespace {

struct NonlinearSystem {
  NonlinearSystem(SystemForm& form, const std::vector<std::size_t>& unread);

  const Binding& binding;
  std::vector<std::size_t> derivatives;
  std::size_t n;
  PlainSystem plain;
  SlopeCode code;
  std::vector<double> depths;
  /// Gives the code's constants, and then those of their derivatives that are not zero by their form.
  ScalarProgram constants;
  std::vector<std::size_t> constant_of;  // for each of those derivatives
  std::vector<std::size_t> first_slope;  // where each value's begin among them, and where the last end
  std::vector<std::size_t> columns;      // that the constants read
};

// A depot that is nearly empty needs no nine digits: the others gain only a multiple of its error. While it still
// matters to them, their own errors keep the steps short.
std::vector<double> depths_of(const SystemForm& form, const std::vector<std::size_t>& unread) {
  std::vector<double> depths(form.slopes.size(), kDepth);
  for (const std::size_t s : unread) {
    const auto is_it = [&](Symbol symbol) { return is_state(symbol) && symbol.index == s; };
    if (std::ranges::all_of(form.slopes, [&](Node slope) { return form.graph.is_affine(slope, is_it); }))
      depths[s] = 1e-1;
  }
  return depths;
}

NonlinearSystem::NonlinearSystem(SystemForm& form, const std::vector<std::size_t>& unread)
    : binding(form.binding),
      derivatives(form.derivatives),
      n(form.slopes.size()),
      plain(form),
      code(
          form.graph, form.slopes, [&](Symbol symbol) { return form.ramps(symbol); },
          [&](Symbol symbol) { return form.has_slope(symbol); }),
      depths(depths_of(form, unread)) {
  const std::size_t count = code.constants.size();
  const std::vector<Node> all = form.with_derivatives(code.constants);
  std::vector<Node> outputs = code.constants;
  for (std::size_t d = 0; d < derivatives.size(); ++d) {
    first_slope.push_back(constant_of.size());
    for (std::size_t k = 0; k < count; ++k) {
      if (all[(d + 1) * count + k] == Graph::kZero) continue;
      outputs.push_back(all[(d + 1) * count + k]);
      constant_of.push_back(k);
    }
  }
  first_slope.push_back(constant_of.size());
  constants = ScalarProgram(form.graph, outputs);
  for (const Node node : form.graph.reachable(outputs)) {
    const Graph::Entry& entry = form.graph[node];
    if (entry.op == Op::symbol && entry.symbol.kind != Symbol::Kind::value) columns.push_back(entry.symbol.index);
  }
}

std::vector<double> typical_sizes(const NonlinearSystem& system, std::span<const double> values) {
  std::vector<double> sizes(system.derivatives.size());
  for (std::size_t d = 0; d < sizes.size(); ++d) sizes[d] = std::max(std::abs(values[system.derivatives[d]]), 1.0);
  return sizes;
}

class IntegratingPropagator final : public Propagator, private PlainSlopes {
 public:
  IntegratingPropagator(const NonlinearSystem& system, std::span<const double> values, StepTrack& track)
      : system_(system),
        values_(values),
        plain_(system.plain, values),
        directions_(system.n, typical_sizes(system, values)),
        integrator_(system.code, system.depths, *this, track),
        columns_(system.columns.size()),
        forced_(system.derivatives.size()) {}

  void enter(const Interval& interval) override {
    Lanes& lanes = integrator_.lanes();
    lanes.ramp_end = interval.length;
    for (std::size_t k = 0; k < lanes.ramps.size(); ++k) {
      const double start = interval.start[system_.code.ramp_columns[k]];
      const double end = interval.end[system_.code.ramp_columns[k]];
      lanes.ramps[k] =
          interval.length > 0 ? Lanes::Ramp{start, (end - start) / interval.length} : Lanes::Ramp{end, 0};
    }
    bool same = interval_ == &interval;
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      same = same && columns_[k] == interval.end[system_.columns[k]];
      columns_[k] = interval.end[system_.columns[k]];
    }
    interval_ = &interval;
    if (same) return;
    plain_.enter(interval);
    constants_known_ = false;
  }

  void advance(double from, double to, std::span<const double> rates, std::span<double> states) override {
    if (!std::ranges::all_of(states, [](double own) { return std::isfinite(own); }))
      return std::fill(states.begin(), states.end(), kMissing);
    const bool new_constants = !std::exchange(constants_known_, true);
    if (new_constants) find_constants();
    const bool new_lanes = directions_.choose(forced_, rates, states);
    if (new_lanes) {
      integrator_.set_directions(directions_.count());
      directions_.load_sizes(integrator_.lanes());
    }
    if (new_constants || new_lanes) load_constants();
    const bool jolted = directions_.load(rates, states, integrator_.lanes()) || new_constants;
    const bool some_are_idle = (directions_.own().size() + 1) * system_.n < states.size();
    if (integrator_.advance({from, to, jolted, fingerprint_, some_are_idle})) {
      directions_.unload(integrator_.lanes(), states);
    } else {
      std::fill(states.begin(), states.end(), kMissing);
    }
    if (integrator_.went_stiff() && !system_.binding.went_stiff) system_.binding.went_stiff = true;
  }

  void slopes(double at, std::span<const double> states, std::span<double> out) override {
    plain_.move_to(at, states.data(), 1);
    plain_.slopes(out);
  }

 private:
  void find_constants() {
    constants_.resize(system_.constants.size());
    system_.constants.run(
        [&](Symbol symbol) {
          return symbol.kind == Symbol::Kind::value ? values_[symbol.index] : interval_->end[symbol.index];
        },
        constants_);
    const double* slopes = constants_.data() + system_.code.constants.size();
    for (std::size_t d = 0; d < forced_.size(); ++d) {
      forced_[d] = std::any_of(slopes + system_.first_slope[d], slopes + system_.first_slope[d + 1],
                               [](double slope) { return slope != 0; });
    }
  }

  void load_constants() {
    const Lanes& lanes = integrator_.lanes();
    const std::size_t count = system_.code.constants.size();
    double* first = lanes.registers + system_.code.first_constant() * lanes.stride;
    for (std::size_t k = 0; k < count; ++k) std::fill_n(first + k * lanes.stride, lanes.width, constants_[k]);
    double* lane = first + lanes.width;
    for (const std::size_t d : directions_.own()) {
      if (d < forced_.size()) {
        for (std::size_t k = system_.first_slope[d]; k < system_.first_slope[d + 1]; ++k)
          lane[system_.constant_of[k] * lanes.stride] = constants_[count + k];
      }
      ++lane;
    }
    fingerprint_ = fingerprint_of({first, count * lanes.stride}, directions_.count());
  }

  void careful_slopes(double time, const double* states, double* slopes) override {
    const Lanes& lanes = integrator_.lanes();
    const std::size_t n = system_.n;
    thread_local std::vector<double> memory;
    memory.resize(n * (1 + n + forced_.size()));
    const std::span<double> own = std::span(memory).first(n);
    const std::span<double> matrix = std::span(memory).subspan(n, n * n);
    const std::span<double> by_values = std::span(memory).subspan(n + n * n);
    plain_.move_to(time, states, lanes.stride);
    plain_.all(own, matrix, by_values);
    std::copy_n(lanes.rates, lanes.size(), slopes);
    const std::vector<std::size_t>& columns = directions_.own();
    for (std::size_t s = 0; s < n; ++s) {
      double* out = slopes + s * lanes.stride;
      std::fill_n(out, lanes.width, *out + own[s]);
      for (std::size_t k = 0, lane = lanes.width; k < directions_.count(); ++k, ++lane) {
        if (k < columns.size() && columns[k] < forced_.size()) out[lane] += by_values[columns[k] * n + s];
        for (std::size_t j = 0; j < n; ++j) out[lane] += matrix[j * n + s] * states[j * lanes.stride + lane];
      }
    }
  }

  void jacobian(double time, const double* states, std::span<double> out) override {
    plain_.move_to(time, states, integrator_.lanes().stride);
    plain_.jacobian(out);
  }

  const NonlinearSystem& system_;
  std::span<const double> values_;
  const Interval* interval_ = nullptr;
  PlainSystem::Point plain_;
  Directions directions_;
  Integrator integrator_;
  std::vector<double> columns_;  // as the constants last read them
  std::vector<double> constants_;
  std::vector<char> forced_;
  bool constants_known_ = false;
  std::uint64_t fingerprint_ = 0;  // of the constants in the lanes
};

}  // namespace

Dynamics integrated_dynamics(SystemForm& form, const std::vector<std::size_t>& unread) {
  const auto system = std::make_shared<const NonlinearSystem>(form, unread);
  return {"integrated with sensitivities (Dormand-Prince, or a stiff method where needed)", false,
          [system](std::span<const double> values, StepTrack& track) {
            return std::make_unique<IntegratingPropagator>(*system, values, track);
          }};
}

}  // namespace biophase
