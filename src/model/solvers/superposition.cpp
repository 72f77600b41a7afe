// Where only doses drive x' = A x, the states are a sum over the dosed states, and for each of those over the modes
// that it reaches. With r(t) what goes in, mode i answers with q_i = ∫ exp(rate_i (t - s)) r(s) ds, and with
// m_i = dq_i / d rate_i. With V the eigenvectors, b the dosed state's column of V^-1 and C = V^-1 dA V,
//
//   x = sum_i V_i b_i q_i,    dx = sum_ij V_i C_ij b_j D_ij,
//
// where D_ii = m_i and D_ij = (q_i - q_j) / (rate_i - rate_j). So two scalar recurrences for each mode, over the
// pump's changes of rate, give every derivative, and all the rest runs along columns.
#include <algorithm>
#include <cmath>

#include "model/dense.h"
#include "model/events/propagator.h"
#include "model/language/program.h"
#include "model/solvers/modes.h"
#include "model/solvers/solver.h"

namespace biophase {
namespace {

constexpr std::size_t kLeastRows = 64;  // below that, finding the modes is most of the work either way

/// The times at which what goes into one state changes. The first is before any dose.
struct Knots {
  std::vector<double> time;
  std::vector<double> length;  ///< until the next
  std::vector<double> rate;    ///< likewise
  std::vector<double> bolus;
  std::vector<std::size_t> at_row;  ///< the last that each row has seen
};

Knots knots_of(const std::vector<double>& time, const std::vector<Dose>& doses, std::size_t state) {
  struct Change {
    double time;
    std::size_t row;  // no earlier one sees it
    double bolus;
    double rate;
    int running;
  };
  std::vector<Change> changes;
  for (const Dose& dose : doses) {
    if (dose.state != state) continue;
    const double start = std::min(dose.time, time[dose.row]);  // ADDL's times are rounded
    const double duration = dose.given_duration();
    if (duration == 0) {
      changes.push_back({start, dose.row, dose.amount, 0, 0});
    } else {
      changes.push_back({start, 0, 0, dose.amount / duration, 1});
      changes.push_back({start + duration, 0, 0, -dose.amount / duration, -1});
    }
  }
  std::stable_sort(changes.begin(), changes.end(), [](const Change& a, const Change& b) {
    return std::pair(a.time, a.row) < std::pair(b.time, b.row);
  });
  Knots knots{{time.front()}, {0}, {0}, {0}, {}};
  std::vector<std::size_t> first_rows{0};
  int running = 0;
  for (const Change& change : changes) {
    running += change.running;
    const double rate = running == 0 ? 0 : knots.rate.back() + change.rate;
    // One rate's end and the next one's start are one knot, though they may differ by rounding.
    if (change.time - knots.time.back() > 1e-15 * std::abs(change.time) || change.row > first_rows.back()) {
      knots.length.back() = change.time - knots.time.back();
      knots.time.push_back(change.time);
      for (std::vector<double>* column : {&knots.length, &knots.rate, &knots.bolus}) column->push_back(0);
      first_rows.push_back(change.row);
    }
    knots.rate.back() = rate;
    knots.bolus.back() += change.bolus;
  }
  for (std::size_t row = 0, k = 0; row < time.size(); ++row) {
    while (k + 1 < knots.time.size() && knots.time[k + 1] <= time[row] && first_rows[k + 1] <= row) ++k;
    knots.at_row.push_back(k);
  }
  return knots;
}

/// A dosed state, and all that it reaches.
struct Channel {
  std::vector<std::size_t> states;
  std::size_t entry = 0;   ///< the dosed one, among them
  ScalarProgram matrices;  ///< their part of A, and its derivatives
  StateBlocks blocks;
  std::vector<Knots> subjects;
};

Channel channel_of(std::size_t dosed, const Binding& binding, const std::vector<std::size_t>& derivatives) {
  Graph graph = binding.equations.scope.graph;
  const std::size_t n = binding.equations.states.size();
  const std::vector<Node> whole = state_jacobian(graph, state_slopes(binding.equations));
  Channel channel;
  for (std::size_t s = 0; s < n; ++s) {
    const std::vector<std::size_t> sources = upstream_of(s, whole, n);
    if (s == dosed) channel.entry = channel.states.size();
    if (std::count(sources.begin(), sources.end(), dosed) > 0) channel.states.push_back(s);
  }
  std::vector<Node> matrix;
  for (const std::size_t j : channel.states) {
    for (const std::size_t i : channel.states) matrix.push_back(whole[j * n + i]);
  }
  std::vector<std::vector<std::size_t>> upstream;
  for (std::size_t s = 0; s < channel.states.size(); ++s)
    upstream.push_back(upstream_of(s, matrix, channel.states.size()));
  channel.blocks = find_blocks(upstream);
  channel.matrices = ScalarProgram(graph, with_derivatives(graph, matrix, derivatives));
  return channel;
}

/// From a mode's rate (value 0), a length of time (column 0) and the infusion over it (column 1): the factor by
/// which q decays, and what q and m gain.
Program step_program() {
  Graph g;
  const Node h = g.symbol(Symbol::Kind::column, 0);
  const Node given = g.multiply(h, g.symbol(Symbol::Kind::column, 1));
  const Node z = g.multiply(g.symbol(Symbol::Kind::value, 0), h);
  const Node factor = g.make(Op::exp, z);
  const Node phi1 = g.make(Op::phi1, z, factor);
  const Node slope = g.multiply(h, g.subtract(phi1, g.make(Op::phi2, z, factor)));
  return {g, std::array{factor, g.multiply(given, phi1), g.multiply(given, slope)},
          [](Symbol symbol) { return symbol.kind == Symbol::Kind::column; }};
}

/// One channel's answer at some moments of one subject. It is kept for its memory.
class DoseResponse {
 public:
  /// False where find_modes() is.
  bool prepare(const Channel& channel, const Program::Source& source, double horizon) {
    n_ = channel.states.size();
    matrices_.resize(channel.matrices.size());
    channel.matrices.run([&](Symbol symbol) { return *source(symbol); }, matrices_);
    return std::isfinite(largest_magnitude(matrices_)) &&
           find_modes(std::span(matrices_).first(n_ * n_), channel.blocks, horizon, modes_);
  }

