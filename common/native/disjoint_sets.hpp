// Union-find with path halving: amortised logarithmic time (Tarjan and van Leeuwen, 1984).
#pragma once

#include <numeric>
#include <vector>

namespace dominotsp {

class DisjointSets {
 public:
  explicit DisjointSets(int n) : parent_(n) { std::iota(parent_.begin(), parent_.end(), 0); }

  int find(int v) {
    while (parent_[v] != v) {
      parent_[v] = parent_[parent_[v]];
      v = parent_[v];
    }
    return v;
  }

  // Returns whether the sets were different. The root of u's set is the root of the union.
  bool unite(int u, int v) {
    u = find(u);
    v = find(v);
    parent_[v] = u;
    return u != v;
  }

  // The root of each element's set.
  std::vector<int> roots() {
    for (int v = 0; v < std::ssize(parent_); ++v) parent_[v] = find(v);
    return parent_;
  }

 private:
  std::vector<int> parent_;
};

}  // namespace dominotsp
