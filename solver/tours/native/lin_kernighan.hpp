// Chained Lin-Kernighan: a short tour, by local search that is kicked out of each local optimum.
//
// The basic step is any sequential 3-opt move. That includes Or-opt and the exchange of two
// segments without reversal, the only such move that a doubled asymmetric problem allows. A step
// costs O(width^2) to choose and O(sqrt n) to make, and the repair of a kick stays near it.
// Sources: Lin and Kernighan (1973); Martin, Otto and Felten (1991).
#pragma once

#include <deque>
#include <utility>

#include "common/native/deadline.hpp"
#include "solver/tours/native/search.hpp"
#include "solver/tours/native/tour.hpp"

namespace dominotsp::tours {

template <class Tour>
class LinKernighan {
 public:
  LinKernighan(Search& search, std::span<const int> order, const Deadline& deadline)
      : search_(search),
        deadline_(deadline),
        weights_(search.weights),
        tour_(order),
        length_(weights_.length(order)),
        queued_(weights_.n) {}

  // Improves the tour from the nodes `starts` outwards. Then kicks it, repairs it and keeps the
  // result unless that is longer.
  std::vector<int> run(std::vector<int> starts, int64_t kicks) {
    for (size_t first = 0; first < starts.size(); first += kShuffled) {
      const std::span rest = std::span(starts).subspan(first);
      search_.random.shuffle(rest.first(std::min(rest.size(), kShuffled)));
    }
    for (int v : starts) enqueue(v);
    descend();
    for (; kicks > 0 && !finished(); --kicks) {
      const Length before = length_;
      flips_.clear();
      kick();
      descend();
      if (length_ > before) {
        undo_to(0);
        length_ = before;
      }
    }
    return tour_.order();
  }

 private:
  static constexpr int kNodesPerStep = 16;   // a longer chain would rewrite most of a small tour
  static constexpr int kWalkLength = 50;     // far enough that the repair does not just undo a kick
  static constexpr int kKickTries = 20;      // nearly all edges may be fixed
  static constexpr int kFarKickPeriod = 10;  // far kicks are slow to repair
  static constexpr int kSampleSizes = 8;     // a long edge is the longest of up to 2^7
  static constexpr size_t kShuffled = 1000;  // starts at a time, so that they stay in the cache
  static constexpr unsigned kPollPeriod = 32;  // reading the clock costs as much as a short chain

  // Removes t1-t2, t3-t4 and t5-t6; adds t2-t3, t4-t5 and t6-t1.
  struct Move {
    enum Kind { none, two_opt, two_flips, swap_segments, reverse_segments } kind = none;
    int t3 = 0, t4 = 0, t5 = 0, t6 = 0;
    Length gain = 0;  // of the whole chain, before the edge that closes the tour
  };

  // The path first..last, with `before` next to `first` and `after` next to `last`.
  struct Flip {
    int before, first, last, after;
  };

  bool finished() {
    if (polls_++ % kPollPeriod == 0) late_ = deadline_.passed();
    return late_ || length_ <= search_.target;
  }

  void enqueue(int v) {
    if (!std::exchange(queued_[v], true)) queue_.push_back(v);
  }

  void reverse(int before, int first, int last) {
    if (tour_.next(before) == first) {
      tour_.flip(first, last);
    } else {
      tour_.flip(last, first);
    }
  }

  void flip(int before, int first, int last, int after) {
    reverse(before, first, last);
    flips_.push_back({before, first, last, after});
  }

  void undo_to(size_t size) {
    for (; flips_.size() > size; flips_.pop_back()) {
      reverse(flips_.back().before, flips_.back().last, flips_.back().first);
    }
  }

  void descend() {
    while (!queue_.empty() && !finished()) {
      const int t1 = queue_.front();
      queue_.pop_front();
      queued_[t1] = false;
      if (!improve(t1, tour_.next(t1))) improve(t1, tour_.prev(t1));
    }
  }