  /// Whether nothing that flows between its states is negative, so that none of them can be.
  bool conserves_sign() const {
    for (std::size_t k = 0; k < n_ * n_; ++k) {
      if (k % (n_ + 1) != 0 && matrices_[k] < 0) return false;
    }
    return true;
  }

  void follow(const Knots& knots, const std::vector<double>& time, std::span<const Moment> moments) {
    count_ = moments.size();
    last_.resize(count_);
    since_.resize(count_);
    rates_.resize(count_);
    for (std::size_t p = 0; p < count_; ++p) {
      const auto [row, offset] = moments[p];
      std::size_t k = knots.at_row[row];
      while (k + 1 < knots.time.size() && knots.time[k + 1] - time[row] < offset) ++k;
      last_[p] = k;
      since_[p] = time[row] - knots.time[k] + offset;
      rates_[p] = knots.rate[k];
    }
    answers_.resize(2 * n_ * count_);
    for (std::size_t i = 0; i < n_; ++i) follow_mode(i, knots);
  }

  /// `states` is the number in the whole system.
  void add_to(const Channel& channel, std::size_t states, double* trajectory) {
    for (std::size_t d = 0; d * n_ * n_ < matrices_.size(); ++d) {
      if (d > 0) couple(d, channel.entry);
      for (std::size_t s = 0; s < n_; ++s) {
        set_weights(s, d, channel.entry);
        double* column = trajectory + (d * states + channel.states[s]) * count_;
        for (std::size_t k = 0; k < weights_.size(); ++k) {
          const double weight = weights_[k];
          const double* answer = answers_.data() + k * count_;
          if (weight == 0) continue;
          for (std::size_t p = 0; p < count_; ++p) column[p] += weight * answer[p];
        }
      }
    }
  }

  const std::vector<double>& rates() const { return rates_; }

