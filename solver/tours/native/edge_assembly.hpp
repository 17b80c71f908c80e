// Edge assembly crossover, EAX: the child of tour A that takes a set of AB-cycles, its E-set.
//
// Exchanging the edges of AB-cycles in A keeps all degrees at 2 but may leave subtours, which are
// then merged greedily, smallest first. The child is held as segments of A, so k changed edges cost
// O(k log k), and a merge costs the nodes that it looks at. Source: Nagata and Kobayashi (2013).
#pragma once

#include "solver/tours/native/population.hpp"
#include "solver/tours/native/search.hpp"

namespace dominotsp::tours {

// For each child: `clear`, `take` its cycles, `find_subtours` and `merge_subtours`.
class EdgeAssembly {
 public:
  explicit EdgeAssembly(const Search& search)
      : candidates_(search.candidates), weights_(search.weights), n_(weights_.n), inside_(n_) {}

  const Child& child() const { return child_; }
  int subtours() const { return static_cast<int>(sizes_.size()); }
  int subtour_of(int v) const { return subtour_of_[segment_of(v)]; }

  // Children are made in the parent's own links, so `clear` must come before any other use of it.
  void choose_parent(Member& a) { a_ = &a; }

  void clear() {
    exchange_edges(a_->links, child_.added, child_.removed);
    child_.removed.clear();
    child_.added.clear();
    child_.gain = 0;
  }

  void take(std::span<const int> cycle) {
    const size_t before = child_.removed.size();
    for (size_t i = 0; i < cycle.size(); i += 2) {
      const int u = cycle[i];
      const int v = cycle[i + 1];
      const int w = cycle[i + 2 < cycle.size() ? i + 2 : 0];
      child_.removed.push_back({u, v});
      child_.added.push_back({v, w});
      child_.gain += Length{weights_(u, v)} - weights_(v, w);
    }
    exchange_edges(a_->links, std::span(child_.removed).subspan(before),
                   std::span(child_.added).subspan(before));
  }

  void find_subtours() {
    cuts_.clear();
    for (Edge edge : child_.removed) cuts_.push_back(a_->position_of(edge));
    std::ranges::sort(cuts_);
    subtour_of_.assign(cuts_.size(), -1);
    sizes_.clear();
    for (int segment = 0; segment < std::ssize(cuts_); ++segment) {
      if (subtour_of_[segment] < 0) follow_subtour(segment);
    }
  }

  // False if the candidate edges do not suffice.
  bool merge_subtours() {
    for (int left = subtours(); left > 1; --left) {
      const Merge merge = best_merge<false>(smallest(), n_);
      if (merge.u < 0) return false;
      apply(merge, smallest());
    }
    return true;
  }

  // The same in haste. It looks within `reach` nodes of the changes, and further only if it must.
  // And it gives up on a child that is no shorter than A, for a merge seldom gains anything.
  bool merge_subtours_near(int reach) {
    if (child_.gain <= 0) return false;
    find_subtours();
    for (int left = subtours(); left > 1; --left) {
      Merge merge = best_merge<true>(smallest(), reach);
      if (!merge.is_possible) merge = best_merge<true>(smallest(), n_);
      if (merge.u < 0) return false;
      apply(merge, smallest());
    }
    return true;
  }

 private:
  // Replaces an edge u-v of one subtour and an edge w-z of another by u-w and v-z.
  struct Merge {
    int u = -1, v = -1, w = -1, z = -1;
    Length gain;
    bool is_possible = false;  // some candidate edge leaves the subtour, at whatever cost
  };

  // The removed edges cut A into segments: segment s ends at position cuts_[s].
  int segment_of(int v) const {
    const auto found = std::ranges::lower_bound(cuts_, a_->position[v]);
    return found == cuts_.end() ? 0 : static_cast<int>(found - cuts_.begin());
  }

  int wrapped(int position) const { return position < n_ ? position : position - n_; }

  int first_position(int segment) const {
    return wrapped((segment ? cuts_[segment - 1] : cuts_.back()) + 1);
  }

  int segment_size(int segment) const {
    return wrapped(cuts_[segment] - first_position(segment) + n_) + 1;
  }

