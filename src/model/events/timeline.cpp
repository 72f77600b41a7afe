#include "model/events/timeline.h"

#include <algorithm>
#include <cmath>

#include "model/events/fixed_point.h"

namespace biophase {
namespace {

constexpr double kRounding = 1e-12;  // times closer than this, relatively, are the same
constexpr double kMostOverlapping = 10000;

bool has_slope(const Dual& dual) {
  return std::any_of(dual.begin() + 1, dual.end(), [](double slope) { return slope != 0; });
}

bool is_due(const Dual& time, double now) { return time[0] <= now + kRounding * std::abs(now); }

}  // namespace

Dual quotient(Dual top, const Dual& bottom) {
  top[0] /= bottom[0];
  for (std::size_t d = 1; d < top.size(); ++d) top[d] = (top[d] - top[0] * bottom[d]) / bottom[0];
  return top;
}

Timeline::Timeline(Propagator& propagator, std::size_t states, std::size_t derivatives)
    : propagator_(&propagator),
      count_(states),
      states_(states * (1 + derivatives)),
      rates_(states_.size()),
      running_(states) {}

void Timeline::cancel() {
  pending_.clear();
  std::fill(rates_.begin(), rates_.end(), 0);
  std::fill(running_.begin(), running_.end(), 0);
}

void Timeline::empty(std::size_t state) {
  std::erase_if(pending_, [&](const Event& event) { return event.state == state; });
  for (std::size_t k = state; k < states_.size(); k += count_) states_[k] = rates_[k] = 0;
  running_[state] = 0;
}

void Timeline::insert(Event event) {
  const auto later = [&](const Event& other) { return other.time[0] > event.time[0]; };
  pending_.insert(std::partition_point(pending_.begin(), pending_.end(), later), std::move(event));
}

void Timeline::schedule(const Delivery& delivery, double time) {
  Dual start = delivery.lag;
  start[0] += time;
  if (delivery.duration.empty())
    return insert({Event::Kind::bolus, delivery.state, std::move(start), delivery.size});
  Dual stop = start;
  for (std::size_t d = 0; d < stop.size(); ++d) stop[d] += delivery.duration[d];
  const Dual begins = delivery.adjustable ? start : Dual();
  insert({Event::Kind::start, delivery.state, std::move(start), delivery.size, begins});
  insert({Event::Kind::stop, delivery.state, std::move(stop), delivery.size, begins});
}

bool Timeline::is_adjustable(std::size_t state, double until) const {
  return std::any_of(pending_.begin(), pending_.end(), [&](const Event& event) {
    return event.state == state && !event.begins.empty() && event.begins[0] < until;
  });
}

void Timeline::set_rate(std::size_t state, const Dual& rate, double now) {
  Dual present(rate.size());
  present[0] = now;
  for (Event& event : pending_) {
    if (event.state != state || event.begins.empty() || event.size == rate) continue;
    // An infusion that is yet to start has both of its events here, and their changes to the running rate cancel.
    const double sign = event.kind == Event::Kind::stop ? 1 : -1;
    const bool idle = running_[state] == 0;
    for (std::size_t d = 0; d < rate.size() && !idle; ++d)
      rates_[d * count_ + state] += sign * (rate[d] - event.size[d]);
    if (event.kind == Event::Kind::stop) {
      const Dual& from = is_due(event.begins, now) ? present : event.begins;
      for (std::size_t d = 0; d < rate.size(); ++d) event.time[d] -= from[d];
      event.time = quotient(std::move(event.time), quotient(rate, event.size));
      for (std::size_t d = 0; d < rate.size(); ++d) event.time[d] += from[d];
    }
    event.size = rate;
  }
  std::stable_sort(pending_.begin(), pending_.end(),
                   [](const Event& a, const Event& b) { return a.time[0] > b.time[0]; });
}

void Timeline::change_rate(const Event& event) {
  const int sign = event.kind == Event::Kind::start ? 1 : -1;
  const bool idle = (running_[event.state] += sign) == 0;  // then exactly zero, whatever the rounding
  for (std::size_t d = 0; d < event.size.size(); ++d) {
    double& rate = rates_[d * count_ + event.state];
    rate = idle ? 0 : rate + sign * event.size[d];
  }
}

// An event whose time moves with a value adds (slope before - slope after) * d time to the states' derivatives.
void Timeline::apply(const Event& event, double at) {
  const std::size_t width = event.size.size();
  if (event.kind != Event::Kind::bolus) {
    change_rate(event);
    const double change = event.kind == Event::Kind::start ? event.size[0] : -event.size[0];
    for (std::size_t d = 1; d < width; ++d) states_[d * count_ + event.state] -= change * event.time[d];
    return;
  }
  std::vector<double> before(has_slope(event.time) ? count_ : 0);
  if (!before.empty()) propagator_->slopes(at, states_, before);
  for (std::size_t d = 0; d < width; ++d) states_[d * count_ + event.state] += event.size[d];
  if (before.empty()) return;
  std::vector<double> after(count_);
  propagator_->slopes(at, states_, after);
  for (std::size_t d = 1; d < width; ++d) {
    for (std::size_t s = 0; s < count_; ++s) states_[d * count_ + s] += (before[s] - after[s]) * event.time[d];
  }
}

void Timeline::run(double origin, double until, double done) {
  const double length = std::max(until - origin, done);
  double now = done;
  while (!pending_.empty() && is_due(pending_.back().time, until)) {
    const double at = std::clamp(pending_.back().time[0] - origin, now, length);
    if (at > now) propagator_->advance(now, at, rates_, states_);
    now = at;
    apply(pending_.back(), at);
    pending_.pop_back();
  }
  if (length > now) propagator_->advance(now, length, rates_, states_);
}

std::vector<double> Timeline::after_period(std::vector<double> states, double length,
                                           std::span<const std::size_t> collectors) const {
  Timeline copy = *this;
  copy.states_ = std::move(states);
  copy.rates_.resize(copy.states_.size());
  copy.run(-length, 0);
  for (const std::size_t state : collectors) {
    for (std::size_t k = state; k < copy.states_.size(); k += count_) copy.states_[k] = 0;
  }
  return std::move(copy.states_);
}

void Timeline::add_fixed_point(const Timeline& period, double length, const SteadyStart& start) {
  const PeriodMap map = [&](std::vector<double> states) {
    return period.after_period(std::move(states), length, start.collectors);
  };
  const std::vector<double> found =
      start.linear ? linear_fixed_point(map, start.guess, count_)
                   : nonlinear_fixed_point(map, start.guess, count_, start.rough ? 3e-5 : 1e-7);
  for (std::size_t k = 0; k < states_.size(); ++k) states_[k] += found.empty() ? kMissing : found[k];
}

void Timeline::add_steady_state(const Delivery& delivery, double time, double interval, const SteadyStart& start) {
  const double reach = (delivery.lag[0] + (delivery.duration.empty() ? 0 : delivery.duration[0])) / interval;
  if (!(reach < kMostOverlapping)) return std::fill(states_.begin(), states_.end(), kMissing);
  // The period runs from -interval to 0. What came before it has left only infusions running.
  Timeline period(*propagator_, count_, delivery.size.size() - 1);
  for (int earlier = static_cast<int>(reach) + 1; earlier >= 0; --earlier)
    period.schedule(delivery, -earlier * interval);
  const auto pass_events_before = [&](Timeline& timeline, double limit) {
    for (auto& events = timeline.pending_; !events.empty() && events.back().time[0] < limit - kRounding * interval;
         events.pop_back()) {
      if (events.back().kind != Event::Kind::bolus) timeline.change_rate(events.back());
    }
  };
  pass_events_before(period, -interval);
  Timeline rest = period;
  pass_events_before(rest, 0);
  period.pending_.erase(period.pending_.begin(), period.pending_.begin() + std::ssize(rest.pending_));
  add_fixed_point(period, interval, start);

  for (std::size_t k = 0; k < rates_.size(); ++k) rates_[k] += rest.rates_[k];
  running_[delivery.state] += rest.running_[delivery.state];
  for (std::size_t place = rest.pending_.size(); place-- > 0;) {
    auto& event = rest.pending_[place];
    event.time[0] += time;
    if (!event.begins.empty()) event.begins[0] += time;
    insert(std::move(event));
  }
}

void Timeline::add_constant_infusion(const Delivery& delivery, double span, const SteadyStart& start) {
  Timeline period(*propagator_, count_, delivery.size.size() - 1);
  period.change_rate({Event::Kind::start, delivery.state, {}, delivery.size});
  add_fixed_point(period, span, start);
}

}  // namespace biophase
