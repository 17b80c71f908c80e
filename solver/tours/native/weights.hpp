// A problem as the heuristics see it: cached costs, and the edges that may not be removed.
#pragma once

#include <bit>
#include <vector>

#include "solver/tours/native/length.hpp"
#include "solver/tours/native/links.hpp"

namespace dominotsp::tours {

// The cache makes even reading unsafe to share, so each thread works on a copy.
class Weights {
 public:
  const int n;

  // A third fixed edge at a node is left out: no tour can hold it. With `nodes`, this is the
  // subproblem whose node i is nodes[i].
  Weights(const Costs& costs, std::span<const Edge> fixed, std::span<const int> nodes = {})
      : n(nodes.empty() ? costs.n : static_cast<int>(nodes.size())),
        costs_(costs),
        nodes_(nodes.begin(), nodes.end()),
        fixed_(n, {-1, -1}),
        points_(euclidean_points()),
        cache_(points_.empty() ? std::bit_ceil(std::min(kEntriesPerNode * n, kMostEntries)) : 0) {
    require_edges(n, fixed);
    for (auto [u, v] : fixed) {
      if (is_free(u, v)) link(fixed_, u, v);
    }
  }

  int64_t operator()(int u, int v) const {
    if (points_.empty()) return cached(u, v);
    return costs_.euclidean_cost(points_[u], points_[v]);
  }

  // For edges that are looked at once.
  int64_t uncached(int u, int v) const {
    return nodes_.empty() ? costs_(u, v) : costs_(nodes_[u], nodes_[v]);
  }

  Length length(std::span<const int> tour) const {
    Length sum;
    for (int i = 0; i < n; ++i) sum += uncached(tour[i ? i - 1 : n - 1], tour[i]);
    return sum;
  }

  // The subproblem on some nodes of a whole problem, with fixed edges of its own.
  Weights restricted(std::span<const int> nodes, std::span<const Edge> fixed) const {
    require(nodes_.empty(), "a subproblem cannot be restricted again");
    return Weights(costs_, fixed, nodes);
  }

  const Costs& costs() const { return costs_; }
  const Links& fixed() const { return fixed_; }
  bool is_fixed(int u, int v) const { return linked(fixed_, u, v); }
  bool saturated(int v) const { return fixed_[v][1] >= 0; }

  // Whether a tour has a choice about the edge, as far as its ends can tell.
  bool is_free(int u, int v) const { return !saturated(u) && !saturated(v) && !is_fixed(u, v); }

 private:
  static constexpr size_t kEntriesPerNode = 32;    // local search meets about so many edges
  static constexpr size_t kMostEntries = 1 << 16;  // 1 MB; main memory is slower than a square root

  struct Entry {
    uint64_t key = 0;
    int64_t cost = 0;
  };

  std::vector<Point> euclidean_points() const;
  int64_t cached(int u, int v) const;  // out of line, so that the call above is inlined

  const Costs& costs_;
  std::vector<int> nodes_;
  Links fixed_;
  std::vector<Point> points_;
  mutable std::vector<Entry> cache_;
};

}  // namespace dominotsp::tours
