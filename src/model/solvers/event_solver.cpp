// Walks a subject's rows: resets, doses and steady states at them, and a Propagator between them.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/text.h"
#include "model/events/timeline.h"
#include "model/language/scalar_program.h"
#include "model/solvers/solver.h"
#include "model/solvers/state_feedback.h"
#include "model/solvers/system_form.h"

namespace biophase {
namespace {

Dual times(Dual dual, double factor) {
  for (double& part : dual) part *= factor;
  return dual;
}

/// A dose program's outputs, in their order. Each one's derivatives by a value follow them all.
enum Property : std::size_t { kBioavailability, kLag, kRate, kDuration, kProperties };

Dual property_of(const std::vector<double>& outputs, Property property) {
  Dual dual(outputs.size() / kProperties);
  for (std::size_t d = 0; d < dual.size(); ++d) dual[d] = outputs[kProperties * d + property];
  return dual;
}

bool is_positive(const Dual& dual) { return dual[0] > 0 && std::isfinite(dual[0]); }

/// Whether the state's modelled rate can change while an infusion runs. One that reads AMT belongs to its dose,
/// since AMT is 0 in the rows that follow.
bool has_changing_rate(const Binding& binding, const State& state) {
  const Scope& scope = binding.equations.scope;
  const auto varies = [&](Symbol symbol) { return binding.varies(symbol); };
  const auto is_amount = [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::column && equal_ignoring_case(scope.columns[symbol.index].name, "AMT");
  };
  return state.rate && scope.graph.depends(*state.rate, varies) && !scope.graph.depends(*state.rate, is_amount);
}

class EventSolver final : public Solver {
 public:
  EventSolver(SystemForm& form, Dynamics dynamics)
      : binding_(form.binding),
        dynamics_(std::move(dynamics)),
        states_(form.slopes.size()),
        width_(1 + form.derivatives.size()),
        columns_(form.columns()),
        feedback_(form) {
    const Binding& binding = form.binding;
    Graph& graph = form.graph;
    std::vector<Node> initial;
    for (const State& state : binding.equations.states) {
      if (has_changing_rate(binding, state)) changing_rates_.push_back(initial.size());
      changing_lags_.push_back(graph.depends(state.lag, [&](Symbol symbol) { return binding.varies(symbol); }));
      initial.push_back(state.initial);
      const std::vector<Node> properties{state.bioavailability, state.lag, state.rate.value_or(Graph::kOne),
                                         state.duration.value_or(Graph::kOne)};
      dose_programs_.emplace_back(graph, form.with_derivatives(properties));
    }
    const std::vector<Node> slopes = state_slopes(binding.equations);
    for (std::size_t s = 0; s < states_; ++s) {
      const auto is_it = [&](Symbol symbol) { return symbol == Symbol{Symbol::Kind::state, s}; };
      if (!graph.depends(slopes, is_it)) collectors_.push_back(s);
    }
    initial_ = ScalarProgram(graph, form.with_derivatives(initial));
  }

  std::string description() const override { return dynamics_.description; }
  bool is_exact() const override { return dynamics_.linear; }

  void solve(std::size_t subject, std::span<const double> values, double* trajectory,
             StepTrack& track) const override {
    Walk walk(*this, subject, values, track);
    const std::size_t rows = binding_.subjects[subject].time.size();
    for (std::size_t row = 0; row < rows; ++row) {
      walk.go_to(row);
      const std::vector<double>& states = walk.timeline().states();
      for (std::size_t k = 0; k < states.size(); ++k) trajectory[k * rows + row] = states[k];
    }
  }

  void solve_at(std::size_t subject, std::span<const double> values, std::span<const Moment> moments,
                double* trajectory, StepTrack& track) const override {
    std::vector<std::size_t> order(moments.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return std::pair(moments[a].row, moments[a].offset) < std::pair(moments[b].row, moments[b].offset);
    });
    Walk walk(*this, subject, values, track);
    std::size_t next_row = 0;
    for (const std::size_t place : order) {
      const auto [row, offset] = moments[place];
      for (; next_row <= row; ++next_row) walk.go_to(next_row);
      if (offset > 0) walk.go_towards(next_row, offset);
      const std::vector<double>& states = walk.timeline().states();
      for (std::size_t k = 0; k < states.size(); ++k) trajectory[k * moments.size() + place] = states[k];
      for (std::size_t s = 0; s < states_; ++s)
        trajectory[(states.size() + s) * moments.size() + place] = walk.timeline().rates()[s];
    }
  }

