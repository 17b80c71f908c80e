// GDP cuts with several large teeth and handles, grown from nearly tight cuts one handle at a time.
//
// Method: a ground set pays for its excess once, however many halves it has. So a new handle can
// cross it by a chord of weight c for c - 1, where a domino of its own would cost the excess more.
// The new handle is a closed walk of odd parity through such chords, and its weight less 1 is added
// to the slack. Paths, stars and clique trees all arise in this way from combs.
// Cost: a depth-first search over sequences of up to kChordsPerHandle chords for each handle, under
// a budget of steps.
// Source: a heuristic that rests on the formula for the slack in Lemma 5 of the GDP paper.
#pragma once

#include <unordered_map>

#include "common/native/disjoint_sets.hpp"
#include "separators/domino/native/gdp_planar/tables.hpp"
#include "separators/native/cuts/violated_cuts.hpp"

namespace dominotsp {

class HandleGrowth {
 public:
  HandleGrowth(GdpTables& tables, Budget& budget) : tables_(tables), budget_(budget) {}

  // The dominoes to start from, each with the least slack of a DP inequality that uses it, in order
  // of that slack. Those of weight 0 are left out: their ground sets have no excess to share.
  std::vector<std::pair<double, int>> starting_dominoes(double most_slack, uint64_t seed) {
    std::vector<std::pair<double, int>> result;
    // Half the steps are kept for the growth itself, so the scan starts at a different place each
    // time.
    const std::vector<Domino>& dominoes = tables_.links.dominoes();
    const int64_t reserve = budget_.left() / 2;
    for (size_t k = 0; k < dominoes.size() && budget_.spend(4) && budget_.left() > reserve; ++k) {
      const size_t index = (seed % dominoes.size() + k) % dominoes.size();
      const Domino& domino = dominoes[index];
      const int link = tables_.graph.m() + static_cast<int>(index);
      tables_.walks.trim();
      const double slack = domino.weight + tables_.walks.row(domino.s, budget_)[2 * domino.t] - 1;
      if (domino.weight >= kMinGain && slack < most_slack) result.emplace_back(slack, link);
    }
    // Many are tight. The seed decides which of them come first.
    std::ranges::sort(result, {}, [&](auto entry) {
      return std::pair(std::lround(50 * entry.first), node_key(seed + entry.second));
    });
    return result;
  }

  // That DP inequality, unless one with the same dominoes was handed out before.
  std::optional<Inequality> starting_cut(int link, double slack) {
    Walk walk{link};
    const auto [s, t] = tables_.links.ends(link);
    tables_.walks.append_walk(s, t, 0, walk, budget_);
    uint64_t key = 0;
    for (int step : walk) {
      if (tables_.links.red(step) && tables_.links.weight(step) >= kMinGain) key += node_key(step);
    }
    if (!started_.insert(key + std::llround(1e4 * slack)).second) return std::nullopt;
    Inequality cut{{}, slack};
    tables_.recovery.add_handle(cut.sets, walk);
    return cut;
  }

  // Adds the handle that lowers the slack most, if there is one, and returns whether there was.
  bool add_handle(Inequality& cut) {
    budget_.spend(100 + 4 * tables_.graph.n());
    tables_.walks.trim();
    cut.sets = normal_form(tables_.graph.n(), std::move(cut.sets));
    list_crossings(cut.sets);
    best_weight_ = 1 - kMinGain;
    best_.clear();
    for (const Crossing& first : crossings_) {
      if (first.backwards) continue;
      route_.assign(1, &first);
      extend({kUnreached, first.cost()});
    }
    if (best_.empty()) return false;
    build_handle(cut.sets);
    cut.slack += best_weight_ - 1;
    return true;
  }

 private:
  // The search over routes is exponential in the second of these, with the first in its base.
  static constexpr size_t kChordsPerGround = 8;
  static constexpr size_t kChordsPerHandle = 5;
  // A chord of weight c costs a handle c - 1, and the handle must weigh less than 1 in all.
  static constexpr double kHeaviestChord = 1.75;

