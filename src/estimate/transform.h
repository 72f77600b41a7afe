#pragma once

#include "estimate/layout.h"

namespace biophase {

/// Coordinates without bounds for the estimated parameters, zero at a chosen origin and scaled so that a step of 1
/// is large but not wild. A value with one bound moves on a log scale, and one with two on a logit scale. Omega
/// moves by its Cholesky factor, whose diagonal may pass through zero: a variance of zero is then an ordinary
/// minimum, and not one at infinity.
class Transform {
 public:
  /// A value that stands on its bound is moved a little way inside.
  Transform(const Layout& layout, Vector origin);

  Position size() const { return static_cast<Position>(layout_.free.size()); }

  struct Point {
    Vector parameters;
    Matrix jacobian;  ///< of the estimated parameters, by the coordinates
  };

  /// Empty if the point overflows, or if no omega with the fixed elements lies there.
  std::optional<Point> at(const Vector& coordinates) const;

 private:
  Position held_element(Position i) const;
  bool place_omega(const Vector& coordinates, Point& point) const;

  const Layout& layout_;
  Vector origin_;
  Matrix factor_;
  std::vector<Position> coordinate_of_;  // for each parameter; -1 if it is fixed
};

}  // namespace biophase
