// All light cuts of a graph on at most 64 nodes.
//
// Method: branch and bound, which puts one node after another on either shore.
// Cost: exponential at worst, so the search is given a budget of steps.
// Source: these are the cuts that Lemma 12 of the GDP paper asks for.
#pragma once

#include <bit>

#include "common/native/bits.hpp"
#include "separators/domino/native/budget.hpp"
#include "separators/native/cuts/cut.hpp"
#include "separators/native/graphs/graph.hpp"

namespace dominotsp {

using NodeMask = uint64_t;
inline constexpr int kMaskNodes = 64;

inline NodeSet nodes_of(NodeMask mask) {
  NodeSet nodes;
  for_each_bit(mask, [&](int v) { nodes.push_back(v); });
  return nodes;
}

class SmallCuts {
 public:
  // Nodes are decided in the order of their numbers, so each should be well attached to those
  // before it.
  SmallCuts(const Graph& graph, std::span<const double> weight, Budget& budget)
      : later_(graph.n()), budget_(budget) {
    require(graph.n() <= kMaskNodes, "too many nodes to enumerate cuts");
    for (int e = 0; e < graph.m(); ++e) {
      const auto [u, v] = std::minmax(graph.edges()[e][0], graph.edges()[e][1]);
      later_[u].push_back({v, weight[e]});
    }
  }

  // Calls visit(shore, weight) once for each cut below `limit` of the subgraph on `nodes`.
  // The shore is the one without the first node.
  template <class Visit>
  void for_each(NodeMask nodes, double limit, Visit&& visit) {
    nodes_ = nodes;
    limit_ = limit;
    toward_.fill({});
    branch(nodes, 0, 0, visit);
  }

 private:
  struct Link {
    int to;
    double weight;
  };

  // `bound` counts the edges cut so far, and for each open node its lighter side.
  template <class Visit>
  void branch(NodeMask open, NodeMask shore, double bound, Visit& visit) {
    if (!open) {
      if (shore) visit(shore, bound);
      return;
    }
    const int u = std::countr_zero(open);
    const auto lighter = [&](int v) { return std::min(toward_[v][0], toward_[v][1]); };
    for (int side = 0; side < (open == nodes_ ? 1 : 2); ++side) {
      double next = bound - lighter(u) + toward_[u][1 - side];
      if (next >= limit_ || !budget_.spend(2 + std::ssize(later_[u]))) continue;
      for (auto [v, weight] : later_[u]) {
        if (!(open >> v & 1)) continue;
        next -= lighter(v);
        toward_[v][side] += weight;
        next += lighter(v);
      }
      if (next < limit_) branch(open & (open - 1), shore | NodeMask(side) << u, next, visit);
      for (auto [v, weight] : later_[u]) {
        if (open >> v & 1) toward_[v][side] -= weight;
      }
    }
  }

  std::vector<std::vector<Link>> later_;
  Budget& budget_;
  NodeMask nodes_ = 0;
  double limit_ = 0;
  std::array<std::array<double, 2>, kMaskNodes> toward_{};  // each node's weight to either shore
};

// Numbers the nodes so that each is the one most attached to those before it.
inline std::vector<int> attachment_ranks(const SupportGraph& graph) {
  std::vector<double> attachment(graph.n());
  std::vector<int> rank(graph.n());
  for (int k = 0; k < graph.n(); ++k) {
    const auto u = std::ranges::max_element(attachment) - attachment.begin();
    rank[u] = k;
    attachment[u] = -std::numeric_limits<double>::infinity();
    for (auto [v, e] : graph.arcs(static_cast<int>(u))) attachment[v] += graph.x[e];
  }
  return rank;
}

}  // namespace dominotsp
