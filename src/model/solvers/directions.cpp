#include "model/solvers/directions.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace biophase {

bool Directions::choose(std::span<const char> forced, std::span<const double> rates,
                        std::span<const double> states) {
  const auto holds_any = [&](std::span<const double> columns, std::size_t column) {
    const double* own = columns.data() + (column + 1) * n_;
    for (std::size_t s = 0; s < n_; ++s) {
      if (own[s] != 0) return true;
    }
    return false;
  };
  const std::size_t count_before = count();
  own_.swap(before_);
  own_.clear();
  carried_.clear();
  for (std::size_t column = 0; (column + 1) * n_ < states.size(); ++column) {
    if ((column < forced.size() && forced[column] != 0) || holds_any(rates, column)) {
      own_.push_back(column);
    } else if (holds_any(states, column)) {
      carried_.push_back(column);
    }
  }
  if (carried_.size() <= n_) {
    own_.insert(own_.end(), carried_.begin(), carried_.end());
    carried_.clear();
  }
  return !std::exchange(chosen_, true) || own_ != before_ || count() != count_before;
}

void Directions::load_sizes(Lanes& lanes) const {
  for (std::size_t k = 0; k < count(); ++k)
    lanes.per_size[lanes.width + k] = k < own_.size() ? 1 / size_of(own_[k]) : 1;
}

bool Directions::load(std::span<const double> rates, std::span<const double> states, Lanes& lanes) {
  bool differs = false;
  seeds_.resize(carried_.empty() ? 0 : n_);
  for (std::size_t s = 0; s < n_; ++s) {
    double* x = lanes.x + s * lanes.stride;
    double* rate = lanes.rates + s * lanes.stride;
    differs = differs || *x != states[s] || *rate != rates[s];
    x = std::fill_n(x, lanes.width, states[s]);
    rate = std::fill_n(rate, lanes.width, rates[s]);
    for (const std::size_t column : own_) {
      *x++ = states[(column + 1) * n_ + s];
      *rate++ = rates[(column + 1) * n_ + s];
    }
    if (carried_.empty()) continue;
    // A seed as large as any that it stands for has its error held as theirs would be.
    seeds_[s] = 0;
    for (const std::size_t column : carried_)
      seeds_[s] = std::max(seeds_[s], std::abs(states[(column + 1) * n_ + s]) * size_of(column));
    std::fill_n(x, n_, 0);
    x[s] = seeds_[s];
  }
  return differs;
}

void Directions::unload(const Lanes& lanes, std::span<double> states) {
  for (std::size_t s = 0; s < n_; ++s) {
    const double* x = lanes.x + s * lanes.stride;
    states[s] = *x;
    x += lanes.width;
    for (const std::size_t column : own_) states[(column + 1) * n_ + s] = *x++;
  }
  const double* by_start = lanes.x + lanes.width + own_.size();
  start_.resize(n_);
  for (const std::size_t column : carried_) {
    double* own = states.data() + (column + 1) * n_;
    for (std::size_t j = 0; j < n_; ++j) start_[j] = own[j] == 0 ? 0 : own[j] / seeds_[j];
    for (std::size_t s = 0; s < n_; ++s) {
      own[s] = 0;
      for (std::size_t j = 0; j < n_; ++j) own[s] += by_start[s * lanes.stride + j] * start_[j];
    }
  }
}

}  // namespace biophase
