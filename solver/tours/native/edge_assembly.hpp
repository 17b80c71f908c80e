// Edge assembly crossover, EAX (Nagata and Kobayashi, 2013).
//
// The edges in which tours A and B differ fall into AB-cycles, which alternate between the two.
// Exchanging the edges of AB-cycles in A keeps all degrees at 2 but may leave subtours, which are
// then merged greedily. A child costs time for what changes, and not for all n nodes.
#pragma once

#include "solver/tours/native/lin_kernighan.hpp"

namespace dominotsp::tours {

// A tour of the population.
struct Member {
  std::vector<int> order, position;
  Links links;
  Length length;

  Member(const Weights& weights, std::vector<int> tour)
      : order(std::move(tour)),
        position(weights.n),
        links(weights.n),
        length(weights.length(order)) {
    const int n = weights.n;
    for (int i = 0; i < n; ++i) {
      position[order[i]] = i;
      links[order[i]] = {order[i ? i - 1 : n - 1], order[i + 1 < n ? i + 1 : 0]};
    }
  }
};

// How a child differs from parent A.
struct Child {
  std::vector<Edge> removed, added;
  Length gain = 0;
};

inline void relink(Links& links, int v, int from, int to) { links[v][links[v][0] != from] = to; }

inline void exchange_edges(Links& links, std::span<const Edge> out, std::span<const Edge> in) {
  for (auto [u, v] : out) relink(links, u, v, -1), relink(links, v, u, -1);
  for (auto [u, v] : in) link(links, u, v);
}

// Turns parent A into its child.
inline void become(Member& member, const Child& child) {
  exchange_edges(member.links, child.removed, child.added);
  member.length -= child.gain;
  for (int i = 0, v = 0, from = member.links[0][0]; i < std::ssize(member.order); ++i) {
    member.order[i] = v;
    member.position[v] = i;
    from = std::exchange(v, onward(member.links, from, v));
  }
}

class EdgeAssembly {
 public:
  explicit EdgeAssembly(Search& search)
      : search_(search),
        weights_(search.weights),
        n_(weights_.n),
        unused_{Links(n_), Links(n_)},
        visit_(n_, {-1, -1}),
        inside_(n_) {}

  // Chooses the parents, and returns the number of their AB-cycles, which are in random order.
  int pair(const Member& a, const Member& b) {
    a_ = &a;
    links_ = a.links;
    cycle_nodes_.clear();
    cycles_.clear();
    differing_.clear();
    for (int v = 0; v < n_; ++v) {
      const auto [p, q] = a.links[v];
      if (linked(b.links, v, p) & linked(b.links, v, q)) continue;
      differing_.push_back(v);
      for (int side : {0, 1}) {
        const int in_a = a.links[v][side], in_b = b.links[v][side];
        unused_[0][v][side] = linked(b.links, v, in_a) ? -1 : in_a;
        unused_[1][v][side] = linked(a.links, v, in_b) ? -1 : in_b;
      }
    }
    search_.random.shuffle(differing_);
    for (int v : differing_) trace_cycles(v);
    search_.random.shuffle(cycles_);
    return static_cast<int>(cycles_.size());
  }

  // The child that takes one AB-cycle from B, and up to `extra` more that may rejoin the subtours
  // which it leaves. Null if the subtours cannot be merged along candidate edges.
  const Child* assemble(int cycle, int extra) {
    child_.removed.clear();
    child_.added.clear();
    child_.gain = 0;
    taken_.clear();
    for (; cycle >= 0; cycle = extra-- > 0 && sizes_.size() > 1 ? bridging_cycle() : -1)
      take(cycle);
    bool whole = true;
    for (size_t left = sizes_.size(); left > 1 && whole; --left) whole = merge_smallest_subtour();
    for (auto [u, v] : child_.removed) links_[u] = a_->links[u], links_[v] = a_->links[v];
    return whole ? &child_ : nullptr;
  }

 private:
  void take(int cycle) {
    const size_t before = child_.removed.size();
    const auto [begin, end] = cycles_[cycle];
    for (int i = begin; i < end; i += 2) {
      const int u = cycle_nodes_[i], v = cycle_nodes_[i + 1];
      const int w = cycle_nodes_[i + 2 < end ? i + 2 : begin];
      child_.removed.push_back({u, v});
      child_.added.push_back({v, w});
      child_.gain += Length{weights_(u, v)} - weights_(v, w);
    }
    exchange_edges(links_, std::span(child_.removed).subspan(before),
                   std::span(child_.added).subspan(before));
    taken_.push_back(cycle);
    find_subtours();
  }

  // A random AB-cycle that is not yet taken and meets two subtours, or -1.
  int bridging_cycle() {
    const int count = static_cast<int>(cycles_.size()), start = search_.random.below(count);
    for (int step = 0; step < count; ++step) {
      const int cycle = (start + step) % count;
      if (std::ranges::count(taken_, cycle)) continue;
      const auto [begin, end] = cycles_[cycle];
      const int subtour = subtour_of_[segment_of(cycle_nodes_[begin])];
      for (int i = begin + 2; i < end; i += 2) {
        if (subtour_of_[segment_of(cycle_nodes_[i])] != subtour) return cycle;
      }
    }
    return -1;
  }

