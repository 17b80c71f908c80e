// The block2 strategy: an E-set of many AB-cycles that leaves few subtours.
//
// Go round tour A and note, for each edge that B lacks, its AB-cycle. Wherever a cycle of the E-set
// follows one outside it, or the reverse, the child changes parent, and few such changes mean few
// subtours. They are the edges of a cut in a graph on the cycles, which tabu search makes small.
// An iteration costs O(cycles). Source: Nagata and Kobayashi (2013).
#pragma once

#include "common/native/adjacency.hpp"
#include "solver/tours/native/ab_cycles.hpp"
#include "solver/tours/native/population.hpp"

namespace dominotsp::tours {

class Blocks {
 public:
  Blocks(const Member& a, const AbCycles& cycles, Random& random)
      : cycles_(cycles), random_(random) {
    std::vector<std::pair<int, int>> round;  // the position of an edge in A, and its cycle
    for (int cycle = 0; cycle < cycles.size(); ++cycle) {
      const std::span<const int> nodes = cycles[cycle];
      for (size_t i = 0; i < nodes.size(); i += 2) {
        round.emplace_back(a.position_of({nodes[i], nodes[i + 1]}), cycle);
      }
    }
    std::ranges::sort(round);
    beside_ = Adjacency<int>(cycles.size(), [&](auto add) {
      for (size_t i = 0; i < round.size(); ++i) {
        const int first = round[i].second;
        const int second = round[(i + 1) % round.size()].second;
        if (first == second) continue;
        add(first, second);
        add(second, first);
      }
    });
  }

  // The cycles of an E-set that holds `centre`.
  std::vector<int> around(int centre) {
    start_from(centre);
    std::vector<char> best = taken_;
    int least = cut_;
    std::vector<int> tabu_until(cycles_.size(), 0);
    for (int iteration = 1, last_gain = 0; iteration <= last_gain + kPatience; ++iteration) {
      const auto allowed = [&](int cycle) {
        return cycle != centre && (tabu_until[cycle] < iteration || cut_ + change(cycle) < least);
      };
      const int cycle = best_move(allowed);
      if (cycle < 0) continue;
      toggle(cycle);
      tabu_until[cycle] = iteration + 1 + random_.below(kLongestTenure);
      if (cut_ >= least) continue;
      least = cut_;
      best = taken_;
      last_gain = iteration;
    }
    std::vector<int> chosen;
    for (int cycle = 0; cycle < cycles_.size(); ++cycle) {
      if (best[cycle]) chosen.push_back(cycle);
    }
    return chosen;
  }

 private:
  static constexpr int kPatience = 20;       // iterations without a smaller cut, as in the paper
  static constexpr int kLongestTenure = 10;  // iterations for which a move may not be taken back

  // The centre, and a random half of the smaller cycles beside it.
  void start_from(int centre) {
    taken_.assign(cycles_.size(), false);
    taken_beside_.assign(cycles_.size(), 0);
    cut_ = 0;
    toggle(centre);
    const std::vector<int> beside_centre = taken_beside_;
    for (int cycle = 0; cycle < cycles_.size(); ++cycle) {
      const bool smaller = cycles_[cycle].size() < cycles_[centre].size();
      if (beside_centre[cycle] > 0 && smaller && random_.below(2)) toggle(cycle);
    }
  }

  // How the cut grows if a cycle changes sides.
  int change(int cycle) const {
    const int on_taking = static_cast<int>(beside_[cycle].size()) - 2 * taken_beside_[cycle];
    return taken_[cycle] ? -on_taking : on_taking;
  }

  void toggle(int cycle) {
    cut_ += change(cycle);
    taken_[cycle] = !taken_[cycle];
    for (int other : beside_[cycle]) taken_beside_[other] += taken_[cycle] ? 1 : -1;
  }

  template <class Allowed>
  int best_move(Allowed allowed) const {
    int best = -1;
    for (int cycle = 0; cycle < cycles_.size(); ++cycle) {
      const bool touches = taken_[cycle] || taken_beside_[cycle] > 0;
      if (touches && allowed(cycle) && (best < 0 || change(cycle) < change(best))) best = cycle;
    }
    return best;
  }

  const AbCycles& cycles_;
  Random& random_;
  Adjacency<int> beside_;  // the graph on the cycles, with parallel edges
  std::vector<char> taken_;
  std::vector<int> taken_beside_;  // how many of a cycle's edges lead into the E-set
  int cut_ = 0;
};

}  // namespace dominotsp::tours