  // Chains steps from the removal of t1-t2 until the tour is shorter, or else takes them all back.
  bool improve(int t1, int t2) {
    if (weights_.is_fixed(t1, t2)) return false;
    const size_t start = flips_.size();
    added_.clear();
    Length gain = weights_(t1, t2);
    for (int step = 1; step <= max_steps_; ++step) {
      const Move move =
          tour_.next(t1) == t2 ? best_move<true>(t1, t2, gain) : best_move<false>(t1, t2, gain);
      if (move.kind == Move::none) break;
      const Length saved = move.gain - weights_(move.t6, t1);
      if (saved <= 0 && step == max_steps_) break;
      apply(t1, t2, move);
      if (saved > 0) {
        length_ -= saved;
        for (auto [before, first, last, after] : std::span(flips_).subspan(start)) {
          for (int v : {before, first, last, after}) enqueue(v);
        }
        return true;
      }
      added_.push_back({t2, move.t3});
      added_.push_back({move.t4, move.t5});
      t2 = move.t6;
      gain = move.gain;
    }
    undo_to(start);
    return false;
  }

  bool was_added(int u, int v) const {
    return std::ranges::any_of(
        added_, [&](Edge e) { return (e[0] == u && e[1] == v) || (e[0] == v && e[1] == u); });
  }

  // The first move that shortens the tour, or else the one that leaves most gain to go on with.
  // Every partial sum of gains must be positive. `Forward` says whether t2 follows t1.
  template <bool Forward>
  Move best_move(int t1, int t2, Length g0) const {
    const auto next = [&](int v) { return Forward ? tour_.next(v) : tour_.prev(v); };
    const auto prev = [&](int v) { return Forward ? tour_.prev(v) : tour_.next(v); };
    const auto steps_from_t2 = [&, origin = tour_.position(t2)](int v) {
      const int steps = Forward ? tour_.position(v) - origin : origin - tour_.position(v);
      return steps < 0 ? steps + weights_.n : steps;
    };
    Move best;
    for (const auto [t3, c23] : search_.candidates.best(t2)) {
      const Length g1 = g0 - c23;
      if (g1 <= 0 || t3 == t1 || t3 == next(t2)) continue;
      const int reach = steps_from_t2(t3);
      // With t4 after t3, the path t2..t3 closes to a cycle, which t5-t6 has to open again.
      for (const bool cycle : {false, true}) {
        const int t4 = cycle ? next(t3) : prev(t3);
        if (weights_.is_fixed(t3, t4) || was_added(t3, t4)) continue;
        const Length g2 = g1 + weights_(t3, t4);
        if (!cycle && g2 > weights_(t4, t1)) return {Move::two_opt, t3, t4, t4, t4, g2};
        const int beyond = cycle ? next(t4) : prev(t4);
        for (const auto [t5, c45] : search_.candidates.best(t4)) {
          const Length g3 = g2 - c45;
          if (g3 <= 0 || t5 == t1 || t5 == t3 || t5 == beyond) continue;
          const auto closes = [&, t3 = t3, t5 = t5](typename Move::Kind kind, int t6) {
            if (t6 == t1 || weights_.is_fixed(t5, t6)) return false;
            const Length g4 = g3 + weights_(t5, t6);
            const bool shorter = g4 > weights_(t6, t1);
            if (shorter || (g4 > best.gain && !was_added(t5, t6))) {
              best = {kind, t3, t4, t5, t6, g4};
            }
            return shorter;
          };
          const bool inside = steps_from_t2(t5) < reach;
          if (!cycle) {
            if (closes(Move::two_flips, inside ? next(t5) : prev(t5))) return best;
          } else if (inside) {
            if (closes(Move::swap_segments, next(t5))) return best;
            if (closes(Move::reverse_segments, prev(t5))) return best;
          }
        }
      }
    }
    return best;
  }

