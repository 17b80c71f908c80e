// Cuts with several handles, made by joining combs. When combs split a common tooth T in different
// places, the GDP inequality pays for d(T) once, so
//
//   slack = sum of the combs' slacks  -  sum over teeth of (combs that share T - 1) (d(T) - 2).
//
// Nested handles give paths and stars, and disjoint ones clique trees and bipartitions.
#include <unordered_map>

#include "separators/combs/native/comb_pool.hpp"
#include "separators/combs/native/double_deckers.hpp"
#include "separators/tightening/native/simplify.hpp"

namespace dominotsp {
namespace {

constexpr double kMinExcess = 0.02;     // a tooth with less is not worth sharing
constexpr double kMaxShortfall = 0.25;  // by how much a comb's slack may exceed all its refunds
constexpr double kMaxJoinSlack = 0.5;   // what tightening can still hope to make up
constexpr size_t kMaxHandles = 6, kPartners = 24;

// A tooth with excess, and the place where a handle splits it.
struct Split {
  int tooth;
  uint64_t place;
  bool operator==(const Split&) const = default;
};

struct Comb {
  const CombPool::Handle* handle;
  const Toothing* toothing;
  double slack;  // 0 for a violated comb, which is a cut by itself and is not to carry a join
  std::vector<Split> splits;
};

struct Join {
  double slack;
  std::vector<int> combs;
};

class Joiner {
 public:
  explicit Joiner(const CombPool& pool)
      : library_(pool.library()), users_(library_.size()), places_(library_.size()) {
    for (const CombPool::Handle& handle : pool.handles()) add_combs(handle);
    std::ranges::stable_sort(combs_, {}, &Comb::slack);
    for (int c = 0; c < count(); ++c) {
      for (const Split& split : combs_[c].splits) {
        // A few combs for each place, so that one place does not crowd out the others.
        auto& users = users_[split.tooth];
        if (users.size() < kPartners && std::ranges::count(users, split.place, &User::place) < 4) {
          users.push_back({c, split.place});
        }
      }
    }
  }

  int count() const { return static_cast<int>(combs_.size()); }

  // Starts from one comb, and keeps adding the one that adds the least slack while that pays.
  Join grow(int first) {
    Join join{0, {}};
    for (auto [added, next] = std::pair(combs_[first].slack, first); next >= 0;) {
      join.slack += added, join.combs.push_back(next);
      for (const Split& split : combs_[next].splits) {
        if (places_[split.tooth].empty()) open_.push_back(split.tooth);
        places_[split.tooth].push_back(split.place);
      }
      if (join.combs.size() == kMaxHandles) break;
      std::tie(added, next) = best_partner(join.combs.size() == 1 ? 1.0 : -kMinExcess);
    }
    for (int tooth : open_) places_[tooth].clear();
    open_.clear();
    return join;
  }

  // Whether the join has a handle that none of the joins passed here before it had.
  bool is_fresh(const Join& join) {
    const auto used = [&](int c) -> bool& { return used_[combs_[c].handle]; };
    if (std::ranges::all_of(join.combs, used)) return false;
    for (int c : join.combs) used(c) = true;
    return true;
  }

  CutSets sets(const Join& join) const {
    CutSets sets;
    std::vector<int> source;  // the library's index for each tooth of the cut
    for (int c : join.combs) {
      const int i = static_cast<int>(sets.handles.size());
      sets.handles.push_back(combs_[c].handle->nodes);
      for (int tooth : combs_[c].toothing->teeth) {
        const NodeSet& ground = library_[tooth].nodes;
        NodeSet half = intersection(ground, sets.handles[i]);
        size_t t = 0;
        while (t < source.size() && !(source[t] == tooth && has_room(sets.teeth[t], half))) ++t;
        if (t == source.size()) source.push_back(tooth), sets.teeth.push_back({ground, {}});
        sets.teeth[t].halves.push_back({std::move(half), i});
      }
    }
    return sets;
  }

 private:
  struct User {
    int comb;
    uint64_t place;
  };

  // Keeps, for each tooth with excess, the best comb on this handle that has it.
  void add_combs(const CombPool::Handle& handle) {
    std::vector<Split> known;
    for (const Toothing& toothing : handle.toothings) {
      Comb comb{&handle, &toothing, std::max(0.0, toothing.slack), {}};
      const size_t known_before = known.size();
      double refund = 0;
      for (int tooth : toothing.teeth) refund += library_[tooth].excess;
      if (refund < toothing.slack - kMaxShortfall) continue;
      for (int tooth : toothing.teeth) {
        if (library_[tooth].excess < kMinExcess) continue;
        const auto old = std::ranges::find(known, tooth, &Split::tooth);
        comb.splits.push_back(old != known.end() ? *old : known.emplace_back(split(handle, tooth)));
      }
      if (known.size() > known_before) combs_.push_back(std::move(comb));
    }
  }

