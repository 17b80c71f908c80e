// Paths and cycles as the two neighbours of each node, which makes an exchange of edges cheap.
#pragma once

#include <vector>

#include "common/native/basics.hpp"

namespace dominotsp::tours {

// For each node its two neighbours, in any order; -1 for none.
using Links = std::vector<std::array<int, 2>>;

inline bool linked(const Links& links, int u, int v) {
  return links[u][0] == v || links[u][1] == v;
}

// The neighbour of `node` that is not `from`.
inline int onward(const Links& links, int from, int node) {
  return links[node][links[node][0] == from];
}

inline void link(Links& links, int u, int v) {
  links[u][links[u][0] >= 0] = v;
  links[v][links[v][0] >= 0] = u;
}

inline void relink(Links& links, int v, int from, int to) { links[v][links[v][0] != from] = to; }

inline void unlink(Links& links, int u, int v) {
  relink(links, u, v, -1);
  relink(links, v, u, -1);
}

inline void exchange_edges(Links& links, std::span<const Edge> out, std::span<const Edge> in) {
  for (auto [u, v] : out) unlink(links, u, v);
  for (auto [u, v] : in) link(links, u, v);
}

inline Links links_of(std::span<const int> tour) {
  const size_t n = tour.size();
  Links links(n);
  for (size_t i = 0; i < n; ++i) {
    links[tour[i]] = {tour[i ? i - 1 : n - 1], tour[i + 1 < n ? i + 1 : 0]};
  }
  return links;
}

}  // namespace dominotsp::tours
