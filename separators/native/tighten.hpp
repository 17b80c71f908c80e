// Tightening: local search that moves nodes between the sets of a cut to raise its violation.
//
// In a move, a node joins a neighbour's part of one tooth, or of all teeth, and takes the better
// side of each handle. No part of a tooth is ever emptied or created, so a valid cut stays valid.
#pragma once

#include <limits>
#include <queue>

#include "separators/native/placement.hpp"

namespace dominotsp {

struct TightenOptions {
  bool keep_comb = false;     // the cut is in the form of make_comb, and is to stay so
  double max_slack = 2.0;     // leave a cut alone if it has more slack than this
  double uphill_slack = 0.6;  // try losing moves if the greedy ones leave less slack than this
  int depth = 5;              // the most moves in a chain that starts with a losing one
};

class Tightener {
 public:
  explicit Tightener(const SupportGraph& graph)
      : graph_(graph), at_(graph.n()), on_border_(graph.n()), locked_(graph.n()) {}

  // Changes the sets in place and returns their violation, which is negative for slack. A cut with
  // over 64 halves is left as it is, and gives minus infinity.
  double tighten(CutSets& sets, const TightenOptions& options = {}) {
    if (!at_.load(sets)) return kNever;
    options_ = options;
    find_border();
    if (violation_ < -options.max_slack) return violation_;
    // Moves without gain, as along a path of 1-edges, can open the way to a gain. So sweep the sets
    // outwards as far as that is free, and then inwards, which also leaves them small.
    for (int pass = 0; pass < kPasses; ++pass) {
      const double before = violation_;
      descend(+1);
      descend(-1);
      if (violation_ > -options.uphill_slack && try_chains()) descend(-1);
      if (violation_ < before + kGain) break;
    }
    at_.store(sets);
    return violation_;
  }

 private:
  static constexpr double kNever = -std::numeric_limits<double>::infinity();
  static constexpr double kTie = 1e-8, kGain = 1e-5, kMaxLoss = 1.01;
  static constexpr int kPasses = 4, kMaxFreeMoves = 400, kMaxChain = 40;

  struct Move {
    int node = -1;
    Place to;
    double gain = kNever;
    double score = kNever;  // the gain, with ties broken by the direction of the sweep
  };

  struct Neighbour {
    Place place;
    double x;
  };

  void add_to_border(int v) {
    if (!on_border_[v]) on_border_[v] = 1, border_.push_back(v);
  }

  void widen_border(int u) {
    for (auto [v, e] : graph_.arcs(u)) add_to_border(v);
  }

  void find_border() {
    for (int v : border_) on_border_[v] = 0;
    border_.clear();
    violation_ = at_.rhs();
    for (int u : at_.nodes()) {
      for (auto [v, e] : graph_.arcs(u)) {
        if (at_[u] == at_[v] || (v < u && at_[v] != Place{})) continue;
        violation_ -= graph_.x[e] * at_.coefficient(at_[u], at_[v]);
        add_to_border(u), add_to_border(v);
      }
    }
  }

  // A measure of how many sets hold a node, in which ground sets count most.
  static int bulk(const Place& place) {
    int sum = 0;
    for_each_bit(place.ground, [&](int) { sum += 4; });
    for_each_bit(place.handles, [&](int) { sum += 2; });
    for_each_bit(place.half, [&](int) { sum += 1; });
    return sum;
  }

  // The weight of the cut on the edges at the current node, if that takes the teeth of `to`. Sets
  // the handles of `to`, which do not interact. With `must_flip`, at least one of them changes.
  double settle(Place& to, double degree, bool must_flip) {
    const int handles = at_.handle_count();
    if (options_.keep_comb && to.ground) {
      if (must_flip || !std::has_single_bit(to.ground)) return -kNever;
      to.handles = to.half != 0;
      return weight_at(to);
    }
    std::fill_n(odd_weight_.begin(), handles, 0.0);
    double weight = 0;
    for (const auto& [place, x] : around_) {
      uint64_t odd;
      weight += x * at_.teeth_coefficient(to, place, odd);
      for_each_bit(odd, [&](int i) { odd_weight_[i] += x; });
    }
    double least_loss = -kNever;
    uint64_t cheapest = 0;
    for (int i = 0; i < handles; ++i) {
      const double loss = degree - 2 * odd_weight_[i];
      weight += odd_weight_[i];
      if (loss < kTie * (to.handles >> i & 1 ? -direction_ : direction_)) {
        to.handles ^= 1ULL << i, weight += loss, must_flip = false;
      } else if (loss < least_loss) {
        least_loss = loss, cheapest = 1ULL << i;
      }
    }
    if (must_flip) to.handles ^= cheapest, weight += least_loss;
    return weight;
  }

