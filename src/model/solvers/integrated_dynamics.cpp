// The sensitivities S = dx/d value follow S' = J S + df/d value, and are integrated with the states.
#include <algorithm>
#include <cmath>

#include "model/dense.h"
#include "model/events/propagator.h"
#include "model/language/scalar_program.h"
#include "model/solvers/integrator.h"
#include "model/solvers/solver.h"
#include "model/solvers/system_form.h"

namespace biophase {
namespace {

/// The program gives only what is not zero by its form: elements of f and df/d value, and then of J.
struct NonlinearSystem {
  const Binding& binding;
  std::vector<std::size_t> derivatives;
  std::size_t n = 0;
  ScalarProgram program;
  std::vector<std::size_t> slope_places;
  std::vector<std::pair<std::size_t, std::size_t>> jacobian_places;  // row and column
};

std::vector<double> typical_sizes(const NonlinearSystem& system, std::span<const double> values) {
  std::vector<double> sizes{1};
  for (const std::size_t value : system.derivatives) sizes.push_back(std::max(std::abs(values[value]), 1.0));
  return sizes;
}

class IntegratingPropagator final : public Propagator, private OdeSystem {
 public:
  IntegratingPropagator(const NonlinearSystem& system, std::span<const double> values)
      : system_(system),
        values_(values),
        outputs_(system.program.size()),
        integrator_(*this, system.n, typical_sizes(system, values)) {}

  void enter(const Interval& interval) override {
    interval_ = &interval;
    system_.program.prepare(
        [&](Symbol symbol) {
          return symbol.kind == Symbol::Kind::value ? values_[symbol.index] : interval.end[symbol.index];
        },
        registers_);
  }

  void advance(double from, double to, std::span<const double> rates, std::span<double> states) override {
    rates_ = rates;
    if (!integrator_.advance(from, to, states)) std::fill(states.begin(), states.end(), kMissing);
    if (integrator_.is_stiff() && !system_.binding.went_stiff) system_.binding.went_stiff = true;
  }

  void slopes(double at, std::span<const double> states, std::span<double> out) override {
    evaluate(states, at);
    std::fill(out.begin(), out.end(), 0);
    for (std::size_t k = 0; k < system_.slope_places.size() && system_.slope_places[k] < out.size(); ++k)
      out[system_.slope_places[k]] = outputs_[k];
  }

 private:
  void evaluate(std::span<const double> x, double time) {
    double least = -kInfinity;
    const auto source = [&](Symbol symbol) {
      if (is_state(symbol)) return std::max(x[symbol.index], least);
      return interpolate(std::clamp(time, 0.0, interval_->length), 0, interval_->start[symbol.index],
                         interval_->length, interval_->end[symbol.index]);
    };
    system_.program.finish(source, registers_, outputs_);
    double sum = 0;
    for (const double output : outputs_) sum += output;
    if (std::isfinite(sum)) return;
    // As a state leaves zero, a trial point may lie just below it, where a power of it is NaN; and the slope of a
    // root is infinite at zero itself. Both last an instant, and add nothing to the integral.
    const double largest = largest_magnitude(x.first(system_.n));
    if (std::any_of(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(system_.n),
                    [&](double state) { return state < -1e-6 * largest; }))
      return;
    least = 0;
    system_.program.finish(source, registers_, outputs_);
    for (std::size_t k = system_.slope_places.size(); k < outputs_.size(); ++k)
      outputs_[k] = std::isfinite(outputs_[k]) ? outputs_[k] : 0;
  }

  void operator()(const std::vector<double>& x, std::vector<double>& out, double time) override {
    evaluate(x, time);
    std::copy(rates_.begin(), rates_.end(), out.begin());
    const double* output = outputs_.data();
    for (const std::size_t place : system_.slope_places) out[place] += *output++;
    for (const auto& [row, column] : system_.jacobian_places) {
      const double element = *output++;
      for (std::size_t first = system_.n; first < x.size(); first += system_.n)
        out[first + row] += element * x[first + column];
    }
  }

  void jacobian(std::span<double> out) const override {
    std::fill(out.begin(), out.end(), 0);
    std::size_t k = system_.slope_places.size();
    for (const auto& [row, column] : system_.jacobian_places) out[column * system_.n + row] = outputs_[k++];
  }

  const NonlinearSystem& system_;
  std::span<const double> values_;
  const Interval* interval_ = nullptr;
  std::span<const double> rates_;
  std::vector<double> registers_;
  std::vector<double> outputs_;
  Integrator integrator_;
};

}  // namespace

Dynamics integrated_dynamics(SystemForm& form) {
  Graph& graph = form.graph;
  const std::vector<Node>& slopes = form.slopes;
  const auto system =
      std::make_shared<NonlinearSystem>(NonlinearSystem{form.binding, form.derivatives, slopes.size()});
  std::vector<Node> outputs;
  const std::vector<Node> all_slopes = form.with_derivatives(slopes);
  for (std::size_t k = 0; k < all_slopes.size(); ++k) {
    if (all_slopes[k] == Graph::kZero) continue;
    outputs.push_back(all_slopes[k]);
    system->slope_places.push_back(k);
  }
  const std::vector<Node> jacobian = state_jacobian(graph, slopes);
  for (std::size_t k = 0; k < jacobian.size(); ++k) {
    if (jacobian[k] == Graph::kZero) continue;
    outputs.push_back(jacobian[k]);
    system->jacobian_places.emplace_back(k % system->n, k / system->n);
  }
  system->program =
      ScalarProgram(graph, outputs, [&](Symbol symbol) { return is_state(symbol) || form.ramps(symbol); });
  return {"integrated with sensitivities (Dormand-Prince, or a stiff method where needed)", false,
          [system](std::span<const double> values) {
            return std::make_unique<IntegratingPropagator>(*system, values);
          }};
}

}  // namespace biophase
