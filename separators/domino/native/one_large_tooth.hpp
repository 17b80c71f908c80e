// GDP cuts with one large tooth T, which has one half on each handle.
//
// Once T is fixed the handles are independent. A chord of weight c from face u to face v, closed by
// the cheapest even walk, is a handle that gains 2 - c - D(u, v, 0). The violation is the sum of
// the gains less the excess d(T) - 2. So the search is over ground sets: short cycles of the dual.
#pragma once

#include <map>
#include <random>

#include "common/native/disjoint_sets.hpp"
#include "separators/domino/native/gdp_plane.hpp"

namespace dominotsp {

class OneLargeTooth {
 public:
  static constexpr int kMostHandles = 4;

  OneLargeTooth(Plane& plane, int most_handles, Budget& budget)
      : plane_(plane), most_handles_(most_handles), budget_(budget) {}

  // Raises the cycle weight in steps, since each step has several times the cycles of the one
  // before. A face where light edges make too many cycles drops out, so that the others go on.
  void search(size_t enough, uint64_t seed) {
    std::vector<int> roots = faces_by_degree(seed), rank(roots.size());
    for (int k = 0; k < std::ssize(roots); ++k) rank[roots[k]] = k;
    ShortCycles cycles(plane_.dual, std::move(rank));
    double low = 2 + kWorthwhile;
    for (double high : {2.26, 2.51, 2.76, 3.01, 3.26, 3.51, 3.76, 4.01, 4.26}) {
      if (roots.empty() || budget_.exhausted() || (high > 3.1 && best_.size() >= enough)) break;
      const int64_t allowance = budget_.left() / std::ssize(roots) * kSharesPerRoot;
      std::erase_if(roots, [&](int root) {
        if (budget_.exhausted()) return true;
        plane_.walks.trim();
        // A large face has more cycles than others, and deserves more steps.
        const int64_t steps = allowance * (1 + std::ssize(plane_.dual.steps(root)) / 8);
        return !cycles.of_face(root, low, high, steps, budget_,
                               [&](const Cycle& cycle, double d) { score(cycle, d - 2); });
      });
      low = high;
    }
  }

  // The most violated cuts found, with no handle in more than a few of them.
  std::vector<Draft> drafts(size_t most) {
    std::vector<const Candidate*> order;
    for (const auto& [ends, candidate] : best_) order.push_back(&candidate);
    std::ranges::stable_sort(order, std::greater(), &Candidate::violation);
    std::map<Edge, int> uses;
    std::vector<Draft> result;
    for (const Candidate* candidate : order) {
      if (result.size() == most || budget_.deadline().passed()) break;
      const auto worn = [&](const Chord& chord) { return uses[ends(chord)] >= kUsesOfAHandle; };
      if (std::ranges::any_of(candidate->chords, worn)) continue;
      for (const Chord& chord : candidate->chords) ++uses[ends(chord)];
      result.push_back({build(*candidate), -candidate->violation});
    }
    return result;
  }

 private:
  static constexpr int kSharesPerRoot = 6, kUsesOfAHandle = 3;

  struct Candidate {
    double violation;
    Cycle cycle;
    std::vector<Chord> chords;
  };
  // What a chord between two places on the cycle can gain at most.
  struct Hope {
    int i, j;
    double gain;
  };

  static Edge ends(const Chord& chord) {
    return {std::min(chord.u, chord.v), std::max(chord.u, chord.v)};
  }

  // Large faces first, which takes them out of the later searches. The seed varies the order, and
  // with it the part of the graph that a search misses when it runs out of steps.
  std::vector<int> faces_by_degree(uint64_t seed) const {
    std::mt19937_64 random(seed);
    std::vector<std::pair<uint64_t, int>> keyed;
    for (int f = 0; f < plane_.dual.faces(); ++f) {
      keyed.emplace_back(plane_.dual.steps(f).size() * (64 + random() % 192), f);
    }
    std::ranges::sort(keyed, std::greater());
    std::vector<int> faces;
    for (auto [key, f] : keyed) faces.push_back(f);
    return faces;
  }

  void score(const Cycle& cycle, double excess) {
    const double least_gain = list_hopes(cycle, excess);
    if (least_gain == kUnreached) return;
    score_shore(cycle, excess, least_gain);
    const int length = static_cast<int>(cycle.size());
    for (Hope& hope : hopes_) {
      const int i = (length - hope.i) % length, j = length - hope.j;
      hope.i = std::min(i, j), hope.j = std::max(i, j);
    }
    score_shore(reversed(cycle), excess, least_gain);
  }