 private:
  class Walk {
   public:
    Walk(const EventSolver& solver, std::size_t subject, std::span<const double> values, StepTrack& track)
        : solver_(solver),
          time_(solver.binding_.subjects[subject].time),
          inputs_(solver.binding_.inputs[subject]),
          values_(values),
          rough_(track.rough),
          propagator_(solver.dynamics_.start(values, track)),
          timeline_(*propagator_, solver.states_, solver.width_ - 1),
          columns_(solver.feedback_, inputs_, values) {}

    Timeline& timeline() { return timeline_; }

    /// Each row in turn.
    void go_to(std::size_t row) {
      const bool resets = reset_ != inputs_.dosing.resets.end() && *reset_ == row;
      if (resets) ++reset_;
      if (row == 0 || resets) {
        turn_off_before(row);
        timeline_.cancel();
        timeline_.states() = initial_states(row);
        while (has_dose(row) && dose_->implied && dose_->time < time_[row]) ++dose_;  // the reset undoes them
      } else {
        if (done_ == 0) begin_interval(row);
        timeline_.run(time_[row - 1], time_[row], std::exchange(done_, 0));
      }
      if (has_dose(row)) {
        enter(row, true);
        while (has_dose(row)) schedule(*dose_++);
        timeline_.run(time_[row], time_[row]);
      }
      if (switching_ != inputs_.dosing.switchings.end() && !switching_->after_row) turn_off_before(row + 1);
      columns_.leave(row, timeline_.states());
    }

    /// Part of the way to the next row, until `offset` after the last one.
    void go_towards(std::size_t row, double offset) {
      if (done_ == 0) begin_interval(row);
      timeline_.run(time_[row - 1], time_[row - 1] + offset, done_);
      done_ = std::max({time_[row - 1] + offset - time_[row - 1], done_, std::numeric_limits<double>::min()});
    }

   private:
    bool has_dose(std::size_t row) const { return dose_ != inputs_.dosing.doses.end() && dose_->row == row; }

    void turn_off_before(std::size_t row) {
      for (; switching_ != inputs_.dosing.switchings.end() && switching_->row < row; ++switching_) {
        if (!switching_->on) timeline_.empty(switching_->state);
      }
    }

    void begin_interval(std::size_t row) {
      turn_off_before(row);
      while (has_dose(row) && dose_->implied) schedule(*dose_++);
      enter(row, false);
      for (const std::size_t state : solver_.changing_rates_) follow_rate(state, row);
    }

    std::vector<double> evaluate(const ScalarProgram& program, std::size_t row) const {
      std::vector<double> outputs(program.size());
      program.run([&](Symbol symbol) { return columns_.at(symbol, row); }, outputs);
      return outputs;
    }

    std::vector<double> initial_states(std::size_t row) const { return evaluate(solver_.initial_, row); }

    /// The interval that leads to the row or, if `held`, one in which the row's own values hold.
    void enter(std::size_t row, bool held) {
      const std::vector<InputColumn>& columns = solver_.binding_.columns;
      interval_.start.resize(solver_.columns_);
      interval_.end.resize(solver_.columns_);
      interval_.length = held ? 0 : time_[row] - time_[row - 1];
      for (std::size_t c = 0; c < columns.size(); ++c) {
        const double before = inputs_.padded[c][row];
        const double here = inputs_.padded[c][row + 1];
        interval_.start[c] = held || columns[c].interpolation == Interpolation::next ? here : before;
        interval_.end[c] = !held && columns[c].interpolation == Interpolation::previous ? before : here;
      }
      columns_.set_carried(row, interval_);
      propagator_->enter(interval_);
    }

    /// A modelled rate is taken anew for the interval that leads to the row, which has been entered.
    void follow_rate(std::size_t state, std::size_t row) {
      if (interval_.length == 0 || !timeline_.is_adjustable(state, time_[row])) return;
      std::vector<double> outputs(solver_.dose_programs_[state].size());
      solver_.dose_programs_[state].run(
          [&](Symbol symbol) {
            return symbol.kind == Symbol::Kind::value ? values_[symbol.index] : interval_.end[symbol.index];
          },
          outputs);
      const Dual rate = property_of(outputs, kRate);
      if (is_positive(rate)) return timeline_.set_rate(state, rate, time_[row - 1]);
      std::fill(timeline_.states().begin(), timeline_.states().end(), kMissing);
    }

