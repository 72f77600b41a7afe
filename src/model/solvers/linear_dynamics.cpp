#include <algorithm>
#include <cmath>

#include "model/dense.h"
#include "model/events/propagator.h"
#include "model/language/scalar_program.h"
#include "model/solvers/linear_flow.h"
#include "model/solvers/solver.h"
#include "model/solvers/system_form.h"

namespace biophase {
namespace {

/// d/dt x = A x + b
struct LinearSystem {
  std::size_t n = 0;
  ScalarProgram matrices;            // A, and its derivatives
  std::vector<std::size_t> columns;  // that A reads
  ScalarProgram inputs;              // b, and its derivatives
  bool has_inputs = false;
  bool ramps = false;
  std::vector<std::size_t> driven;                 // the states with a b, or with an infusion
  std::vector<std::vector<std::size_t>> upstream;  // for each state, all that can reach it, itself included
  StateBlocks blocks;
  double horizon = 0;
};

class LinearPropagator final : public Propagator {
 public:
  LinearPropagator(const LinearSystem& system, std::span<const double> values)
      : system_(system),
        values_(values),
        matrices_(system.matrices.size()),
        input_(system.inputs.size()),
        ramp_(system.ramps ? input_.size() : 0),
        total_(input_.size()),
        occupied_(system.n) {}

  void enter(const Interval& interval) override {
    const auto at = [&](const std::vector<double>& columns) {
      return [&](Symbol symbol) {
        return symbol.kind == Symbol::Kind::value ? values_[symbol.index] : columns[symbol.index];
      };
    };
    const auto changed = [&](std::size_t column) { return interval.end[column] != covariates_[column]; };
    if (covariates_.empty() || std::any_of(system_.columns.begin(), system_.columns.end(), changed)) {
      covariates_ = interval.end;
      system_.matrices.run(at(covariates_), matrices_);
      flow_ = Flow::unprepared;
    }
    if (system_.has_inputs) system_.inputs.run(at(interval.start), input_);
    if (!system_.ramps) return;
    system_.inputs.run(at(interval.end), ramp_);
    for (std::size_t k = 0; k < ramp_.size(); ++k)
      ramp_[k] = interval.length > 0 ? (ramp_[k] - input_[k]) / interval.length : 0;
  }

  void advance(double from, double to, std::span<const double> rates, std::span<double> states) override {
    const std::size_t n = system_.n;
    if (flow_ == Flow::unprepared) prepare();
    if (flow_ == Flow::impossible) return std::fill(states.begin(), states.end(), kMissing);
    bool any_input = false;
    bool positive = conserves_sign_;
    std::fill(occupied_.begin(), occupied_.end(), 0);
    for (std::size_t first = 0; first < total_.size(); first += n) {
      for (std::size_t s = 0, k = first; s < n; ++s, ++k) {
        const double ramp = ramp_.empty() ? 0 : ramp_[k];
        total_[k] = input_[k] + ramp * from + rates[k];
        any_input = any_input || total_[k] != 0;
        if (total_[k] != 0 || ramp != 0 || states[k] != 0) occupied_[s] = 1;
        if (first == 0)
          positive =
              positive && states[k] >= 0 && total_[k] >= 0 && total_[k] * (1 + 1e-12) + ramp * (to - from) >= 0;
      }
    }
    const std::span<const double> input = any_input ? std::span(total_) : std::span<double>();
    flow_ == Flow::modal ? modal_.advance(to - from, input, ramp_, states)
                         : exponential_.advance(to - from, input, ramp_, states);

    // Rounding must not put drug where none can be, or take an amount below zero, since a power of it may follow.
    for (std::size_t s = 0; s < n; ++s) {
      const std::vector<std::size_t>& sources = system_.upstream[s];
      if (std::none_of(sources.begin(), sources.end(),
                       [&](std::size_t source) { return occupied_[source] != 0; })) {
        for (std::size_t k = s; k < states.size(); k += n) states[k] = 0;
      }
      if (positive && states[s] < 0) states[s] = 0;
    }
  }

  void slopes(double at, std::span<const double> states, std::span<double> out) override {
    set_product(matrices_, states.first(system_.n), system_.n, out);
    for (std::size_t s = 0; s < system_.n; ++s) out[s] += input_[s] + (ramp_.empty() ? 0 : ramp_[s] * at);
  }

 private:
  enum class Flow { unprepared, modal, exponential, impossible };

  void prepare() {
    const std::size_t n = system_.n;
    conserves_sign_ = true;
    for (std::size_t k = 0; k < n * n; ++k)
      conserves_sign_ = conserves_sign_ && (k % (n + 1) == 0 || matrices_[k] >= 0);
    if (!std::isfinite(largest_magnitude(matrices_))) {
      flow_ = Flow::impossible;
    } else if (modal_.prepare(matrices_, system_.blocks, system_.horizon)) {
      flow_ = Flow::modal;
    } else {
      flow_ = Flow::exponential;
      exponential_.prepare(matrices_, n, system_.driven, system_.ramps);
    }
  }

  const LinearSystem& system_;
  std::span<const double> values_;
  std::vector<double> covariates_;
  std::vector<double> matrices_;
  std::vector<double> input_;  // at the interval's start
  std::vector<double> ramp_;   // its slope in time
  std::vector<double> total_;
  std::vector<char> occupied_;
  bool conserves_sign_ = false;
  Flow flow_ = Flow::unprepared;
  ModalFlow modal_;
  ExponentialFlow exponential_;
};

bool is_infused(const Binding& binding, std::size_t state) {
  return std::any_of(binding.inputs.begin(), binding.inputs.end(), [&](const SubjectInputs& inputs) {
    const std::vector<Dose>& doses = inputs.dosing.doses;
    return std::any_of(doses.begin(), doses.end(),
                       [&](const Dose& dose) { return dose.state == state && dose.route != Dose::Route::bolus; });
  });
}

}  // namespace

Dynamics linear_dynamics(SystemForm& form) {
  const Binding& binding = form.binding;
  Graph& graph = form.graph;
  const std::vector<Node>& slopes = form.slopes;
  const std::vector<Node> matrix = state_jacobian(graph, slopes);
  const std::vector<Node> inputs = without_states(graph, slopes);
  const auto system = std::make_shared<LinearSystem>();
  system->n = slopes.size();
  const std::vector<Node> matrices = form.with_derivatives(matrix);
  system->matrices = ScalarProgram(graph, matrices);
  system->inputs = ScalarProgram(graph, form.with_derivatives(inputs));
  system->ramps = graph.depends(inputs, [&](Symbol symbol) { return form.ramps(symbol); });
  for (const Node node : graph.reachable(matrices)) {
    if (graph[node].op == Op::symbol && graph[node].symbol.kind == Symbol::Kind::column)
      system->columns.push_back(graph[node].symbol.index);
  }
  for (std::size_t s = 0; s < system->n; ++s) {
    system->has_inputs = system->has_inputs || inputs[s] != Graph::kZero;
    if (inputs[s] != Graph::kZero || is_infused(binding, s)) system->driven.push_back(s);
    system->upstream.push_back(upstream_of(s, matrix, system->n));
  }
  system->blocks = find_blocks(system->upstream);
  system->horizon = horizon_of(binding);
  return {"exact (a linear system)", true, [system](std::span<const double> values, StepTrack&) {
            return std::make_unique<LinearPropagator>(*system, values);
          }};
}

}  // namespace biophase