  double weight_at(const Place& here) const {
    double weight = 0;
    for (const auto& [place, x] : around_) weight += x * at_.coefficient(here, place);
    return weight;
  }

  Move best_move(int u) {
    const Place from = at_[u];
    around_.clear();
    double degree = 0;
    uint64_t teeth = 0;
    for (auto [v, e] : graph_.arcs(u)) {
      degree += graph_.x[e];
      const auto same = std::ranges::find(around_, at_[v], &Neighbour::place);
      if (same != around_.end()) {
        same->x += graph_.x[e];
      } else {
        around_.push_back({at_[v], graph_.x[e]});
        teeth |= at_.differing_teeth(from, at_[v]);
      }
    }
    Move best;
    if (around_.size() == 1 && around_[0].place == from) return best;
    const double now = weight_at(from);
    const int bulk_now = bulk(from);
    const auto consider = [&](Place to, bool must_flip) {
      const double gain = now - settle(to, degree, must_flip);
      if (gain < best.gain - kGain) return;
      const double score = gain + kTie * direction_ * (bulk(to) - bulk_now);
      if (score > best.score) best = {u, to, gain, score};
    };
    const uint64_t pinned = at_.pinned_teeth(u, teeth);
    for (const auto& [place, x] : around_) {
      const uint64_t differing = at_.differing_teeth(from, place);
      for_each_bit(differing & ~pinned,
                   [&](int t) { consider(at_.with_tooth(from, place, t), false); });
      if ((differing & (differing - 1)) && !(differing & pinned)) consider(place, false);
    }
    consider(from, true);
    return best;
  }

  // Makes the best move until none gains, or is free and in the given direction.
  void descend(int direction) {
    direction_ = direction;
    const auto offer = [&](const Move& move) {
      if (move.score > kTie / 2) heap_.emplace(move.score, move.node);
    };
    for (int v : border_) offer(best_move(v));
    for (int free_moves = 0; !heap_.empty();) {
      const auto [score, u] = heap_.top();
      heap_.pop();
      const Move move = best_move(u);
      if (move.score < score) {
        offer(move);
      } else if (move.gain > kGain || ++free_moves < kMaxFreeMoves * (direction < 0 ? 2 : 1)) {
        at_.move(u, move.to);
        violation_ += move.gain;
        widen_border(u);
        offer(best_move(u));
        for (auto [v, e] : graph_.arcs(u)) offer(best_move(v));
      }
    }
  }

  bool try_chains() {
    direction_ = +1;
    bool gained = false;
    for (size_t i = 0, count = border_.size(); i < count; ++i) gained |= try_chain(border_[i]);
    return gained;
  }

  // In the manner of Kernighan and Lin: move a node even at a loss, then always the best neighbour
  // of the last one, each at most once. Keeps the best prefix of these moves, if that gains.
  bool try_chain(int start) {
    double total = 0, best = kGain;
    size_t kept = 0;
    undo_.clear();
    Move move = best_move(start);
    for (int depth = 0; total + move.gain > -kMaxLoss && undo_.size() < kMaxChain;) {
      const int u = move.node;
      undo_.emplace_back(u, at_[u]);
      at_.move(u, move.to);
      locked_[u] = 1;
      if ((total += move.gain) > best) best = total, kept = undo_.size();
      if (graph_.arcs(u).size() > 2 && ++depth >= options_.depth) break;
      move = {};
      for (auto [v, e] : graph_.arcs(u)) {
        if (locked_[v]) continue;
        if (const Move next = best_move(v); next.score > move.score) move = next;
      }
    }
    for (size_t i = undo_.size(); i-- > 0;) {
      const auto& [u, from] = undo_[i];
      locked_[u] = 0;
      i < kept ? widen_border(u) : at_.move(u, from);
    }
    if (kept) violation_ += best;
    return kept;
  }

  const SupportGraph& graph_;
  Placement at_;
  TightenOptions options_;
  double violation_ = 0;
  int direction_ = 1;
  NodeSet border_;  // holds every node that has a neighbour in another place
  std::vector<uint8_t> on_border_, locked_;
  std::vector<Neighbour> around_;  // the places around the node that is being priced
  std::array<double, Placement::kSlots> odd_weight_{};
  std::priority_queue<std::pair<double, int>> heap_;
  std::vector<std::pair<int, Place>> undo_;
};

}  // namespace dominotsp