  void follow_subtour(int start) {
    sizes_.push_back(0);
    int from = -1;
    int entry = a_->order[cuts_[start]];
    for (int s = start; subtour_of_[s] < 0; s = segment_of(entry)) {
      const int first = first_position(s);
      const int last = cuts_[s];
      subtour_of_[s] = subtours() - 1;
      sizes_.back() += segment_size(s);
      const bool forward = entry == a_->order[first];
      const int exit = a_->order[forward ? last : first];
      if (first != last) from = a_->order[wrapped(forward ? last + n_ - 1 : first + 1)];
      entry = onward(a_->links, from, exit);
      from = exit;
    }
  }

  int smallest() const {
    return static_cast<int>(std::ranges::min_element(sizes_) - sizes_.begin());
  }

  template <bool Hasty>
  Merge best_merge(int subtour, int reach) {
    members_.clear();
    for (int s = 0; s < std::ssize(cuts_); ++s) {
      if (subtour_of_[s] != subtour) continue;
      const int first = first_position(s);
      const int size = segment_size(s);
      const int head = std::min(size, reach);
      const int tail = std::max(head, size - reach);
      for (int i = 0; i < head; ++i) members_.push_back(a_->order[wrapped(first + i)]);
      for (int i = tail; i < size; ++i) members_.push_back(a_->order[wrapped(first + i)]);
    }
    for (int u : members_) inside_[u] = true;
    const bool has_all = std::ssize(members_) == sizes_[subtour];
    Merge best;
    best.gain -= child_.gain;
    for (int u : members_) {
      for (const auto [w, cost] : candidates_.all(u)) {
        if (!inside_[w] && (has_all || subtour_of(w) != subtour))
          try_merges<Hasty>(u, w, cost, best);
      }
    }
    for (int u : members_) inside_[u] = false;
    return best;
  }

  // The four merges that add the edge u-w. Haste supposes that v-z is no cheaper: if it is, the
  // same merge comes up at v.
  template <bool Hasty>
  void try_merges(int u, int w, int64_t cost, Merge& best) const {
    const std::array beside_w{weights_(w, a_->links[w][0]), weights_(w, a_->links[w][1])};
    for (int v : a_->links[u]) {
      if (weights_.is_fixed(u, v)) continue;
      const Length opened = Length{weights_(u, v)} - cost;
      for (int side : {0, 1}) {
        const int z = a_->links[w][side];
        if (weights_.is_fixed(w, z)) continue;
        best.is_possible = true;
        if (Hasty && opened + beside_w[side] - cost <= best.gain) continue;
        const Length gain = opened + beside_w[side] - weights_(v, z);
        if (gain > best.gain || (!Hasty && best.u < 0)) best = {u, v, w, z, gain, true};
      }
    }
  }

  void apply(const Merge& merge, int subtour) {
    const auto [u, v, w, z, gain, is_possible] = merge;
    relink(a_->links, u, v, w);
    relink(a_->links, v, u, z);
    relink(a_->links, w, z, u);
    relink(a_->links, z, w, v);
    for (Edge edge : {Edge{u, v}, Edge{w, z}}) record(edge, child_.removed, child_.added);
    for (Edge edge : {Edge{u, w}, Edge{v, z}}) record(edge, child_.added, child_.removed);
    child_.gain += gain;
    const int other = subtour_of(w);
    std::ranges::replace(subtour_of_, subtour, other);
    sizes_[other] += sizes_[subtour];
    sizes_[subtour] = n_ + 1;  // never again the smallest
  }

  // Notes a change, unless it cancels an earlier one.
  static void record(Edge edge, std::vector<Edge>& changes, std::vector<Edge>& opposite) {
    const auto [u, v] = edge;
    for (Edge& other : opposite) {
      if ((other[0] == u && other[1] == v) || (other[0] == v && other[1] == u)) {
        other = opposite.back();
        opposite.pop_back();
        return;
      }
    }
    changes.push_back(edge);
  }

  const Candidates& candidates_;
  const Weights& weights_;
  const int n_;
  Member* a_ = nullptr;
  Child child_;
  std::vector<int> cuts_, subtour_of_;  // by segment
  std::vector<int> sizes_;              // by subtour
  std::vector<int> members_;            // of the subtour that is being merged
  std::vector<char> inside_;            // the same, by node
};

}  // namespace dominotsp::tours
