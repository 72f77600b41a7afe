#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/events/propagator.h"

namespace biophase {

/// A number, followed by its derivatives by the values.
using Dual = std::vector<double>;

Dual quotient(Dual top, const Dual& bottom);

/// A dose as it enters its state, after bioavailability.
struct Delivery {
  std::size_t state = 0;
  Dual lag;
  Dual size;                ///< a bolus's amount, or an infusion's rate
  Dual duration;            ///< empty for a bolus
  bool adjustable = false;  ///< an infusion that follows Timeline::set_rate
};

/// What the search for a steady state knows of the system.
struct SteadyStart {
  bool linear = false;
  std::vector<double> guess;  ///< where a nonlinear system starts looking
  /// States that only collect, such as an AUC. They have no steady value, and count from zero.
  std::span<const std::size_t> collectors;
  bool rough = false;  ///< as a StepTrack is
};

/// A subject's states, with the infusions that run and the events still to come.
class Timeline {
 public:
  Timeline(Propagator& propagator, std::size_t states, std::size_t derivatives);

  std::vector<double>& states() { return states_; }
  /// Of the infusions that run, laid out as the states are.
  const std::vector<double>& rates() const { return rates_; }

  /// Stops the infusions, and forgets the events to come.
  void cancel();
  /// The same for one state, which is also emptied.
  void empty(std::size_t state);
  void schedule(const Delivery& delivery, double time);
  /// Whether an adjustable infusion into the state runs now, or starts before `until`.
  bool is_adjustable(std::size_t state, double until) const;
  /// Gives what is left of the state's adjustable infusions at this rate from now on. Each keeps its amount, so its
  /// end moves.
  void set_rate(std::size_t state, const Dual& rate, double now);
  /// Runs through the propagator's current interval, which starts at `origin`, taking every event up to `until`.
  /// `done` is how much of the interval an earlier call has run through.
  void run(double origin, double until, double done = 0);

  /// Adds the states that the delivery gives if it has been repeated at this interval for ever, as they are at
  /// `time`, and schedules what is left of those doses and the one at `time`.
  void add_steady_state(const Delivery& delivery, double time, double interval, const SteadyStart& start);
  /// The same for an infusion that has run for ever, and stops now. `span` is some time over which the states move.
  void add_constant_infusion(const Delivery& delivery, double span, const SteadyStart& start);

 private:
  struct Event {
    enum class Kind { bolus, start, stop };
    Kind kind;
    std::size_t state;
    Dual time;
    Dual size;
    Dual begins = {};  ///< the start of the infusion that it belongs to, if that is adjustable
  };

  void insert(Event event);
  void change_rate(const Event& event);
  void apply(const Event& event, double at);
  std::vector<double> after_period(std::vector<double> states, double length,
                                   std::span<const std::size_t> collectors) const;
  void add_fixed_point(const Timeline& period, double length, const SteadyStart& start);

  Propagator* propagator_;
  std::size_t count_;  // of states
  std::vector<double> states_;
  std::vector<double> rates_;
  std::vector<int> running_;    // infusions into each state
  std::vector<Event> pending_;  // the latest first
};

}  // namespace biophase
