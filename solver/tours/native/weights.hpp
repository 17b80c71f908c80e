// A problem as the heuristics see it: cached costs, and the edges that may not be removed.
#pragma once

#include <bit>
#include <vector>

#include "instances/native/costs.hpp"

namespace dominotsp::tours {

// Sums have 128 bits, so kForbidden serves as its own penalty: it exceeds the difference between
// any two tours, and any number of such edges can be added up.
using Length = __int128;

// For each node its two neighbours in a set of paths or cycles, in any order; -1 for none.
using Links = std::vector<std::array<int, 2>>;

inline bool linked(const Links& links, int u, int v) {
  return (links[u][0] == v) | (links[u][1] == v);
}

// The neighbour of `node` that is not `from`.
inline int onward(const Links& links, int from, int node) {
  return links[node][links[node][0] == from];
}

inline void link(Links& links, int u, int v) {
  links[u][links[u][0] >= 0] = v;
  links[v][links[v][0] >= 0] = u;
}

class Weights {
 public:
  const int n;

  // A third fixed edge at a node is left out: no tour can hold it.
  Weights(const Costs& costs, std::span<const Edge> fixed)
      : n(costs.n),
        costs_(costs),
        fixed_(n, {-1, -1}),
        cache_(std::bit_ceil(std::min<size_t>(size_t{32} * n, 1 << 20))),
        shift_(64 - std::countr_zero(cache_.size())) {
    require_edges(n, fixed);
    for (auto [u, v] : fixed) {
      if (!saturated(u) && !saturated(v) && !is_fixed(u, v)) link(fixed_, u, v);
    }
  }

  int64_t operator()(int u, int v) const {
    const uint64_t key = static_cast<uint64_t>(std::min(u, v)) << 32 | std::max(u, v);
    Entry& entry = cache_[key * 0x9E3779B97F4A7C15 >> shift_];
    if (entry.key != key) [[unlikely]] {
      entry = {key, costs_(u, v)};
    }
    return entry.cost;
  }

  Length length(std::span<const int> tour) const {
    Length sum = 0;
    for (int i = 0; i < n; ++i) sum += (*this)(tour[i ? i - 1 : n - 1], tour[i]);
    return sum;
  }

  const Costs& costs() const { return costs_; }
  const Links& fixed() const { return fixed_; }
  bool is_fixed(int u, int v) const { return linked(fixed_, u, v); }
  bool saturated(int v) const { return fixed_[v][1] >= 0; }

  // Whether a tour has a choice about the edge, as far as its ends can tell.
  bool is_free(int u, int v) const { return !saturated(u) && !saturated(v) && !is_fixed(u, v); }

 private:
  struct Entry {
    uint64_t key = 0;
    int64_t cost = 0;
  };

  const Costs& costs_;
  Links fixed_;
  mutable std::vector<Entry> cache_;
  int shift_;
};

}  // namespace dominotsp::tours
