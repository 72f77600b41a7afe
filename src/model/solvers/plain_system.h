#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/language/scalar_program.h"
#include "model/solvers/system_form.h"

namespace biophase {

/// A nonlinear system just as it is written, with its symbolic derivatives, one number at a time. The integrator
/// turns to this for the Jacobian, and wherever a slope is not finite by the quicker route.
class PlainSystem {
 public:
  explicit PlainSystem(SystemForm& form);

  /// The system for one subject's values. Each result holds until the next call.
  class Point {
   public:
    Point(const PlainSystem& system, std::span<const double> values) : system_(system), values_(values) {}

    void enter(const Interval& interval);

    /// The states are `stride` apart.
    void move_to(double time, const double* states, std::size_t stride);
    void slopes(std::span<double> out);
    /// Column by column.
    void jacobian(std::span<double> out);
    /// The slopes, the Jacobian, and the slopes' derivatives by each value in turn.
    void all(std::span<double> slopes, std::span<double> jacobian, std::span<double> by_values);

   private:
    struct Work {
      bool prepared = false;
      std::vector<double> registers;
    };

    bool run(std::size_t part, double least, std::span<double> out);
    bool is_barely_negative() const;

    const PlainSystem& system_;
    std::span<const double> values_;
    const Interval* interval_ = nullptr;
    double time_ = 0;
    const double* states_ = nullptr;
    std::size_t stride_ = 1;
    std::array<Work, 3> work_;
  };

 private:
  /// The program gives only the elements that are not zero by their form.
  struct Part {
    ScalarProgram program;
    std::vector<std::size_t> places;
  };

  std::size_t states_;
  std::array<Part, 3> parts_;
};

}  // namespace biophase
