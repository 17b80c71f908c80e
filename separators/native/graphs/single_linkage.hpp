// The single-linkage hierarchy of a graph: the sets that Kruskal's algorithm forms on its way to a
// minimum spanning forest. It takes linear time, once the edges are sorted.
// Source: Gower and Ross, "Minimum spanning trees and single linkage cluster analysis" (1969).
#pragma once

#include <vector>

#include "common/native/basics.hpp"
#include "common/native/disjoint_sets.hpp"

namespace dominotsp {

// In `order` each cluster is an interval. The gap between positions i and i + 1 is closed by the
// edge `joined_by[i]`, or by none (-1) between components.
struct Hierarchy {
  std::vector<int> order;
  std::vector<int> joined_by;
  std::vector<Edge> intervals;  // the first and past-the-last position of each cluster, as formed
};

inline Hierarchy single_linkage(int n, std::span<const Edge> sorted_edges) {
  require_edges(n, sorted_edges);
  // Each cluster is a linked list that starts at its root.
  DisjointSets sets(n);
  std::vector<int> next(n, -1);
  std::vector<int> edge_after(n, -1);
  std::vector<int> size(n, 1);
  std::vector<int> last = sets.roots();
  Hierarchy hierarchy;
  for (int e = 0; e < std::ssize(sorted_edges); ++e) {
    const int u = sets.find(sorted_edges[e][0]);
    const int v = sets.find(sorted_edges[e][1]);
    if (!sets.unite(u, v)) continue;
    next[last[u]] = v;
    edge_after[last[u]] = e;
    last[u] = last[v];
    size[u] += size[v];
    hierarchy.intervals.push_back({u, size[u]});
  }

  std::vector<int> position(n);
  for (int root = 0; root < n; ++root) {
    if (sets.find(root) != root) continue;
    for (int v = root; v >= 0; v = next[v]) {
      position[v] = static_cast<int>(hierarchy.order.size());
      hierarchy.order.push_back(v);
      hierarchy.joined_by.push_back(edge_after[v]);
    }
  }
  for (Edge& interval : hierarchy.intervals) {
    const auto [root, count] = interval;
    interval = {position[root], position[root] + count};
  }
  return hierarchy;
}

}  // namespace dominotsp
