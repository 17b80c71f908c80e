// One generation of edge assembly: tours stand in a ring, and each is crossed with the next.
//
// Parent A gives way to the child that gains most length for the variety that it costs the
// population. Taking the shortest child would make all tours alike too early. A crossing costs its
// children, and O(n) to copy and renumber A. Source: Nagata and Kobayashi (2013).
#pragma once

#include "common/native/deadline.hpp"
#include "solver/tours/native/ab_cycles.hpp"
#include "solver/tours/native/edge_assembly.hpp"

namespace dominotsp::tours {

// Each kind of generation returns the number of tours that it changed.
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
      const Member& a = population[ring[i]];
      cycles_.find_all(a.links, population[ring[(i + 1) % ring.size()]].links);
      begin_crossing(a);
      for (int cycle = 0; cycle < std::min(cycles_.size(), children); ++cycle) {
        take_with_bridges(cycle, extra);
        if (assembly_.merge_subtours()) consider_child(population);
      }
      if (best_merit_ == 0) continue;
      population.replace(ring[i], chosen_);
      ++changed;
    }
    return changed;
  }

 private:
  static constexpr double kNoLoss = 1e-9;  // stands in for a loss of entropy that is not positive

  void begin_crossing(const Member& a) {
    assembly_.choose_parent(a);
    best_merit_ = 0;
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
  Child chosen_;
  double best_merit_ = 0;  // of the chosen child; 0 if there is none
};

}  // namespace dominotsp::tours