  // Walks at random along unused edges of A and B in turn. Whenever the walk returns to a node
  // after an even number of steps, that stretch is an AB-cycle and is cut off.
  void trace_cycles(int start) {
    walk_.assign(1, start);
    visit_[start][0] = 0;
    while (true) {
      const int u = walk_.back(), parent = (walk_.size() - 1) % 2;
      const auto [p, q] = unused_[parent][u];
      if (p < 0 && q < 0) break;  // only ever at the start
      const int v = p < 0 ? q : q < 0 || search_.random.below(2) ? p : q;
      relink(unused_[parent], u, v, -1);
      relink(unused_[parent], v, u, -1);
      const int earlier = visit_[v][1 - parent];
      if (earlier < 0) {
        visit_[v][1 - parent] = static_cast<int>(walk_.size());
        walk_.push_back(v);
        continue;
      }
      const int begin = static_cast<int>(cycle_nodes_.size());
      cycle_nodes_.insert(cycle_nodes_.end(), walk_.begin() + earlier + earlier % 2, walk_.end());
      if (earlier % 2) cycle_nodes_.push_back(v);  // so that the cycle starts with an edge of A
      cycles_.emplace_back(begin, static_cast<int>(cycle_nodes_.size()));
      for (; std::ssize(walk_) > earlier + 1; walk_.pop_back()) {
        visit_[walk_.back()][(walk_.size() - 1) % 2] = -1;
      }
    }
    visit_[start][0] = -1;
  }

  // The removed edges cut A into segments: segment s ends at position cuts_[s].
  int segment_of(int v) const {
    const auto found = std::ranges::lower_bound(cuts_, a_->position[v]);
    return found == cuts_.end() ? 0 : static_cast<int>(found - cuts_.begin());
  }

  void find_subtours() {
    cuts_.clear();
    for (auto [u, v] : child_.removed) {
      const auto [low, high] = std::minmax(a_->position[u], a_->position[v]);
      cuts_.push_back(high - low == 1 ? low : high);
    }
    std::ranges::sort(cuts_);
    const int count = static_cast<int>(cuts_.size());
    subtour_of_.assign(count, -1);
    sizes_.clear();
    for (int start = 0; start < count; ++start) {
      if (subtour_of_[start] >= 0) continue;
      sizes_.push_back(0);
      int from = -1, entry = a_->order[cuts_[start]];
      for (int s = start; subtour_of_[s] < 0; s = segment_of(entry)) {
        const int first = first_position(s), last = cuts_[s];
        subtour_of_[s] = static_cast<int>(sizes_.size()) - 1;
        sizes_.back() += last - first + 1 + (last < first ? n_ : 0);
        const bool forward = entry == a_->order[first];
        const int exit = a_->order[forward ? last : first];
        if (first != last) from = a_->order[forward ? (last + n_ - 1) % n_ : (first + 1) % n_];
        entry = onward(links_, from, exit);
        from = exit;
      }
    }
  }

  int first_position(int segment) const {
    return ((segment ? cuts_[segment - 1] : cuts_.back()) + 1) % n_;
  }

  // Replaces an edge u-v of the smallest subtour and an edge w-z of another by u-w and v-z.
  bool merge_smallest_subtour() {
    const int smallest = static_cast<int>(std::ranges::min_element(sizes_) - sizes_.begin());
    members_.clear();
    for (int s = 0; s < std::ssize(cuts_); ++s) {
      if (subtour_of_[s] != smallest) continue;
      for (int i = first_position(s);; i = i + 1 < n_ ? i + 1 : 0) {
        members_.push_back(a_->order[i]);
        if (i == cuts_[s]) break;
      }
    }
    for (int u : members_) inside_[u] = true;
    std::array<int, 4> best{-1};
    Length best_gain = 0;
    for (int u : members_) {
      for (const auto [w, cost] : search_.candidates.all(u)) {
        if (inside_[w]) continue;
        for (int v : links_[u]) {
          if (weights_.is_fixed(u, v)) continue;
          const Length opened = Length{weights_(u, v)} - cost;
          for (int z : links_[w]) {
            if (weights_.is_fixed(w, z)) continue;
            const Length gain = opened + weights_(w, z) - weights_(v, z);
            if (best[0] < 0 || gain > best_gain) best = {u, v, w, z}, best_gain = gain;
          }
        }
      }
    }
    for (int u : members_) inside_[u] = false;
    const auto [u, v, w, z] = best;
    if (u < 0) return false;
    relink(links_, u, v, w), relink(links_, v, u, z);
    relink(links_, w, z, u), relink(links_, z, w, v);
    for (Edge edge : {Edge{u, v}, Edge{w, z}}) record(edge, child_.removed, child_.added);
    for (Edge edge : {Edge{u, w}, Edge{v, z}}) record(edge, child_.added, child_.removed);
    child_.gain += best_gain;
    const int other = subtour_of_[segment_of(w)];
    std::ranges::replace(subtour_of_, smallest, other);
    sizes_[other] += std::exchange(sizes_[smallest], n_ + 1);
    return true;
  }

  // Notes a change, unless it cancels an earlier one.
  static void record(Edge edge, std::vector<Edge>& changes, std::vector<Edge>& opposite) {
    const auto [u, v] = edge;
    for (Edge& other : opposite) {
      if ((other[0] == u && other[1] == v) || (other[0] == v && other[1] == u)) {
        other = opposite.back();
        return opposite.pop_back();
      }
    }
    changes.push_back(edge);
  }

  Search& search_;
  const Weights& weights_;
  const int n_;
  const Member* a_ = nullptr;
  Links links_;  // of the child being assembled, and between children those of A
  Child child_;

  std::array<Links, 2> unused_;            // edges of only A and of only B that are in no cycle yet
  std::vector<std::array<int, 2>> visit_;  // a node's even and odd index in the walk, or -1
  std::vector<int> differing_, walk_, cycle_nodes_;
  std::vector<std::pair<int, int>> cycles_;  // ranges of cycle_nodes_

  std::vector<int> taken_, cuts_, subtour_of_, sizes_, members_;
  std::vector<char> inside_;
};

}  // namespace dominotsp::tours