  void apply(int t1, int t2, const Move& move) {
    const auto [kind, t3, t4, t5, t6, gain] = move;
    if (kind == Move::swap_segments) {  // t1 [t2..t5] [t6..t3] t4
      flip(t1, t2, t5, t6);
      flip(t2, t6, t3, t4);
      flip(t1, t5, t6, t4);
    } else if (kind == Move::reverse_segments) {  // t1 [t2..t6] [t5..t3] t4
      flip(t1, t2, t6, t5);
      flip(t2, t5, t3, t4);
    } else {
      flip(t1, t2, t4, t3);
      if (kind == Move::two_flips) flip(t1, t4, t6, t5);
    }
  }

  // A node near v, by a random walk on candidate and tour edges.
  int wander(int v) {
    for (int step = 0; step < kWalkLength; ++step) {
      const auto arcs = search_.candidates.all(v);
      const int choice = search_.random.below(arcs.size() + 2) - 2;
      v = choice >= 0 ? arcs[choice].to : choice == -1 ? tour_.next(v) : tour_.prev(v);
    }
    return v;
  }

  // The start of the longest among 1, 2, 4 or more random tour edges.
  int tail_of_long_edge() {
    std::pair<int64_t, int> longest{std::numeric_limits<int64_t>::min(), 0};
    for (int draws = 1 << search_.random.below(kSampleSizes); draws > 0; --draws) {
      const int v = search_.random.below(weights_.n);
      longest = std::max(longest, {weights_(v, tour_.next(v)), v});
    }
    return longest.second;
  }

  // A double bridge: A B C D becomes A D C B. It reverses nothing, and no sequential move undoes
  // it. Its four edges mostly lie close together, which is quick to repair. Now and then they are
  // long edges from anywhere, which changes the order in which clusters are visited.
  void kick() {
    std::array<int, 4> tails;
    int found = 0;
    int centre = search_.random.below(weights_.n);
    const bool far = search_.random.below(kFarKickPeriod) == 0;
    for (int tries = 0; found < 4; ++tries) {
      if (tries == kKickTries) return;
      int v = far ? tail_of_long_edge() : wander(centre);
      if (weights_.is_fixed(v, tour_.next(v))) v = tour_.next(v);
      if (weights_.is_fixed(v, tour_.next(v)) ||
          std::count(tails.begin(), tails.begin() + found, v)) {
        centre = v;
      } else {
        tails[found++] = v;
      }
    }
    std::ranges::sort(tails, {}, [&](int v) { return tour_.position(v); });
    std::array<int, 4> heads;
    for (int i = 0; i < 4; ++i) heads[i] = tour_.next(tails[i]);
    for (int i = 0; i < 4; ++i) {
      length_ += Length{weights_(tails[i], heads[(i + 2) % 4])} - weights_(tails[i], heads[i]);
      enqueue(tails[i]);
      enqueue(heads[i]);
    }
    flip(tails[0], heads[0], tails[1], heads[1]);
    flip(heads[0], heads[1], tails[2], heads[2]);
    flip(heads[1], heads[2], tails[3], heads[3]);
    flip(tails[0], tails[1], heads[2], heads[3]);
  }

  Search& search_;
  const Deadline& deadline_;
  const Weights& weights_;
  const int max_steps_ =
      std::min(std::max(weights_.n / kNodesPerStep, 2), search_.depth);  // in one chain
  Tour tour_;
  Length length_;
  std::deque<int> queue_;  // nodes at which an improving chain may start
  std::vector<char> queued_;
  std::vector<Flip> flips_;  // since the last kick began
  std::vector<Edge> added_;  // by the current chain, which may not remove them again
  unsigned polls_ = 0;
  bool late_ = false;
};

inline std::vector<int> chained_lin_kernighan(Search& search, std::span<const int> tour,
                                              const std::vector<int>& starts, int64_t kicks,
                                              const Deadline& deadline) {
  constexpr size_t kLargestArray = 8000;  // beyond it, flips cost more than the two levels do
  if (tour.size() <= kLargestArray) {
    return LinKernighan<ArrayTour>(search, tour, deadline).run(starts, kicks);
  }
  return LinKernighan<TwoLevelTour>(search, tour, deadline).run(starts, kicks);
}

}  // namespace dominotsp::tours
