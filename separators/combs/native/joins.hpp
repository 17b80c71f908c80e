// Cuts with several handles, made by joining combs. When combs split a common tooth T in different
// places, the GDP inequality pays for d(T) once, so
//
//   slack = sum of the combs' slacks  -  sum over teeth of (combs that share T - 1) (d(T) - 2).
//
// Nested handles give paths and stars, and disjoint ones clique trees and bipartitions.
//
// A greedy join starts from every comb. Each tooth keeps a bounded list of partners, so the time
// is linear in the number of combs.
#pragma once

#include <unordered_set>

#include "separators/combs/native/comb_pool.hpp"
#include "separators/combs/native/shared_teeth.hpp"

namespace dominotsp {

// See Joining in parameters.py.
struct JoiningOptions {
  TeethingOptions teething;
  double min_excess;
  double max_shortfall;
  double max_second_slack;
  double max_slack;
  size_t max_handles;
  size_t partners;
  int partners_per_split;
};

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
  Joiner(const ToothLibrary& library, const std::vector<CombPool::Handle>& handles,
         const JoiningOptions& options)
      : options_(options), library_(library), users_(library_.size()), places_(library_.size()) {
    for (const CombPool::Handle& handle : handles) add_combs(handle);
    std::ranges::stable_sort(combs_, {}, &Comb::slack);
    for (int c = 0; c < count(); ++c) {
      for (const Split& split : combs_[c].splits) {
        auto& users = users_[split.tooth];
        if (users.size() >= options_.partners) continue;
        if (std::ranges::count(users, split.place, &User::place) < options_.partners_per_split) {
          users.push_back({c, split.place});
        }
      }
    }
  }

  int count() const { return static_cast<int>(combs_.size()); }

  // Starts from one comb, and keeps adding the one that adds the least slack while that pays.
  Join grow(int first) {
    Join join{0, {}};
    int next = first;
    double added = combs_[first].slack;
    while (next >= 0) {
      join.slack += added;
      join.combs.push_back(next);
      for (const Split& split : combs_[next].splits) {
        if (places_[split.tooth].empty()) open_.push_back(split.tooth);
        places_[split.tooth].push_back(split.place);
      }
      if (join.combs.size() >= options_.max_handles) break;
      const double limit =
          join.combs.size() == 1 ? options_.max_second_slack : -options_.min_excess;
      std::tie(added, next) = best_partner(limit);
    }
    for (int tooth : open_) places_[tooth].clear();
    open_.clear();
    return join;
  }

  // Marks the join's handles as used, and returns whether any was not.
  bool use_handles(const Join& join) {
    const size_t before = used_.size();
    for (int c : join.combs) used_.insert(combs_[c].handle);
    return used_.size() > before;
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
        if (t == source.size()) {
          source.push_back(tooth);
          sets.teeth.push_back({ground, {}});
        }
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
      if (refund < toothing.slack - options_.max_shortfall) continue;
      for (int tooth : toothing.teeth) {
        if (library_[tooth].excess < options_.min_excess) continue;
        const auto old = std::ranges::find(known, tooth, &Split::tooth);
        const bool is_known = old != known.end();
        comb.splits.push_back(is_known ? *old : split(handle, tooth));
        if (!is_known) known.push_back(comb.splits.back());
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
        if (added < best.first - kEdgeTie) best = {added, c};
      }
    }
    return best;
  }

  JoiningOptions options_;
  const ToothLibrary& library_;
  std::vector<Comb> combs_;
  std::unordered_set<const CombPool::Handle*> used_;
  std::vector<std::vector<User>> users_;       // for each tooth, the best combs that have it
  std::vector<std::vector<uint64_t>> places_;  // where the growing join splits each tooth
  std::vector<int> open_;                      // the teeth that it splits
};

// The joins of least slack, each with a handle that no better one has.
inline CandidateCuts join_combs(const CombPool& pool, const JoiningOptions& options, size_t most,
                                const Deadline& deadline) {
  constexpr int kClockPeriod = 256;  // reading the clock costs as much as a short join
  CandidateCuts candidates(pool.graph().n());
  const std::vector<CombPool::Handle> handles = pool.handles_with(options.teething, deadline);
  Joiner joiner(pool.library(), handles, options);
  std::vector<Join> joins;
  std::unordered_set<uint64_t> seen;
  for (int c = 0; c < joiner.count(); ++c) {
    if (c % kClockPeriod == 0 && deadline.passed()) return candidates;
    Join join = joiner.grow(c);
    if (join.combs.size() < 2 || join.slack > options.max_slack) continue;
    if (seen.insert(set_key(join.combs)).second) joins.push_back(std::move(join));
  }
  std::ranges::stable_sort(joins, {}, &Join::slack);
  for (const Join& join : joins) {
    if (candidates.items.size() >= most) break;
    if (joiner.use_handles(join)) candidates.add(joiner.sets(join));
  }
  return candidates;
}

}  // namespace dominotsp