    /// Empty if the model gives the dose a negative lag or bioavailability, or a rate or duration that is not
    /// positive.
    std::optional<Delivery> deliver(const Dose& dose) const {
      const ScalarProgram& program = solver_.dose_programs_[dose.state];
      const std::vector<double> outputs = evaluate(program, dose.row);
      Delivery delivery{
          dose.state, property_of(outputs, kLag), times(property_of(outputs, kBioavailability), dose.amount), {}};
      if (dose.implied && solver_.changing_lags_[dose.state])
        delivery.lag = property_of(evaluate(program, dose.row - dose.rows_since_parent), kLag);
      if (!(delivery.lag[0] >= 0 && delivery.size[0] >= 0)) return std::nullopt;
      if (dose.route == Dose::Route::bolus) return delivery;
      Dual given = property_of(outputs, dose.route == Dose::Route::modelled_duration ? kDuration : kRate);
      if (dose.route == Dose::Route::given_rate || dose.route == Dose::Route::given_duration) {
        std::fill(given.begin(), given.end(), 0);
        given[0] = dose.route == Dose::Route::given_rate ? dose.rate : dose.duration;
      }
      if (!is_positive(given)) return std::nullopt;
      const std::vector<std::size_t>& changing = solver_.changing_rates_;
      delivery.adjustable =
          dose.route == Dose::Route::modelled_rate && std::count(changing.begin(), changing.end(), dose.state) > 0;
      delivery.duration = quotient(std::move(delivery.size), given);
      delivery.size = std::move(given);
      if (dose.route == Dose::Route::given_duration || dose.route == Dose::Route::modelled_duration)
        std::swap(delivery.size, delivery.duration);
      return delivery;
    }

    void schedule(const Dose& dose) {
      std::vector<double>& states = timeline_.states();
      const std::optional<Delivery> delivery = deliver(dose);
      if (!delivery) return std::fill(states.begin(), states.end(), kMissing);
      if (dose.steady_state == Dose::SteadyState::no) return timeline_.schedule(*delivery, dose.time);
      if (dose.steady_state == Dose::SteadyState::replaces) {
        timeline_.cancel();
        std::fill(states.begin(), states.end(), 0);
      }
      // A dose into a state that only collects has no steady state in any sense.
      const std::vector<std::size_t>& collectors = solver_.collectors_;
      const bool piles_up = std::count(collectors.begin(), collectors.end(), dose.state) > 0;
      const SteadyStart start{solver_.dynamics_.linear, initial_states(dose.row),
                              std::span(collectors).first(piles_up ? 0 : collectors.size()), rough_};
      if (dose.interval > 0) return timeline_.add_steady_state(*delivery, dose.time, dose.interval, start);
      const auto [first, last] = std::minmax_element(time_.begin(), time_.end());
      timeline_.add_constant_infusion(*delivery, std::max(*last - *first, 1.0), start);
    }

    const EventSolver& solver_;
    const std::vector<double>& time_;
    const SubjectInputs& inputs_;
    std::span<const double> values_;
    bool rough_;
    std::unique_ptr<Propagator> propagator_;
    Timeline timeline_;
    StateFeedback::Rows columns_;
    Interval interval_;
    std::vector<Dose>::const_iterator dose_ = inputs_.dosing.doses.begin();
    std::vector<std::size_t>::const_iterator reset_ = inputs_.dosing.resets.begin();
    std::vector<Switching>::const_iterator switching_ = inputs_.dosing.switchings.begin();
    double done_ = 0;  // of the interval that leads to the next row; above 0 once that has begun
  };

  const Binding& binding_;
  Dynamics dynamics_;
  std::size_t states_;
  std::size_t width_;
  std::size_t columns_;  // of an Interval
  StateFeedback feedback_;
  std::vector<std::size_t> collectors_;      // the states that no d/dt reads
  std::vector<std::size_t> changing_rates_;  // the states whose rate(x) can change during an infusion
  std::vector<bool> changing_lags_;          // for each state, whether alag(x) can differ from row to row
  ScalarProgram initial_;
  std::vector<ScalarProgram> dose_programs_;  // for each state: f, alag, rate and dur
};

}  // namespace

std::unique_ptr<Solver> make_event_solver(const Binding& binding, const std::vector<std::size_t>& derivatives,
                                          const std::vector<std::size_t>& unread) {
  SystemForm form(binding, derivatives);
  const bool exact = !binding.always_integrate && form.is_linear();
  return std::make_unique<EventSolver>(
      form, with_event_times(form, exact ? linear_dynamics(form) : integrated_dynamics(form, unread)));
}

}  // namespace biophase
