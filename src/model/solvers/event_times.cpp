// A test such as `TIME > lag` in a d/dt is a column that holds 0 or 1 between events. Each stretch is solved on its
// own, so a system that is linear in each stays exact. Where the moment of a change moves with a value, the states'
// derivatives gain (slope before - slope after) * d moment, as they do at a lagged dose.
#include <algorithm>
#include <cmath>

#include "model/events/timeline.h"
#include "model/language/scalar_program.h"
#include "model/solvers/system_form.h"

namespace biophase {
namespace {

struct EventTests {
  Dynamics between;
  std::vector<ScalarProgram> margins;  // each with its derivatives
  std::vector<bool> or_equal;
  std::size_t first_column = 0;
  std::size_t time_column = 0;
  std::size_t states = 0;
};

class StoppingPropagator final : public Propagator {
 public:
  StoppingPropagator(const EventTests& tests, std::span<const double> values, StepTrack& track)
      : tests_(tests), values_(values), inner_(tests.between.start(values, track)) {}

  void enter(const Interval& interval) override {
    interval_ = interval;
    rounding_ = 1e-13 * (std::abs(interval.end[tests_.time_column]) + interval.length);
    entered_ = false;
  }

  void advance(double from, double to, std::span<const double> rates, std::span<double> states) override {
    for (double now = from; now < to;) {
      const double next = settle(now);
      add_jumps(now, states);
      const double stop = next < to - rounding_ ? next : to;
      inner_->advance(now, stop, rates, states);
      now = stop;
    }
  }

  void slopes(double at, std::span<const double> states, std::span<double> out) override {
    settle(at);
    inner_->slopes(at, states, out);
  }

 private:
  struct Change {
    std::size_t test;
    Dual moment;
  };

  Dual margin(std::size_t test, const std::vector<double>& columns) const {
    Dual result(tests_.margins[test].size());
    tests_.margins[test].run(
        [&](Symbol symbol) {
          return symbol.kind == Symbol::Kind::value ? values_[symbol.index] : columns[symbol.index];
        },
        result);
    return result;
  }

  bool holds(std::size_t test) const { return interval_.end[tests_.first_column + test] != 0; }

  void set(std::size_t test, bool value) {
    entered_ = entered_ && holds(test) == value;
    interval_.start[tests_.first_column + test] = interval_.end[tests_.first_column + test] = value ? 1 : 0;
  }

  void pass_on() {
    if (!std::exchange(entered_, true)) inner_->enter(interval_);
  }

  /// Sets each test as it is just after `now`, notes those that change at `now`, and returns when the next does.
  double settle(double now) {
    double next = kInfinity;
    changes_.clear();
    for (std::size_t k = 0; k < tests_.margins.size(); ++k) {
      Dual start = margin(k, interval_.start);
      Dual fall = margin(k, interval_.end);
      for (std::size_t d = 0; d < fall.size(); ++d) fall[d] = start[d] - fall[d];
      if (fall[0] == 0 || !std::isfinite(fall[0])) {
        set(k, start[0] > 0 || (start[0] == 0 && tests_.or_equal[k]));
        continue;
      }
      Dual moment = quotient(std::move(start), fall);
      for (double& part : moment) part *= interval_.length;
      const bool is_past = moment[0] <= now + rounding_;
      set(k, is_past == (fall[0] < 0));
      if (!is_past) next = std::min(next, moment[0]);
      const bool moves = std::any_of(moment.begin() + 1, moment.end(), [](double slope) { return slope != 0; });
      if (moves && is_past && moment[0] >= now - rounding_) changes_.push_back({k, std::move(moment)});
    }
    pass_on();
    return next;
  }

  void add_jumps(double now, std::span<double> states) {
    if (changes_.empty()) return;
    const std::size_t n = tests_.states;
    std::vector<double> before(n);
    std::vector<double> after(n);
    for (const Change& change : changes_) set(change.test, !holds(change.test));
    pass_on();
    inner_->slopes(now, states, after);
    for (const Change& change : changes_) {
      before = after;
      set(change.test, !holds(change.test));
      pass_on();
      inner_->slopes(now, states, after);
      for (std::size_t d = 1; d < change.moment.size(); ++d) {
        for (std::size_t s = 0; s < n && change.moment[d] != 0; ++s)
          states[d * n + s] += (before[s] - after[s]) * change.moment[d];
      }
    }
  }

  const EventTests& tests_;
  std::span<const double> values_;
  std::unique_ptr<Propagator> inner_;
  Interval interval_;
  double rounding_ = 0;
  bool entered_ = false;  // whether `inner_` has the interval as it now stands
  std::vector<Change> changes_;
};

}  // namespace

Dynamics with_event_times(SystemForm& form, Dynamics between) {
  if (form.tests.empty()) return between;
  Dynamics dynamics{between.description + ", from one switch in time to the next", between.linear, nullptr};
  const auto tests = std::make_shared<EventTests>(EventTests{
      std::move(between), {}, {}, form.test_column(0), form.binding.time_column.value(), form.slopes.size()});
  for (const SystemForm::Test& test : form.tests) {
    const std::vector<Node> nodes = form.with_derivatives({test.margin});
    tests->margins.emplace_back(form.graph, nodes);
    tests->or_equal.push_back(test.or_equal);
  }
  dynamics.start = [tests](std::span<const double> values, StepTrack& track) {
    return std::make_unique<StoppingPropagator>(*tests, values, track);
  };
  return dynamics;
}

}  // namespace biophase