  struct Ground {
    Cycle cycle;
    std::vector<Chord> chords;
  };
  // Which side of a tooth lies outside it. For a domino any of the three can.
  enum class Outside { kAsWritten, kHalf, kOtherHalf };
  // One way through a tooth, in one direction.
  struct Crossing {
    size_t tooth;
    Outside outside;
    const Ground* ground;
    const Chord* chord;
    bool backwards;

    int entry() const { return backwards ? chord->v : chord->u; }
    int exit() const { return backwards ? chord->u : chord->v; }
    double cost() const { return chord->weight - 1; }
  };
  using ByParity = std::array<double, 2>;

  // The ground set that is `nodes`, or all other nodes, with its most promising chords.
  const Ground& ground(const NodeSet& nodes, bool others) {
    const auto [entry, is_new] = grounds_.try_emplace(2 * set_key(nodes) + others);
    Ground& result = entry->second;
    if (!is_new) return result;
    budget_.spend(50 + 8 * std::ssize(nodes));
    result.cycle = tables_.chords.boundary(nodes);
    if (others) result.cycle = reversed(result.cycle);
    double excess = -2;
    for (int dart : result.cycle) excess += tables_.graph.x[dart >> 1];
    if (excess < kMinGain) return result;
    std::vector<std::pair<double, Chord>> ranked;
    for (int i = 0; i + 1 < std::ssize(result.cycle); ++i) {
      const float* walks = tables_.walks.row(tables_.dual.face(result.cycle[i]), budget_);
      tables_.chords.from(result.cycle, i, kHeaviestChord, budget_, [&](int j, double chord) {
        const float* to = walks + 2 * tables_.dual.face(result.cycle[j]);
        // The saving on the cheapest odd walk, and the weight of a handle with this chord alone.
        const double saving = std::min<double>(to[1] - (chord - 1), excess);
        const double alone = chord - 1 + std::min<double>(to[0], GdpTables::kRadius);
        if (saving < kMinGain) return;
        ranked.emplace_back(alone - saving, tables_.chords.chord(result.cycle, j));
      });
    }
    budget_.spend(40 * std::ssize(ranked));
    std::ranges::stable_sort(ranked, {}, &std::pair<double, Chord>::first);
    ranked.resize(std::min(ranked.size(), kChordsPerGround));
    for (auto& [rank, chord] : ranked) result.chords.push_back(std::move(chord));
    return result;
  }

  // The faces that the semicut of a half meets an odd number of times.
  NodeSet terminals(const NodeSet& ground, const NodeSet& half) {
    NodeSet faces;
    for (int u : half) {
      for (auto [v, e] : tables_.graph.arcs(u)) {
        if (std::ranges::binary_search(half, v) || !std::ranges::binary_search(ground, v)) continue;
        for (int face : tables_.dual.ends(e)) {
          if (std::erase(faces, face) == 0) faces.push_back(face);
        }
      }
    }
    budget_.spend(20 * std::ssize(half));
    return faces;
  }

  void list_crossings(const CutSets& sets) {
    crossings_.clear();
    for (size_t t = 0; t < sets.teeth.size(); ++t) {
      const Tooth& tooth = sets.teeth[t];
      budget_.spend(20 + 3 * std::ssize(tooth.ground));
      std::vector<std::pair<Outside, const Ground*>> choices{
          {Outside::kAsWritten, &ground(tooth.ground, false)}};
      if (tooth.halves.size() == 1) {
        const NodeSet& half = tooth.halves[0].nodes;
        choices.emplace_back(Outside::kHalf, &ground(half, true));
        choices.emplace_back(Outside::kOtherHalf, &ground(difference(tooth.ground, half), true));
      }
      std::erase_if(choices, [](auto choice) { return choice.second->chords.empty(); });
      if (choices.empty()) continue;
      // A new chord must not join faces that the old ones join: its half could depend on theirs.
      DisjointSets joined(tables_.dual.faces());
      for (const Half& half : tooth.halves) {
        const NodeSet ends = terminals(tooth.ground, half.nodes);
        if (ends.size() == 2) joined.unite(ends[0], ends[1]);
      }
      for (auto [outside, choice] : choices) {
        for (const Chord& chord : choice->chords) {
          if (joined.find(chord.u) == joined.find(chord.v)) continue;
          crossings_.push_back({t, outside, choice, &chord, false});
          crossings_.push_back({t, outside, choice, &chord, true});
        }
      }
    }
  }

