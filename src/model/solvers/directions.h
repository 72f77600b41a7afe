#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/solvers/lanes.h"

namespace biophase {

/// Which of a Propagator's columns of derivatives take a lane through one stretch. One that is zero, and that
/// nothing drives, takes none: an occasion that has not begun. Those that only the states carry, as for the
/// occasions that are over, all follow from the derivatives by the states at the stretch's start. So where they
/// outnumber the states, those take their place, and the lanes do not grow with the occasions.
class Directions {
 public:
  /// `sizes` has a typical size of each value that the states are differentiated by.
  Directions(std::size_t states, std::vector<double> sizes) : n_(states), sizes_(std::move(sizes)) {}

  /// `forced` says for each value whether the slopes depend on it. Returns whether the lanes have changed.
  bool choose(std::span<const char> forced, std::span<const double> rates, std::span<const double> states);

  std::size_t count() const { return own_.size() + (carried_.empty() ? 0 : n_); }
  /// The columns, counted from 0 after the states themselves, that the first lanes have.
  const std::vector<std::size_t>& own() const { return own_; }

  void load_sizes(Lanes& lanes) const;
  /// Returns whether any state, or its rate, differs from what the lanes held.
  bool load(std::span<const double> rates, std::span<const double> states, Lanes& lanes);
  void unload(const Lanes& lanes, std::span<double> states);

 private:
  double size_of(std::size_t column) const { return column < sizes_.size() ? sizes_[column] : 1; }

  std::size_t n_;
  std::vector<double> sizes_;
  std::vector<std::size_t> own_;
  std::vector<std::size_t> carried_;
  std::vector<std::size_t> before_;
  std::vector<double> seeds_;  // the size of the move in each state that its lane stands for
  std::vector<double> start_;
  bool chosen_ = false;
};

}  // namespace biophase
