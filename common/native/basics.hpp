// Types and argument checks shared by all kernels.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <stdexcept>

namespace dominotsp {

using Edge = std::array<int, 2>;

// Reaches Python as a ValueError.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

inline void require_edges(int n, std::span<const Edge> edges) {
  require(n >= 0, "the number of nodes is negative");
  for (auto [u, v] : edges) {
    require(0 <= u && u < n && 0 <= v && v < n, "an edge has an end outside 0..n-1");
    require(u != v, "an edge joins a node to itself");
  }
}

}  // namespace dominotsp
