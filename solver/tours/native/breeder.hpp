// One generation of edge assembly: tours stand in a ring, and each is crossed with the next.
//
// Parent A gives way to the child that gains most length for the variety that it costs the
// population. Taking the shortest child would make all tours alike too early. A crossing costs its
// children, and the nodes of A that change their places. Source: Nagata and Kobayashi (2013).
#pragma once

#include "common/native/deadline.hpp"
#include "solver/tours/native/blocks.hpp"
#include "solver/tours/native/edge_assembly.hpp"

namespace dominotsp::tours {

// Each kind of generation returns the number of children that it has chosen.
class Breeder {
 public:
  explicit Breeder(Search& search)
      : search_(search), cycles_(search.weights.n, search.random), assembly_(search) {}

  int n() const { return search_.weights.n; }

  // A child takes one AB-cycle. In half of the crossings it takes up to `bridges` more, which may
  // rejoin the subtours that the first one leaves.
  int cross_with_bridges(Population& population, std::span<const int> ring, int children,
                         int bridges, const Deadline& deadline) {
    int changed = 0;
    for (size_t i = 0; i < ring.size(); ++i) {
      if (population.best().length <= search_.target || deadline.passed()) break;
      const int extra = search_.random.below(2) ? bridges : 0;
      Member& a = population[ring[i]];
      cycles_.find_all(a.links, population[ring[(i + 1) % ring.size()]].links);
      begin_crossing(a);
      for (int cycle = 0; cycle < std::min(cycles_.size(), children); ++cycle) {
        take_with_bridges(cycle, extra);
        if (assembly_.merge_subtours()) consider_child(population);
      }
      if (!end_crossing(a)) continue;
      population.count_replacement(ring[i], chosen_);
      ++changed;
    }
    return changed;
  }

  // The next two are for large populations. Threads may run them side by side on disjoint rings,
  // and when all have finished, each must `publish`. A pair is crossed once in each of so many
  // `windows`, so a large problem takes no more generations than a small one.

  // Local EAX: a child takes one AB-cycle, and costs time for that alone.
  int cross_locally(Population& population, std::span<const int> ring, int windows, int children,
                    int reach) {
    return go_round(population, ring, windows, [&](const Member& a, const Member& b, Window here) {
      cycles_.find_some(a.links, b.links, children, here);
      for (int cycle = 0; cycle < std::min(cycles_.size(), children); ++cycle) {
        assembly_.clear();
        assembly_.take(cycles_[cycle]);
        if (assembly_.merge_subtours_near(reach)) consider_child(population);
      }
    });
  }

  // Global EAX: a child takes a block of AB-cycles round one of the longest.
  int cross_in_blocks(Population& population, std::span<const int> ring, int windows, int children,
                      int reach) {
    return go_round(population, ring, windows, [&](const Member& a, const Member& b, Window here) {
      cycles_.find_some(a.links, b.links, n(), here);
      cycles_.sort_longest_first();
      Blocks blocks(a, cycles_, search_.random);
      for (int centre = 0; centre < std::min(cycles_.size(), children); ++centre) {
        assembly_.clear();
        for (int cycle : blocks.around(centre)) assembly_.take(cycles_[cycle]);
        if (!assembly_.merge_subtours_near(reach)) continue;
        const bool copies_b = a.length - assembly_.child().gain == b.length;
        if (!copies_b) consider_child(population);
      }
    });
  }

  void publish(Population& population) {
    require(replaced_.empty() || &population == unpublished_, "that is another population");
    for (const auto& [member, child] : replaced_) population.count_replacement(member, child);
    replaced_.clear();
  }

 private:
  static constexpr double kNoLoss = 1e-9;  // stands in for a loss of entropy that is not positive

  template <class TryChildren>
  int go_round(Population& population, std::span<const int> ring, int windows,
               TryChildren try_children) {
    require(replaced_.empty(), "the last generation was not published");
    require(0 < windows && windows <= n(), "each window needs a node");
    unpublished_ = &population;
    const auto border = [&](int64_t k) { return static_cast<int>(k * n() / windows); };
    for (size_t i = 0; i < ring.size(); ++i) {
      Member& a = population[ring[i]];
      for (int k = 0; k < windows; ++k) {
        begin_crossing(a);
        try_children(a, population[ring[(i + 1) % ring.size()]], {border(k), border(k + 1)});
        if (end_crossing(a)) replaced_.emplace_back(ring[i], chosen_);
      }
    }
    return static_cast<int>(replaced_.size());
  }

  void begin_crossing(Member& a) {
    assembly_.choose_parent(a);
    best_merit_ = 0;
  }

  // Whether A has given way to a child.
  bool end_crossing(Member& a) {
    assembly_.clear();
    if (best_merit_ > 0) a.become(chosen_);
    return best_merit_ > 0;
  }

  void consider_child(const Population& population) {
    const Child& child = assembly_.child();
    if (child.gain <= 0) return;
    const double lost = std::max(population.entropy_lost(child), kNoLoss);
    const double merit = child.gain.approximate() / lost;
    if (merit <= best_merit_) return;
    best_merit_ = merit;
    chosen_ = child;
  }

  void take_with_bridges(int cycle, int extra) {
    assembly_.clear();
    taken_.clear();
    while (cycle >= 0) {
      assembly_.take(cycles_[cycle]);
      assembly_.find_subtours();
      taken_.push_back(cycle);
      const bool goes_on = std::ssize(taken_) <= extra && assembly_.subtours() > 1;
      cycle = goes_on ? bridging_cycle() : -1;
    }
  }

  // A random AB-cycle that is not yet taken and meets two subtours, or -1.
  int bridging_cycle() {
    const int start = search_.random.below(cycles_.size());
    for (int step = 0; step < cycles_.size(); ++step) {
      const int cycle = (start + step) % cycles_.size();
      if (std::ranges::count(taken_, cycle)) continue;
      const std::span<const int> nodes = cycles_[cycle];
      const int subtour = assembly_.subtour_of(nodes[0]);
      for (size_t i = 2; i < nodes.size(); i += 2) {
        if (assembly_.subtour_of(nodes[i]) != subtour) return cycle;
      }
    }
    return -1;
  }

  Search& search_;
  AbCycles cycles_;
  EdgeAssembly assembly_;
  std::vector<int> taken_;
  std::vector<std::pair<int, Child>> replaced_;  // but not yet counted
  const Population* unpublished_ = nullptr;
  Child chosen_;
  double best_merit_ = 0;  // of the chosen child; 0 if there is none
};

}  // namespace dominotsp::tours
