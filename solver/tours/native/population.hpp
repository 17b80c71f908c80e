// A population of tours that improves by edge assembly until its members agree.
#pragma once

#include <numeric>

#include "solver/tours/native/edge_assembly.hpp"

namespace dominotsp::tours {

class Population {
 public:
  explicit Population(Search& search)
      : search_(search), crossover_(search), counts_(search.weights.n) {}

  void add(std::vector<int> tour) {
    const Member& member = members_.emplace_back(search_.weights, std::move(tour));
    for (int v : member.order) ++count({v, member.links[v][1]});
    if (member.length < best().length) best_ = members_.size() - 1;
    const double size = static_cast<double>(members_.size());
    entropy_.push_back(-size * std::log(size));
  }

  const Member& best() const { return members_[best_]; }

  bool finished() const {
    return !members_.empty() && (best().length <= search_.target || search_.deadline.passed());
  }

  // In each generation the members stand in a random ring, and each is crossed with the next.
  void evolve() {
    std::vector<size_t> ring(members_.size());
    std::iota(ring.begin(), ring.end(), 0);
    for (int idle = 0, stale = 0; idle < kIdle && stale < kStale; ++idle, ++stale) {
      search_.random.shuffle(ring);
      for (size_t i = 0; i < ring.size(); ++i) {
        if (finished()) return;
        const Length record = best().length;
        Member& member = members_[ring[i]];
        const Member& mate = members_[ring[(i + 1) % ring.size()]];
        if (!cross(member, mate, search_.random.below(2) ? kExtraCycles : 0)) continue;
        idle = -1;
        if (member.length < record) best_ = ring[i], stale = -1;
      }
    }
  }

 private:
  static constexpr int kChildren = 15;    // per pair of parents
  static constexpr int kExtraCycles = 6;  // per child, in half of the crossings
  // Evolution ends after so many generations without any change, or without a new best tour.
  static constexpr int kIdle = 5, kStale = 50;

  // How many members hold an edge.
  int& count(Edge edge) {
    auto& row = counts_[std::min(edge[0], edge[1])];
    const int v = std::max(edge[0], edge[1]);
    for (auto& [other, times] : row) {
      if (other == v) return times;
    }
    return row.emplace_back(v, 0).second;
  }

  double entropy_lost(const Child& child) {
    double lost = 0;
    for (Edge edge : child.removed) {
      const int times = count(edge);
      lost += entropy_[times] - entropy_[times - 1];
    }
    for (Edge edge : child.added) {
      const int times = count(edge);
      lost += entropy_[times] - entropy_[times + 1];
    }
    return lost;
  }

  // Replaces A by the child that gains most length for the variety of edges that it costs the
  // population. Taking the shortest child would make all members alike too early.
  bool cross(Member& a, const Member& b, int extra) {
    const int cycles = crossover_.pair(a, b);
    double best_merit = 0;
    for (int cycle = 0; cycle < std::min(cycles, kChildren); ++cycle) {
      const Child* child = crossover_.assemble(cycle, extra);
      if (!child || child->gain <= 0) continue;
      const double merit = static_cast<double>(child->gain) / std::max(entropy_lost(*child), 1e-9);
      if (merit > best_merit) best_merit = merit, chosen_ = *child;
    }
    if (best_merit == 0) return false;
    for (Edge edge : chosen_.removed) --count(edge);
    for (Edge edge : chosen_.added) ++count(edge);
    become(a, chosen_);
    return true;
  }

  Search& search_;
  EdgeAssembly crossover_;
  std::vector<Member> members_;
  size_t best_ = 0;
  std::vector<std::vector<std::pair<int, int>>> counts_;
  std::vector<double> entropy_{0.0};  // -k log k, for an edge that k members hold
  Child chosen_;
};

}  // namespace dominotsp::tours
