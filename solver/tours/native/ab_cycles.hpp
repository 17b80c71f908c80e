// The edges in which tours A and B differ, split into cycles that alternate between the two.
//
// A random walk takes unused edges of A and of B in turn. Whenever it returns to a node after an
// even number of steps, that stretch is an AB-cycle and is cut off. The cost is that of the edges
// walked and the nodes tried as starts. Source: Nagata and Kobayashi (2013).
#pragma once

#include <algorithm>

#include "common/native/random.hpp"
#include "solver/tours/native/links.hpp"

namespace dominotsp::tours {

// Nodes with consecutive numbers.
struct Window {
  int begin, end;
};

class AbCycles {
 public:
  AbCycles(int n, Random& random)
      : random_(random), unused_{Links(n), Links(n)}, visit_(n, {-1, -1}), seen_(n) {}

  int size() const { return static_cast<int>(ranges_.size()); }

  // The nodes of a cycle. The edge from an even place to the next is A's, and from an odd one B's.
  std::span<const int> operator[](int cycle) const {
    const auto [begin, end] = ranges_[cycle];
    return {nodes_.data() + begin, nodes_.data() + end};
  }

  // All cycles, in random order.
  void find_all(const Links& a, const Links& b) {
    reset(a, b);
    differing_.clear();
    for (int v = 0; v < std::ssize(a); ++v) {
      if (differ_at(v)) differing_.push_back(v);
    }
    random_.shuffle(differing_);
    for (int v : differing_) walk_from(v);
    random_.shuffle(ranges_);
  }

  // At least `wanted` cycles that meet the window, if there are so many, in random order.
  void find_some(const Links& a, const Links& b, int wanted, Window window) {
    reset(a, b);
    const int first = window.begin + random_.below(window.end - window.begin);
    for (auto [begin, end] : {Window{first, window.end}, Window{window.begin, first}}) {
      for (int v = begin; v < end && size() < wanted; ++v) {
        if (differ_at(v)) walk_from(v);
      }
    }
    random_.shuffle(ranges_);
  }

  void sort_longest_first() {
    std::ranges::stable_sort(ranges_, {}, [](auto range) { return range.first - range.second; });
  }

 private:
  void reset(const Links& a, const Links& b) {
    parents_ = {&a, &b};
    nodes_.clear();
    ranges_.clear();
    ++pairing_;
  }

  bool differ_at(int v) const {
    const auto [p, q] = (*parents_[0])[v];
    return !linked(*parents_[1], v, p) || !linked(*parents_[1], v, q);
  }

  // Lists a node's edges when a walk first meets it.
  void meet(int v) {
    if (std::exchange(seen_[v], pairing_) == pairing_) return;
    for (int parent : {0, 1}) {
      for (int side : {0, 1}) {
        const int w = (*parents_[parent])[v][side];
        unused_[parent][v][side] = linked(*parents_[1 - parent], v, w) ? -1 : w;
      }
    }
  }

  void walk_from(int start) {
    meet(start);
    walk_.assign(1, start);
    visit_[start][0] = 0;
    while (true) {
      const int u = walk_.back();
      const int parent = (walk_.size() - 1) % 2;
      const auto [p, q] = unused_[parent][u];
      if (p < 0 && q < 0) break;  // only ever at the start
      const bool takes_p = p >= 0 && (q < 0 || random_.below(2));
      const int v = takes_p ? p : q;
      meet(v);
      unlink(unused_[parent], u, v);
      const int earlier = visit_[v][1 - parent];
      if (earlier >= 0) {
        cut_off(earlier);
      } else {
        visit_[v][1 - parent] = static_cast<int>(walk_.size());
        walk_.push_back(v);
      }
    }
    visit_[start][0] = -1;
  }

  // The walk has come back to its node at place `earlier`.
  void cut_off(int earlier) {
    const int begin = static_cast<int>(nodes_.size());
    nodes_.insert(nodes_.end(), walk_.begin() + earlier + earlier % 2, walk_.end());
    if (earlier % 2) nodes_.push_back(walk_[earlier]);  // so that the cycle starts with A's edge
    ranges_.emplace_back(begin, static_cast<int>(nodes_.size()));
    while (std::ssize(walk_) > earlier + 1) {
      visit_[walk_.back()][(walk_.size() - 1) % 2] = -1;
      walk_.pop_back();
    }
  }

  Random& random_;
  std::array<const Links*, 2> parents_{};
  std::array<Links, 2> unused_;            // edges of only A and of only B that are in no cycle yet
  std::vector<std::array<int, 2>> visit_;  // a node's even and odd place in the walk, or -1
  std::vector<uint64_t> seen_;             // the last pairing that met a node
  uint64_t pairing_ = 0;
  std::vector<int> differing_, walk_, nodes_;
  std::vector<std::pair<int, int>> ranges_;  // of nodes_, one for each cycle
};

}  // namespace dominotsp::tours
