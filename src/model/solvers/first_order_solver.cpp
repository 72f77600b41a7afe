// Over an interval h, with z = a h and u going linearly from u0 to u1,
//
//   x1 = e^z x0 + h ((phi1(z) - phi2(z)) u0 + phi2(z) u1).
//
// This holds at a = 0 and h = 0 too, and its weights are never negative, so a concentration stays at or above zero.
// The factor and the gain are ordinary expressions, differentiated and run like any other; only the recurrence
// itself goes row by row.
#include "model/language/program.h"
#include "model/solvers/solver.h"

namespace biophase {
namespace {

/// x[i] = factor[i] * x[i - 1] + gain[i]. Four steps are folded into one, so that few operations wait for another.
void recur(const double* factor, const double* gain, std::span<double> x) {
  double last = x[0];
  std::size_t i = 1;
  for (; i + 4 <= x.size(); i += 4) {
    const double f1 = factor[i + 1] * factor[i];
    const double g1 = factor[i + 1] * gain[i] + gain[i + 1];
    const double f3 = factor[i + 3] * factor[i + 2];
    const double g3 = factor[i + 3] * gain[i + 2] + gain[i + 3];
    const double first = factor[i] * last + gain[i];
    const double second = f1 * last + g1;
    const double third = factor[i + 2] * second + gain[i + 2];
    last = (f3 * f1) * last + (f3 * g1 + g3);
    x[i] = first;
    x[i + 1] = second;
    x[i + 2] = third;
    x[i + 3] = last;
  }
  for (; i < x.size(); ++i) x[i] = last = factor[i] * last + gain[i];
}

class FirstOrderSolver final : public Solver {
 public:
  /// `steps` holds each state's factor and gain.
  FirstOrderSolver(const Binding& binding, Graph& graph, const std::vector<Node>& steps,
                   const std::vector<std::size_t>& derivatives)
      : binding_(binding), states_(steps.size() / 2), columns_(states_ * (1 + derivatives.size())) {
    std::vector<Node> initial;
    for (const State& state : binding.equations.states) initial.push_back(state.initial);
    initial_ = Program(graph, with_derivatives(graph, initial, derivatives), [](Symbol) { return false; });
    steps_ = Program(graph, with_derivatives(graph, steps, derivatives),
                     [&](Symbol symbol) { return binding.varies(symbol); });
  }

  std::string description() const override {
    return states_ == 0 ? "none needed, since the model has no state"
                        : "exact (first-order states with piecewise-linear inputs)";
  }

  bool is_exact() const override { return true; }

  void solve(std::size_t subject, std::span<const double> values, double* trajectory,
             StepTrack& /*track*/) const override {
    const std::size_t rows = binding_.subjects[subject].time.size();
    if (rows == 0 || states_ == 0) return;
    const SubjectInputs& inputs = binding_.inputs[subject];
    const auto source = [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::value ? &values[symbol.index] : inputs.source(symbol);
    };
    thread_local std::vector<double*> outputs;
    outputs.clear();
    for (std::size_t k = 0; k < columns_; ++k) outputs.push_back(trajectory + k * rows);
    initial_.run(source, 1, outputs);

    thread_local std::vector<double> steps;
    steps.resize(std::max(steps.size(), 2 * columns_ * rows));
    outputs.clear();
    for (std::size_t k = 0; k < 2 * columns_; ++k) outputs.push_back(steps.data() + k * rows);
    steps_.run(source, rows, outputs);

    for (std::size_t k = 0; k < columns_; ++k) {
      const std::size_t state = k % states_;
      const double* factor = outputs[2 * state];
      double* gain = outputs[2 * k + 1];
      if (k != state) {  // the product rule's other term
        const double* x = trajectory + state * rows;
        const double* factor_slope = outputs[2 * k];
        for (std::size_t i = 1; i < rows; ++i) gain[i] += factor_slope[i] * x[i - 1];
      }
      recur(factor, gain, {trajectory + k * rows, rows});
    }
  }

