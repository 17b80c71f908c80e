// Cutting a region out of a tour, and putting a better one back. Both cost O(n).
#pragma once

#include <optional>
#include <utility>

#include "solver/tours/native/candidates.hpp"

namespace dominotsp::tours {

// The `size` nodes that a breadth-first search from `centre` meets first. It follows candidate
// edges, and the tour, which leads everywhere.
inline std::vector<int> region_around(const Candidates& candidates, std::span<const int> tour,
                                      int centre, size_t size) {
  const Links links = links_of(tour);
  std::vector<int> region;
  std::vector<char> met(tour.size());
  const auto meet = [&](int v) {
    if (region.size() < size && !std::exchange(met[v], true)) region.push_back(v);
  };
  meet(centre);
  for (size_t i = 0; i < region.size() && region.size() < size; ++i) {
    const int u = region[i];
    for (int v : links[u]) meet(v);
    for (auto [v, cost] : candidates.best(u)) meet(v);
  }
  return region;
}

// The tour with some edges in place of others; nothing if it lacks one of those, or falls apart.
inline std::optional<std::vector<int>> exchanged(std::span<const int> tour,
                                                 std::span<const Edge> removed,
                                                 std::span<const Edge> added) {
  if (removed.size() != added.size()) return std::nullopt;
  Links links = links_of(tour);
  for (auto [u, v] : removed) {
    if (!linked(links, u, v)) return std::nullopt;
    unlink(links, u, v);
  }
  for (auto [u, v] : added) {
    if (!linked(links, u, -1) || !linked(links, v, -1) || linked(links, u, v)) return std::nullopt;
    link(links, u, v);
  }
  std::vector<int> order;
  int from = links[0][0];
  int v = 0;
  do {
    order.push_back(v);
    from = std::exchange(v, onward(links, from, v));
  } while (v != 0);
  if (order.size() < tour.size()) return std::nullopt;
  return order;
}

}  // namespace dominotsp::tours