  // Most cycles are ruled out by the table alone. A chord is itself an even walk, makes a cut with
  // either arc of the cycle, and makes a domino of weight excess + c - 1 with both. Returns the
  // gain below which a chord is of no use, or kUnreached if all are.
  double list_hopes(const Cycle& cycle, double excess) {
    const int length = static_cast<int>(cycle.size());
    budget_.spend(10 + length * length / 2);
    faces_.clear(), hopes_.clear();
    for (int dart : cycle) faces_.push_back(plane_.dual.face(dart));
    std::array<double, kMostHandles> top{};
    for (int i = 0; i + 1 < length; ++i) {
      const float* walks = plane_.walks.row(faces_[i], budget_);
      double arc = 0;
      for (int j = i + 1; j < length; ++j) {
        arc += plane_.graph.x[cycle[j - 1] >> 1];
        const double even = walks[2 * faces_[j]], odd = walks[2 * faces_[j] + 1];
        if (even >= 1) continue;
        const double chord = std::max(
            {even, 2 - arc, arc - excess, std::min(odd, plane_.domino_limit) + 1 - excess});
        double gain = 2 - chord - even;
        if (gain < kWorthwhile || chord - 1 > odd - kWorthwhile) continue;
        hopes_.push_back({i, j, gain});
        for (int k = 0; k < most_handles_; ++k) {
          if (gain > top[k]) std::swap(gain, top[k]);
        }
      }
    }
    const double others = std::accumulate(top.begin(), top.begin() + most_handles_ - 1, 0.0);
    if (top[1] == 0 || others + top[most_handles_ - 1] < excess + kWorthwhile) return kUnreached;
    return std::max(kWorthwhile, excess - others);
  }

  void score_shore(const Cycle& cycle, double excess, double least_gain) {
    const int length = static_cast<int>(cycle.size());
    const auto face = [&](int place) { return plane_.dual.face(cycle[place]); };
    radius_.assign(length, 0), gains_.clear();
    for (auto [i, j, gain] : hopes_) {
      if (gain < least_gain) continue;
      const double even = plane_.walks.row(face(i), budget_)[2 * face(j)];
      radius_[i] = std::max(radius_[i], 2 - even - least_gain + 1e-6);
    }
    for (int i = 0; i < length; ++i) {
      if (radius_[i] == 0) continue;
      const float* walks = plane_.walks.row(face(i), budget_);
      plane_.chords.from(cycle, i, radius_[i], budget_, [&](int j, double chord) {
        const double gain = 2 - chord - walks[2 * face(j)];
        // If an odd walk is as cheap as the half, the handle does not need this tooth.
        if (gain >= kWorthwhile && chord - 1 <= walks[2 * face(j) + 1] - kWorthwhile) {
          gains_.push_back({i, j, gain});
        }
      });
    }
    if (gains_.size() >= 2) choose_chords(cycle, excess);
  }

  // Takes the best chords until the cut is violated. If their ends form a forest, their halves are
  // independent mod 2, so any K of them cut the tooth into more than K parts, as validity needs.
  void choose_chords(const Cycle& cycle, double excess) {
    budget_.spend(20 * std::ssize(gains_));
    std::ranges::stable_sort(gains_, std::greater(), &Hope::gain);
    DisjointSets forest(static_cast<int>(cycle.size()));
    double violation = -excess;
    std::vector<Hope> chosen;
    std::vector<Edge> key;
    for (const Hope& chord : gains_) {
      if (!forest.unite(chord.i, chord.j)) continue;
      chosen.push_back(chord), violation += chord.gain;
      const int u = plane_.dual.face(cycle[chord.i]), v = plane_.dual.face(cycle[chord.j]);
      key.push_back({std::min(u, v), std::max(u, v)});
      if (std::ssize(chosen) == most_handles_) break;
      if (chosen.size() >= 2 && violation >= kWorthwhile) break;
    }
    if (chosen.size() < 2 || violation < kWorthwhile) return;
    std::ranges::sort(key);
    budget_.spend(60);
    Candidate& best = best_[key];
    if (!best.cycle.empty() && best.violation > violation - 1e-6) return;
    best = {violation, cycle, {}};
    for (const Hope& chord : chosen) {
      plane_.chords.from(cycle, chord.i, 2, budget_, [&](int j, double) {
        if (j == chord.j) best.chords.push_back(plane_.chords.chord(cycle, j));
      });
    }
  }

  CutSets build(const Candidate& candidate) {
    plane_.walks.trim();
    CutSets sets{{}, {{plane_.ground(candidate.cycle), {}}}};
    for (const Chord& chord : candidate.chords) {
      Walk walk;
      plane_.add_half(sets, 0, candidate.cycle, chord, walk);
      plane_.walks.append_walk(chord.u, chord.v, 0, walk, budget_);
      plane_.recovery.add_handle(sets, walk);
    }
    return sets;
  }

  Plane& plane_;
  const int most_handles_;  // from 2 to kMostHandles
  Budget& budget_;
  std::map<std::vector<Edge>, Candidate> best_;  // by the ends of the chords, which fix the handles
  std::vector<int> faces_;
  std::vector<double> radius_;
  std::vector<Hope> hopes_, gains_;
};

}  // namespace dominotsp
