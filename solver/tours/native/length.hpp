// The length of a tour, or a change of it, where edges may be forbidden.
#pragma once

#include <compare>

#include "instances/native/costs.hpp"

namespace dominotsp::tours {

// Forbidden edges are counted apart and compared first. So a search may start from a tour that uses
// some, and gives up any cost to lose one.
struct Length {
  int64_t forbidden = 0;
  int64_t cost = 0;

  Length() = default;
  Length(int64_t forbidden, int64_t cost) : forbidden(forbidden), cost(cost) {}

  // Of one edge. Implicit, so that lengths and costs mix in sums.
  Length(int64_t edge_cost) : cost(edge_cost) {
    if (edge_cost == kForbidden) [[unlikely]] {
      forbidden = 1;
      cost = 0;
    }
  }

  double approximate() const {
    return static_cast<double>(forbidden) * 0x1p63 + static_cast<double>(cost);
  }

  friend Length operator+(Length a, Length b) {
    return {a.forbidden + b.forbidden, a.cost + b.cost};
  }
  friend Length operator-(Length a, Length b) {
    return {a.forbidden - b.forbidden, a.cost - b.cost};
  }
  Length& operator+=(Length other) { return *this = *this + other; }
  Length& operator-=(Length other) { return *this = *this - other; }
  friend auto operator<=>(const Length&, const Length&) = default;
};

}  // namespace dominotsp::tours
