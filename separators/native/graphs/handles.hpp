// Candidate handles. An edge that leaves the handle of a blossom adds x to its slack, or 1 - x if
// it is a tooth. So good handles are light cuts under the smaller of the two, the edge's toll.
#pragma once

#include <algorithm>
#include <limits>
#include <utility>

#include "common/native/deadline.hpp"
#include "common/native/disjoint_sets.hpp"
#include "separators/native/graphs/min_cut.hpp"

namespace dominotsp {

class HandleFinder {
 public:
  // Degrees may exceed 2, as in a contracted graph. A tooth then pays for its ends' excess too.
  explicit HandleFinder(const SupportGraph& graph) : graph_(graph), toll_(graph.m()) {
    std::vector<double> degree(graph.n());
    for (int e = 0; e < graph.m(); ++e) {
      for (int v : graph.edges()[e]) degree[v] += graph.x[e];
    }
    for (int e = 0; e < graph.m(); ++e) {
      const auto [u, v] = graph.edges()[e];
      toll_[e] = std::clamp(degree[u] + degree[v] - 3 - graph.x[e], 0.0, graph.x[e]);
    }
  }

  // The components, of three nodes or more, of the edges whose toll is above the threshold.
  std::vector<NodeSet> components(double threshold = kFree) const {
    DisjointSets sets(graph_.n());
    for (int e = 0; e < graph_.m(); ++e) {
      if (toll_[e] > threshold) sets.unite(graph_.edges()[e][0], graph_.edges()[e][1]);
    }
    std::vector<int> size(graph_.n()), index(graph_.n(), -1);
    for (int v = 0; v < graph_.n(); ++v) ++size[sets.find(v)];
    std::vector<NodeSet> found;
    for (int v = 0; v < graph_.n(); ++v) {
      const int root = sets.find(v);
      if (size[root] < 3) continue;
      if (index[root] < 0) index[root] = static_cast<int>(found.size()), found.emplace_back();
      found[index[root]].push_back(v);
    }
    return found;
  }

  // The blocks (biconnected components) of the same graph, by Hopcroft and Tarjan's search.
  std::vector<NodeSet> blocks(double threshold = kFree) const {
    std::vector<NodeSet> found;
    std::vector<int> depth(graph_.n()), low(graph_.n()), next(graph_.n()), path, open;
    const auto enter = [&](int v) {
      path.push_back(v), open.push_back(v);
      low[v] = depth[v] = static_cast<int>(path.size());
    };
    for (int root = 0; root < graph_.n(); ++root) {
      if (!depth[root]) enter(root);
      while (!path.empty()) {
        const int u = path.back();
        if (next[u] < std::ssize(graph_.arcs(u))) {
          const auto [v, e] = graph_.arcs(u)[next[u]++];
          if (toll_[e] <= threshold) continue;
          depth[v] ? void(low[u] = std::min(low[u], depth[v])) : enter(v);
          continue;
        }
        path.pop_back();
        if (path.empty()) break;
        const int parent = path.back();
        low[parent] = std::min(low[parent], low[u]);
        if (low[u] < depth[parent]) continue;
        NodeSet block{parent};
        while (block.back() != u) block.push_back(open.back()), open.pop_back();
        if (block.size() >= 3) found.push_back(std::move(block));
      }
    }
    return found;
  }

  // Calls visit(shore) for each cut lighter than `limit` in a Gomory-Hu tree of each component.
  // `spare` is that of MinCut.
  template <class Visit>
  void tree_cuts(double limit, double spare, const Deadline& deadline, Visit&& visit) const {
    MinCut min_cut(graph_, toll_, spare);
    std::vector<int> local(graph_.n(), -1);
    for (const NodeSet& nodes : components()) {
      const int size = static_cast<int>(nodes.size());
      for (int i = 0; i < size; ++i) local[nodes[i]] = i;
      const CutTree tree = gusfield(nodes, local, min_cut, deadline);
      for (int v : nodes) local[v] = -1;

      // In preorder each subtree is an interval, and the rest of the tree is one cyclically.
      std::vector<int> below(size, 1), start(size), free(size, 1);
      const std::vector<int> order = parents_first(tree.parent);
      for (int i = size - 1; i > 0; --i) below[tree.parent[order[i]]] += below[order[i]];
      NodeSet preorder(2 * size, nodes[0]);
      for (int i = 1; i < size; ++i) {
        const int v = order[i], parent = tree.parent[v];
        start[v] = free[parent], free[parent] += below[v], free[v] = start[v] + 1;
        preorder[start[v]] = preorder[start[v] + size] = nodes[v];
      }
      for (int v = 1; v < size; ++v) {
        if (tree.weight[v] >= limit) continue;
        if (deadline.passed()) return;
        const auto first = preorder.begin() + start[v], middle = first + below[v];
        // The two shores differ by the component, which is a cut of toll 0, perhaps an odd one.
        visit(2 * below[v] <= size ? NodeSet(first, middle) : NodeSet(middle, first + size));
      }
    }
  }

 private:
  static constexpr double kFree = 1e-9;

  struct CutTree {
    std::vector<int> parent;  // node 0 is the root
    std::vector<double> weight;
  };

  // Gusfield's construction, which needs no contraction. `local` gives the index in `nodes`.
  static CutTree gusfield(const NodeSet& nodes, const std::vector<int>& local, MinCut& min_cut,
                          const Deadline& deadline) {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    const int size = static_cast<int>(nodes.size());
    CutTree tree{std::vector<int>(size), std::vector<double>(size, kInfinity)};
    auto& [parent, weight] = tree;
    std::vector<int> in_shore(size);
    for (int s = 1; s < size && !deadline.passed(); ++s) {
      const int t = parent[s];
      weight[s] = min_cut.solve(nodes[s], nodes[t], kInfinity);
      const bool shore_has_s = min_cut.shore()[0] == nodes[s];
      const auto with_s = [&](int i) { return (in_shore[i] == s) == shore_has_s; };
      const auto adopt = [&](int i) {
        if (i != s && parent[i] == t && with_s(i)) parent[i] = s;
      };
      for (int v : min_cut.shore()) {
        if (local[v] < 0) continue;
        in_shore[local[v]] = s;
        if (shore_has_s) adopt(local[v]);
      }
      for (int i = 0; i < size && !shore_has_s; ++i) adopt(i);
      if (with_s(parent[t])) {
        parent[s] = std::exchange(parent[t], s);
        std::swap(weight[s], weight[t]);
      }
    }
    return tree;
  }

  static std::vector<int> parents_first(const std::vector<int>& parent) {
    std::vector<int> order{0};
    std::vector<uint8_t> placed(parent.size());
    placed[0] = 1;
    for (int leaf = 1; leaf < std::ssize(parent); ++leaf) {
      const auto done = std::ssize(order);
      for (int v = leaf; !placed[v]; v = parent[v]) placed[v] = 1, order.push_back(v);
      std::reverse(order.begin() + done, order.end());
    }
    return order;
  }

  const SupportGraph& graph_;
  std::vector<double> toll_;
};

}  // namespace dominotsp
