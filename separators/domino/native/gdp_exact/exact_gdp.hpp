// A most violated inequality of D(h, l, r), whose members have at most h handles, l large teeth and
// r halves on a tooth. The graph must be planar and satisfy the subtour inequalities.
//
// Method: try every choice of large teeth and of handles for their halves. By Lemma 5,
//
//   slack = sum of w(T) over the large teeth  +  sum of the handles' shares  -  h,
//
// where the share of a handle is the weight of its other edges and its dominoes. The least share is
// a T-join between the terminals of its large halves that makes its number of halves odd.
// Cost: t^l h^(lr) choices for t candidate teeth. That is polynomial for fixed h, l and r, but of
// so high a degree that the search is given a budget of steps. Source: Theorem 18 of Cook, Espinoza
// and Goycoolea, "Generalized domino-parity inequalities for the TSP", which the other files call
// the GDP paper.
#pragma once

#include "separators/domino/native/gdp_exact/candidate_teeth.hpp"
#include "separators/domino/native/parity/recovery.hpp"

namespace dominotsp {

struct GdpClass {
  int handles, large_teeth, halves;
};

class ExactGdp {
 public:
  // The graph has at most kMaskNodes nodes and no parallel edges. It must outlive the search.
  ExactGdp(const SupportGraph& graph, GdpClass limits, Budget& budget)
      : limits_(limits),
        budget_(budget),
        dual_(Dual::if_planar(graph).value()),
        links_(dual_, find_dominoes(dual_, limits.handles, 1, budget.deadline())),
        joins_(links_, limits.handles + 0.5, budget),
        candidates_(dual_, joins_, limits.halves, budget),
        recovery_(links_),
        handles_(limits.handles) {}

  // Ever more violated inequalities, all violated by more than `to_beat`. Unless the budget is then
  // exhausted, none in the class beats both them and `to_beat`.
  std::vector<CutSets> search(double to_beat) {
    best_ = std::max(to_beat, kMinViolation);
    complete_handles(0);
    if (limits_.large_teeth == 0 || limits_.halves < 2) return found_;
    // A better inequality has only teeth with w(T) < h - best (inequality 12). Light teeth are few,
    // so they are tried first, and what they achieve spares the listing of the heaviest.
    for (double limit = 0; limit < room() && !budget_.exhausted();) {
      limit = std::min(room(), limit + std::max(kLeastRise, limit / 4));
      teeth_ = candidates_.list(limit);
      choose_teeth(0, 0);
    }
    return found_;
  }

 private:
  // Of the weight limit. It is just over 1/4, because weights are often multiples of that.
  static constexpr double kLeastRise = 0.26;

  // The large halves on a handle, as far as its share depends on them.
  struct Handle {
    Terminals terminals;
    int halves = 0;

    int parity() const { return 1 - halves % 2; }
  };
  struct Choice {
    const LargeTooth* tooth;
    std::vector<int> handle_of;
  };

  double room() const { return limits_.handles - best_ - kExactTie; }

  // Step 2: every multiset of at most l large teeth. A tooth may recur on other handles.
  void choose_teeth(size_t first, double weight) {
    if (std::ssize(chosen_) == limits_.large_teeth) return;
    for (size_t t = first; t < teeth_.size() && budget_.spend(10); ++t) {
      if (weight + teeth_[t].weight >= room()) break;
      chosen_.push_back({&teeth_[t], {}});
      associate(t, weight + teeth_[t].weight);
      chosen_.pop_back();
    }
  }

  // Step 3: every association of the newest tooth's halves with handles. Handles that are still
  // bare are all alike, so only the first of them is tried.
  void associate(size_t t, double weight) {
    const size_t depth = chosen_.size() - 1;
    const size_t j = chosen_[depth].handle_of.size();
    const std::vector<Terminals>& terminals = teeth_[t].terminals;
    if (j == terminals.size()) {
      complete_handles(weight);
      choose_teeth(t, weight);
      return;
    }
    const int used = used_;
    for (int i = 0; i < std::min(used + 1, limits_.handles) && budget_.spend(4); ++i) {
      // A tooth with two halves, both on one handle, is never cheaper than blue links.
      if (terminals.size() == 2 && j == 1 && chosen_[depth].handle_of[0] == i) continue;
      const Handle before = handles_[i];
      handles_[i] = {before.terminals ^ terminals[j], before.halves + 1};
      used_ = std::max(used, i + 1);
      chosen_[depth].handle_of.push_back(i);
      associate(t, weight);
      chosen_[depth].handle_of.pop_back();
      handles_[i] = before;
      used_ = used;
    }
  }

  // Step 4: the cheapest extension, one handle at a time (Proposition 17). A bare handle becomes
  // the best DP inequality.
  void complete_handles(double weight) {
    joins_.trim();
    if (used_ < limits_.handles) weight += (limits_.handles - used_) * joins_.weight({}, 1);
    for (int i = 0; i < used_ && weight < room(); ++i) {
      weight += joins_.weight(handles_[i].terminals, handles_[i].parity());
    }
    if (weight >= room()) return;
    best_ = limits_.handles - weight;
    // The bare handles only add a DP inequality to the rest, which is the better cut without them.
    const int linked = std::max(used_, 1);
    found_.push_back(build(linked));
    if (linked < limits_.handles && joins_.weight({}, 1) < 1 - kExactTie) {
      found_.push_back(build(limits_.handles));
    }
  }

  CutSets build(int handles) {
    CutSets sets;
    std::vector<Walk> walks(handles);
    for (const auto& [tooth, handle_of] : chosen_) {
      Tooth& built = sets.teeth.emplace_back(Tooth{nodes_of(tooth->ground), {}});
      for (size_t j = 0; j < handle_of.size(); ++j) {
        built.halves.push_back({nodes_of(tooth->halves[j]), handle_of[j]});
        candidates_.semicut(tooth->ground, tooth->halves[j],
                            [&](int e) { walks[handle_of[j]].push_back(e); });
      }
    }
    for (int i = 0; i < handles; ++i) {
      joins_.append_join(handles_[i].terminals, handles_[i].parity(), walks[i]);
      recovery_.add_handle(sets, walks[i]);
    }
    return sets;
  }

  const GdpClass limits_;
  Budget& budget_;
  const Dual dual_;
  const ParityGraph links_;
  ParityJoins joins_;
  CandidateTeeth candidates_;
  Recovery recovery_;

  std::vector<LargeTooth> teeth_;
  std::vector<Choice> chosen_;
  std::vector<Handle> handles_;
  int used_ = 0;  // the handles before this one have large halves
  double best_ = 0;
  std::vector<CutSets> found_;
};

}  // namespace dominotsp