 private:
  std::array<double*, 3> steps(double rate, const std::vector<double>& lengths, const std::vector<double>& given) {
    static const Program kSteps = step_program();
    const std::size_t count = lengths.size();
    steps_.resize(std::max(steps_.size(), 3 * count));
    const std::array outputs{steps_.data(), steps_.data() + count, steps_.data() + 2 * count};
    const auto source = [&](Symbol symbol) -> const double* {
      return symbol.kind == Symbol::Kind::value ? &rate : (symbol.index == 0 ? lengths : given).data();
    };
    kSteps.run(std::cref(source), count, outputs);
    return outputs;
  }

  void follow_mode(std::size_t i, const Knots& knots) {
    at_knots_.resize(knots.time.size());
    const auto [decay, gain, slope_gain] = steps(modes_.rates[i], knots.length, knots.rate);
    double q = 0;
    double m = 0;
    for (std::size_t k = 0; k < at_knots_.size(); ++k) {
      q += knots.bolus[k];
      at_knots_[k] = {q, m};
      m = decay[k] * (m + knots.length[k] * q) + slope_gain[k];
      q = decay[k] * q + gain[k];
    }
    const auto [factor, added, slope_added] = steps(modes_.rates[i], since_, rates_);
    double* qs = answers_.data() + i * count_;
    double* ms = qs + n_ * count_;
    for (std::size_t p = 0; p < count_; ++p) {
      const auto [q0, m0] = at_knots_[last_[p]];
      qs[p] = factor[p] * q0 + added[p];
      ms[p] = factor[p] * (m0 + since_[p] * q0) + slope_added[p];
    }
  }

  /// C_ij b_j, for a derivative.
  void couple(std::size_t d, std::size_t entry) {
    weights_.resize(n_ * n_);
    couplings_.resize(n_ * n_);
    set_product(std::span(matrices_).subspan(d * n_ * n_, n_ * n_), modes_.vectors, n_, weights_);
    set_product(modes_.inverse, weights_, n_, couplings_);
    for (std::size_t k = 0; k < couplings_.size(); ++k) couplings_[k] *= modes_.inverse[entry * n_ + k / n_];
  }

  /// Of each q, and then of each m.
  void set_weights(std::size_t state, std::size_t d, std::size_t entry) {
    weights_.assign(2 * n_, 0);
    for (std::size_t i = 0; i < n_; ++i) {
      const double share = modes_.vectors[i * n_ + state];
      if (d == 0) weights_[i] = share * modes_.inverse[entry * n_ + i];
      for (std::size_t j = 0; j < n_ && d > 0; ++j) {
        const double weight = share * couplings_[j * n_ + i] / (i == j ? 1 : modes_.rates[i] - modes_.rates[j]);
        weights_[i == j ? n_ + i : i] += weight;
        if (i != j) weights_[j] -= weight;
      }
    }
  }

  std::size_t n_ = 0;
  std::size_t count_ = 0;  // of moments
  std::vector<double> matrices_;
  Modes modes_;
  std::vector<std::size_t> last_;  // each moment's knot
  std::vector<double> since_;      // the time since then
  std::vector<double> rates_;      // and the infusion
  std::vector<double> steps_;
  std::vector<std::pair<double, double>> at_knots_;
  std::vector<double> answers_;  // a column for each q, and then for each m
  std::vector<double> couplings_;
  std::vector<double> weights_;
};

bool suits_superposition(const Binding& binding) {
  Graph graph = binding.equations.scope.graph;
  const std::vector<Node> slopes = state_slopes(binding.equations);
  const auto changes = [&](Symbol symbol) { return !is_state(symbol) && binding.varies(symbol); };
  const auto is_plain = [](const State& state) {
    return state.initial == Graph::kZero && state.bioavailability == Graph::kOne && state.lag == Graph::kZero;
  };
  const auto is_linear = [&](Node slope) { return graph.is_affine(slope, is_state); };
  const auto switches = [](const SubjectInputs& inputs) { return !inputs.dosing.switchings.empty(); };
  return !binding.always_integrate && std::ranges::all_of(slopes, is_linear) && !graph.depends(slopes, changes) &&
         std::ranges::none_of(binding.inputs, switches) &&
         std::ranges::all_of(binding.equations.states, is_plain) &&
         std::ranges::all_of(without_states(graph, slopes), [](Node input) { return input == Graph::kZero; });
}

bool suits_superposition(const Binding& binding, std::size_t subject) {
  const Dosing& dosing = binding.inputs[subject].dosing;
  const auto is_plain = [](const Dose& dose) {
    return dose.steady_state == Dose::SteadyState::no && !is_missing(dose.given_duration());
  };
  return binding.subjects[subject].time.size() >= kLeastRows && dosing.resets.empty() &&
         std::ranges::all_of(dosing.doses, is_plain);
}

class SuperposingSolver final : public Solver {
 public:
  SuperposingSolver(const Binding& binding, const std::vector<std::size_t>& derivatives, std::vector<bool> suits,
                    std::unique_ptr<Solver> general)
      : binding_(binding),
        states_(binding.equations.states.size()),
        columns_(states_ * (1 + derivatives.size())),
        horizon_(horizon_of(binding)),
        suits_(std::move(suits)),
        general_(std::move(general)) {
    for (std::size_t state = 0; state < states_; ++state) {
      const auto is_dosed = [&](const SubjectInputs& inputs) {
        return std::ranges::any_of(inputs.dosing.doses, [&](const Dose& dose) { return dose.state == state; });
      };
      if (std::ranges::none_of(binding.inputs, is_dosed)) continue;
      Channel& channel = channels_.emplace_back(channel_of(state, binding, derivatives));
      for (std::size_t s = 0; s < suits_.size(); ++s) {
        channel.subjects.push_back(
            suits_[s] ? knots_of(binding.subjects[s].time, binding.inputs[s].dosing.doses, state) : Knots{});
      }
    }
  }

