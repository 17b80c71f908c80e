// Exact separation of the subtour inequalities d(S) >= 2.
//
// Shrinking (Padberg and Rinaldi, "An efficient algorithm for the minimum capacity cut problem",
// 1990) leaves few nodes and shows many violated sets on the way. The rest takes one maximum flow
// for each node that is left, and each flow stops at 2.
#pragma once

#include "common/native/deadline.hpp"
#include "separators/native/cuts/violated_cuts.hpp"
#include "separators/native/graphs/contraction.hpp"
#include "separators/native/graphs/min_cut.hpp"

namespace dominotsp {
namespace subtours {

inline constexpr double kViolated = 2 - kMinViolation;

// Violated sets, of which only the smallest are kept: nested ones could take quadratic space.
class SmallSets {
 public:
  explicit SmallSets(int n) : n_(n) {}

  // Whether there is room for a set of this size. Each power of two has its own allowance.
  bool wants(int size) const { return spent_[size_class(size)] < 2 * n_; }

  void add(NodeSet set) {
    spent_[size_class(std::ssize(set))] += std::ssize(set);
    sets_.push_back(std::move(set));
  }

  std::vector<Cut> cuts(const SupportGraph& graph) {
    ViolatedCuts violated(graph);
    for (NodeSet& set : sets_) violated.add({{}, {{std::move(set), {}}}});
    return violated.take(violated.size());
  }

 private:
  static int size_class(size_t size) { return std::bit_width(size); }

  int64_t n_;
  std::array<int64_t, 33> spent_{};
  std::vector<NodeSet> sets_;
};

// The rules of Padberg and Rinaldi: u and v are merged if any cut between them can be moved past
// one of the two at no cost. That keeps a minimum cut, unless a pseudo-node is one by itself.
inline Contraction shrink(const SupportGraph& graph, SmallSets& found) {
  Shrinker shrinker(graph);
  std::vector<int> size(graph.n(), 1);
  std::vector<int> next(graph.n());  // the members, as circular lists
  std::iota(next.begin(), next.end(), 0);
  shrinker.merge_while(2, [&](int u, int v, double x) {
    const double du = shrinker.degree(u);
    const double dv = shrinker.degree(v);
    const double u_lacks = du / 2 - x - kEdgeTie;
    const double v_lacks = dv / 2 - x - kEdgeTie;
    const auto triangle = [&](double uw, double vw) { return uw >= u_lacks && vw >= v_lacks; };
    if (u_lacks > 0 && v_lacks > 0 && !shrinker.any_third_node(u, v, triangle)) return false;
    std::swap(next[u], next[v]);
    size[u] += size[v];
    const double degree = du + dv - 2 * x;
    // A violated set that merely grows along a path is not worth another row.
    const bool is_new = degree < std::min(du, dv) - kEdgeTie || std::min(du, dv) >= kViolated;
    if (degree < kViolated && is_new && found.wants(size[u])) {
      NodeSet set{u};
      for (int w = next[u]; w != u; w = next[w]) set.push_back(w);
      found.add(std::move(set));
    }
    return true;
  });
  return Contraction(graph, shrinker.labels());
}

// Every cut that splits a component separates the ends of some edge of a spanning forest.
inline void add_minimum_cuts(const Contraction& shrunk, SmallSets& found,
                             const Deadline& deadline) {
  const SupportGraph& graph = shrunk.graph();
  std::vector<int> order(graph.m());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int e) { return graph.x[e]; });
  std::unordered_set<uint64_t> seen;
  const auto add = [&](const NodeSet& groups) {
    int size = 0;
    for (int g : groups) size += std::ssize(shrunk.members(g));
    if (found.wants(size) && seen.insert(set_key(groups)).second) found.add(shrunk.expand(groups));
  };

  DisjointSets forest(graph.n());
  std::vector<Edge> forest_edges;
  for (int e : order) {
    const auto [u, v] = graph.edges()[e];
    if (graph.x[e] > 0 && forest.unite(u, v)) forest_edges.push_back({u, v});
  }
  std::vector<NodeSet> components(graph.n());
  for (int v = 0; v < graph.n(); ++v) components[forest.find(v)].push_back(v);
  for (const NodeSet& component : components) {
    if (!component.empty() && std::ssize(component) < graph.n()) add(component);
  }

  MinCut min_cut(graph, graph.x);
  for (auto [u, v] : forest_edges) {
    if (deadline.passed()) return;
    if (min_cut.solve(u, v, kViolated) < kViolated) add(min_cut.shore());
  }
}

}  // namespace subtours

inline std::vector<Cut> subtour_cuts(const SupportGraph& graph, const Deadline& deadline) {
  subtours::SmallSets found(graph.n());
  const Contraction shrunk = subtours::shrink(graph, found);
  subtours::add_minimum_cuts(shrunk, found, deadline);
  return found.cuts(graph);
}

}  // namespace dominotsp
