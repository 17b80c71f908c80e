// Checks of what Python hands to the kernels.
#pragma once

#include "common/native/numpy.hpp"
#include "solver/tours/native/weights.hpp"

namespace dominotsp::tours {

// Nodes, or members of a population.
inline std::span<const int> distinct_below(int limit, const Vector<int>& items,
                                           const char* message) {
  std::vector<char> seen(limit);
  for (int item : view(items)) {
    require(0 <= item && item < limit && !seen[item], message);
    seen[item] = true;
  }
  return view(items);
}

inline std::span<const int> checked_tour(int n, const Vector<int>& tour) {
  constexpr const char* kMessage = "a tour must hold every node once";
  require(std::ssize(view(tour)) == n, kMessage);
  return distinct_below(n, tour, kMessage);
}

inline std::span<const double> checked_values(const EdgeArray& edges,
                                              const Vector<double>& values) {
  require(values.size() == edges.shape(0), "one value per candidate edge is needed");
  for (double value : view(values)) require(!std::isnan(value), "an edge's value is not a number");
  return view(values);
}

inline std::span<const Edge> checked_edges(int n, const EdgeArray& edges) {
  require_edges(n, view(edges));
  return view(edges);
}

inline Weights checked_weights(const Costs& costs, const EdgeArray& fixed) {
  require(costs.n >= 4, "the tour heuristics need at least four nodes");
  return Weights(costs, view(fixed));
}

}  // namespace dominotsp::tours