  // The weights by parity after a walk from the table.
  static ByParity after(ByParity weight, const float* walk) {
    return {std::min(weight[0] + walk[0], weight[1] + walk[1]),
            std::min(weight[0] + walk[1], weight[1] + walk[0])};
  }

  bool on_route(size_t tooth) const {
    return std::ranges::any_of(route_, [&](const Crossing* step) { return step->tooth == tooth; });
  }

  // Closes the route, or goes on through another tooth. Its first tooth has the lowest number.
  void extend(ByParity weight) {
    const float* walks = tables_.walks.row(route_.back()->exit(), budget_);
    const double closed = after(weight, walks + 2 * route_[0]->entry())[1];
    if (closed < best_weight_ - 1e-6) {
      best_weight_ = closed;
      best_ = route_;
    }
    if (route_.size() == kChordsPerHandle) return;
    if (!budget_.spend(10 + 2 * std::ssize(crossings_))) return;
    for (const Crossing& next : crossings_) {
      if (next.tooth <= route_[0]->tooth) continue;
      const auto [even, odd] = after(weight, walks + 2 * next.entry());
      // Chords lighter than 1 could still rescue a heavier route, but seldom do.
      if (std::min(even, odd) + next.cost() >= best_weight_ || on_route(next.tooth)) continue;
      route_.push_back(&next);
      extend({odd + next.cost(), even + next.cost()});
      route_.pop_back();
    }
  }

  void build_handle(CutSets& sets) {
    budget_.spend(8 * tables_.graph.n() * (1 + std::ssize(best_)));
    const auto gap = [&](size_t k) {
      return Edge{best_[k]->exit(), best_[(k + 1) % best_.size()]->entry()};
    };
    // rest[k] is the weight by parity of the walks from chord k on.
    std::vector<ByParity> rest(best_.size() + 1, {0, kUnreached});
    for (int k = static_cast<int>(best_.size()) - 1; k >= 0; --k) {
      rest[k] = after(rest[k + 1], tables_.walks.row(gap(k)[0], budget_) + 2 * gap(k)[1]);
    }
    Walk walk;
    int parity = best_.size() % 2 == 0;
    for (size_t k = 0; k < best_.size(); ++k) {
      const auto [u, v] = gap(k);
      const float* to = tables_.walks.row(u, budget_) + 2 * v;
      const int odd = to[1] + rest[k + 1][parity ^ 1] < to[0] + rest[k + 1][parity];
      tables_.walks.append_walk(u, v, odd, walk, budget_);
      parity ^= odd;
      const Crossing& crossing = *best_[k];
      if (crossing.outside != Outside::kAsWritten) turn(sets, crossing);
      tables_.add_half(sets, crossing.tooth, crossing.ground->cycle, *crossing.chord, walk);
    }
    tables_.recovery.add_handle(sets, walk);
  }

  // Exchanges a side of a domino for the outside. Its handle changes by the other side.
  void turn(CutSets& sets, const Crossing& crossing) const {
    Tooth& tooth = sets.teeth[crossing.tooth];
    Half& half = tooth.halves[0];
    NodeSet leaving = difference(tooth.ground, half.nodes);
    if (crossing.outside == Outside::kHalf) std::swap(leaving, half.nodes);
    tooth.ground = complement(tables_.graph.n(), leaving);
    sets.handles[half.handle] = symmetric_difference(sets.handles[half.handle], half.nodes);
  }

  GdpTables& tables_;
  Budget& budget_;
  std::unordered_map<uint64_t, Ground> grounds_;
  std::unordered_set<uint64_t> started_;
  std::vector<Crossing> crossings_;
  std::vector<const Crossing*> route_, best_;
  double best_weight_ = 0;
};

}  // namespace dominotsp