  Split split(const CombPool::Handle& handle, int tooth) const {
    std::array<uint64_t, 2> keys{};
    for (int v : library_[tooth].nodes) {
      keys[std::ranges::binary_search(handle.nodes, v)] += node_key(v);
    }
    return {tooth, std::min(keys[0], keys[1])};
  }

  // The comb that adds the least slack, with that amount, or -1 if none adds less than the limit.
  std::pair<double, int> best_partner(double limit) const {
    std::pair<double, int> best{limit, -1};
    const auto is_shared = [&](const Split& split) {
      const auto& places = places_[split.tooth];
      return !places.empty() && std::ranges::find(places, split.place) == places.end();
    };
    for (int tooth : open_) {
      for (auto [c, place] : users_[tooth]) {
        if (!is_shared({tooth, place})) continue;
        double added = combs_[c].slack;
        for (const Split& split : combs_[c].splits) {
          if (is_shared(split)) added -= library_[split.tooth].excess;
        }
        if (added < best.first - 1e-9) best = {added, c};
      }
    }
    return best;
  }

  const ToothLibrary& library_;
  std::vector<Comb> combs_;
  std::unordered_map<const CombPool::Handle*, bool> used_;
  std::vector<std::vector<User>> users_;       // for each tooth, the best combs that have it
  std::vector<std::vector<uint64_t>> places_;  // where the growing join splits each tooth
  std::vector<int> open_;                      // the teeth that it splits
};

// Adds decks to a random sample of the LP's tight cuts, for as long as each raises the violation.
void add_decks(const SupportGraph& graph, const Search& search, int budget,
               ViolatedCuts& violated) {
  constexpr size_t kMaxDecks = 12;
  std::mt19937_64 random(search.seed);
  std::vector<const Cut*> cuts = search.cuts;
  std::erase_if(cuts, [](const Cut* cut) { return cut->sets().handles.empty(); });
  for (size_t i = 1; i < cuts.size(); ++i) std::swap(cuts[i], cuts[random() % (i + 1)]);
  Decks decks(graph);
  Tightener tightener(graph);
  const TightenOptions options{.max_slack = kMaxJoinSlack, .uphill_slack = kNoUphill};
  for (const Cut* cut : cuts) {
    if (budget <= 0 || search.deadline.passed()) break;
    CutSets sets = cut->sets();
    double violation = tightener.violation(sets);
    if (violation < -kMaxShortfall) continue;
    while (sets.handles.size() < kMaxDecks) {
      auto deeper = decks.add_deck(sets, static_cast<int>(random() % sets.handles.size()));
      if (!deeper) break;
      --budget;
      const double reached = tightener.tighten(*deeper, options);
      if (reached < violation + kMinViolation) break;
      sets = std::move(*deeper), violation = reached;
    }
    if (violation > kMinViolation) add_simplified(std::move(sets), tightener, violated);
  }
}

}  // namespace

std::vector<Cut> multi_handle_cuts(const SupportGraph& graph, const Search& search) {
  const Plan& plan = kPlans[static_cast<int>(search.effort)];
  const Contraction shrunk = shrink_safely(graph);
  const CombPool pool(shrunk, graph, search, {.max_slack = 0.7, .window = 0.7, .disjoint = false},
                      /*max_excess=*/1.4, plan);
  Joiner joiner(pool);
  std::vector<Join> joins;
  std::unordered_set<uint64_t> seen;
  for (int c = 0; c < joiner.count(); ++c) {
    if (c % 256 == 0 && search.deadline.passed()) return {};
    Join join = joiner.grow(c);
    if (join.combs.size() < 2 || join.slack > kMaxJoinSlack) continue;
    if (seen.insert(set_key(join.combs)).second) joins.push_back(std::move(join));
  }
  std::ranges::stable_sort(joins, {}, &Join::slack);
  int budget = plan.tightenings(shrunk.graph());

  Tightener coarse(shrunk.graph()), fine(graph);
  ViolatedCuts violated(graph);
  for (const Join& join : joins) {
    if (budget == 0 || search.deadline.passed()) break;
    if (!joiner.is_fresh(join)) continue;
    --budget;
    CutSets sets = joiner.sets(join);
    if (coarse.tighten(sets, {.uphill_slack = plan.uphill_slack}) <= kMinViolation) continue;
    sets = shrunk.expand(std::move(sets));
    fine.tighten(sets, {.uphill_slack = kNoUphill, .sweep_outwards = false});
    add_simplified(std::move(sets), fine, violated);
  }
  add_decks(graph, search, 2 * plan.tightenings(shrunk.graph()), violated);
  return violated.take(most_cuts(graph));
}

}  // namespace dominotsp