  std::string description() const override { return general_->description(); }
  bool is_exact() const override { return true; }

  void solve(std::size_t subject, std::span<const double> values, double* trajectory,
             StepTrack& track) const override {
    thread_local std::vector<Moment> rows;
    const std::size_t count = binding_.subjects[subject].time.size();
    while (suits_[subject] && rows.size() < count) rows.push_back({rows.size(), 0});
    if (!suits_[subject] || !superpose(subject, values, std::span(rows).first(count), false, trajectory))
      general_->solve(subject, values, trajectory, track);
  }

  void solve_at(std::size_t subject, std::span<const double> values, std::span<const Moment> moments,
                double* trajectory, StepTrack& track) const override {
    if (!suits_[subject] || !superpose(subject, values, moments, true, trajectory))
      general_->solve_at(subject, values, moments, trajectory, track);
  }

 private:
  bool superpose(std::size_t subject, std::span<const double> values, std::span<const Moment> moments,
                 bool with_rates, double* trajectory) const {
    const auto source = [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::value ? &values[symbol.index] : binding_.inputs[subject].source(symbol);
    };
    const std::size_t count = moments.size();
    std::fill_n(trajectory, (columns_ + (with_rates ? states_ : 0)) * count, 0);
    bool positive = true;
    thread_local DoseResponse response;
    for (const Channel& channel : channels_) {
      if (!response.prepare(channel, std::cref(source), horizon_)) return false;
      positive = positive && response.conserves_sign();
      response.follow(channel.subjects[subject], binding_.subjects[subject].time, moments);
      response.add_to(channel, states_, trajectory);
      if (with_rates)
        std::ranges::copy(response.rates(), trajectory + (columns_ + channel.states[channel.entry]) * count);
    }
    // Rounding must not take an amount below zero, since a power of it may follow.
    for (std::size_t k = 0; k < (positive ? states_ * count : 0); ++k) trajectory[k] = std::max(trajectory[k], 0.0);
    return true;
  }

  const Binding& binding_;
  std::size_t states_;
  std::size_t columns_;
  double horizon_;
  std::vector<bool> suits_;
  std::unique_ptr<Solver> general_;
  std::vector<Channel> channels_;
};

}  // namespace

std::unique_ptr<Solver> with_superposition(const Binding& binding, const std::vector<std::size_t>& derivatives,
                                           std::unique_ptr<Solver> general) {
  std::vector<bool> suits;
  for (std::size_t s = 0; s < binding.subjects.size(); ++s) suits.push_back(suits_superposition(binding, s));
  if (std::find(suits.begin(), suits.end(), true) == suits.end() || !suits_superposition(binding)) return general;
  return std::make_unique<SuperposingSolver>(binding, derivatives, std::move(suits), std::move(general));
}

}  // namespace biophase
