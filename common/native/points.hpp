// Points in space. Those in the plane have a third coordinate of 0.
#pragma once

#include <array>
#include <cmath>

namespace dominotsp {

using Point = std::array<double, 3>;

inline double euclidean(const Point& a, const Point& b) {
  const double dx = a[0] - b[0], dy = a[1] - b[1], dz = a[2] - b[2];
  return std::sqrt(dx * dx + dy * dy + dz * dz);
}

}  // namespace dominotsp