  // One more step, from the row before each moment.
  void solve_at(std::size_t subject, std::span<const double> values, std::span<const Moment> moments,
                double* trajectory, StepTrack& track) const override {
    const std::size_t rows = binding_.subjects[subject].time.size();
    const std::size_t n = moments.size();
    if (n == 0 || states_ == 0) return;
    thread_local std::vector<double> memory;
    const std::size_t inputs = binding_.columns.size();
    memory.resize(std::max(memory.size(), columns_ * rows + 2 * (columns_ + inputs) * n));
    double* at_rows = memory.data();
    double* steps = at_rows + columns_ * rows;
    double* ends = steps + 2 * columns_ * n;
    solve(subject, values, at_rows, track);

    for (std::size_t c = 0; c < inputs; ++c) {
      if (!binding_.columns[c].varies) continue;
      column_at(binding_, subject, c, moments, ends + 2 * c * n);
      const double* column = binding_.inputs[subject].source({Symbol::Kind::column, c});
      for (std::size_t i = 0; i < n; ++i) ends[(2 * c + 1) * n + i] = column[moments[i].row];
    }
    const auto source = [&](Symbol symbol) -> const double* {
      if (symbol.kind == Symbol::Kind::value) return &values[symbol.index];
      if (!binding_.varies(symbol)) return binding_.inputs[subject].source(symbol);
      return ends + (2 * symbol.index + (symbol.kind == Symbol::Kind::column_before ? 1 : 0)) * n;
    };
    thread_local std::vector<double*> outputs;
    outputs.clear();
    for (std::size_t k = 0; k < 2 * columns_; ++k) outputs.push_back(steps + k * n);
    steps_.run(std::cref(source), n, outputs);

    for (std::size_t k = 0; k < columns_; ++k) {
      const std::size_t state = k % states_;
      for (std::size_t i = 0; i < n; ++i) {
        const std::size_t row = moments[i].row;
        const double moved = k == state ? 0 : outputs[2 * k][i] * at_rows[state * rows + row];
        trajectory[k * n + i] = outputs[2 * state][i] * at_rows[k * rows + row] + outputs[2 * k + 1][i] + moved;
      }
    }
    std::fill_n(trajectory + columns_ * n, states_ * n, 0);
  }

 private:
  const Binding& binding_;
  std::size_t states_;
  std::size_t columns_;
  Program initial_;
  Program steps_;
};

}  // namespace

std::unique_ptr<Solver> make_first_order_solver(const Binding& binding,
                                                const std::vector<std::size_t>& derivatives) {
  Graph g = binding.equations.scope.graph;
  const auto ramps = [&](Symbol symbol) { return binding.ramps(symbol); };
  std::vector<Node> steps;
  for (std::size_t k = 0; k < binding.equations.states.size(); ++k) {
    const std::array rhs{binding.equations.states[k].derivative};
    const Symbol own{Symbol::Kind::state, k};
    if (!g.is_affine(rhs[0], is_state) || g.depends(rhs, [&](Symbol s) { return is_state(s) && s != own; }))
      return nullptr;
    const std::array terms{g.differentiate(rhs, own)[0], without_states(g, rhs)[0],
                           g.symbol(Symbol::Kind::column, *binding.time_column)};
    if (g.depends(terms[0], ramps) || !g.is_affine(terms[1], ramps)) return nullptr;

    const std::vector<Node> start = in_interval(g, binding, terms, true);
    const std::vector<Node> end = in_interval(g, binding, terms, false);
    const Node h = g.subtract(end[2], start[2]);
    const Node z = g.multiply(end[0], h);
    const Node factor = g.make(Op::exp, z);
    const Node phi2 = g.make(Op::phi2, z, factor);
    const Node start_weight = g.subtract(g.make(Op::phi1, z, factor), phi2);
    steps.insert(steps.end(),
                 {factor, g.multiply(h, g.add(g.multiply(start_weight, start[1]), g.multiply(phi2, end[1])))});
  }
  return std::make_unique<FirstOrderSolver>(binding, g, steps, derivatives);
}

}  // namespace biophase
