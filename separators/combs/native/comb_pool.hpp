// The store behind pool.py, which gives the method: a library of teeth, and handles with their best
// teeth from it. All sets are of pseudo-nodes of one shrunk graph.
#pragma once

#include <queue>

#include "common/native/deadline.hpp"
#include "common/native/random.hpp"
#include "separators/combs/native/teething.hpp"
#include "separators/native/cuts/candidates.hpp"
#include "separators/native/graphs/handles.hpp"

namespace dominotsp {

// See Contracting in parameters.py.
struct ContractingOptions {
  double max_degree;
  int least_percent;
  int most_percent;
  int fewest_nodes;
};

// One thread fills the pool. After that, any number may read it.
class CombPool {
 public:
  struct Handle {
    NodeSet nodes;
    std::vector<Toothing> toothings;  // best first; never empty
  };

  CombPool(const Contraction& shrunk, double max_excess, const TeethingOptions& teething,
           uint64_t seed)
      : shrunk_(shrunk),
        graph_(shrunk.graph()),
        random_(seed),
        library_(graph_, max_excess),
        teething_(graph_, library_, teething) {
    for (int v = 0; v < graph_.n(); ++v) all_key_ += node_key(v);
  }
  CombPool(const CombPool&) = delete;  // its members refer to one another

  const SupportGraph& graph() const { return graph_; }
  const ToothLibrary& library() const { return library_; }

  void grow_teeth(int max_size, const Deadline& deadline) {
    const uint64_t salt = random_.bits();
    for (int e = 0; e < graph_.m() && !out_of_time(deadline); ++e) library_.grow(e, max_size, salt);
  }

  // Takes the teeth, and then the handles, of cuts of the graph before it was shrunk.
  void add_sets_of(const SupportGraph& original, const std::vector<const Cut*>& cuts,
                   const Deadline& deadline) {
    require(original.n() == shrunk_.original_n(), "the pool is for another graph");
    const std::vector<int> representative = representatives(original);
    const auto projected = [&](const NodeSet& nodes) {
      NodeSet groups;
      groups.reserve(nodes.size());
      for (int v : nodes) {
        if (representative[shrunk_.group(v)] == v) groups.push_back(shrunk_.group(v));
      }
      return groups;
    };
    for (const Cut* cut : cuts) {
      if (out_of_time(deadline)) return;
      for (const Tooth& tooth : cut->sets().teeth) library_.add(projected(tooth.ground));
    }
    for (const Cut* cut : cuts) {
      if (out_of_time(deadline)) return;
      for (const NodeSet& handle : cut->sets().handles) add_handle(projected(handle));
    }
  }

  // The handles are those of the shrunk graph, or of `coarse`, a further contraction of it.
  void add_handles(const NodeSets& handles, const Contraction* coarse, const Deadline& deadline) {
    require(handles.n() == (coarse ? coarse->graph().n() : graph_.n()) &&
                (!coarse || coarse->original_n() == graph_.n()),
            "the handles are for another graph");
    for (size_t i = 0; i < handles.size() && !out_of_time(deadline); ++i) {
      if (handles[i].size() < HandleFinder::kLeastNodes) continue;
      NodeSet nodes(handles[i].begin(), handles[i].end());
      add_handle(coarse ? coarse->expand(nodes) : std::move(nodes));
    }
  }

  Contraction contract_ones() const {
    DisjointSets pairs(graph_.n());
    for (int e = 0; e < graph_.m(); ++e) {
      if (is_one(graph_.x[e])) pairs.unite(graph_.edges()[e][0], graph_.edges()[e][1]);
    }
    return Contraction(graph_, pairs.roots());
  }

  Contraction contract_at_random(const ContractingOptions& options) {
    require(options.least_percent < options.most_percent, "the range of chances is empty");
    Shrinker shrinker(graph_);
    const int percent =
        options.least_percent + random_.below(options.most_percent - options.least_percent);
    shrinker.merge_while(options.fewest_nodes, [&](int u, int v, double x) {
      const double degree = shrinker.degree(u) + shrinker.degree(v) - 2 * x;
      return degree < options.max_degree + kIntegralTolerance && random_.below(100) < percent;
    });
    return Contraction(graph_, shrinker.labels());
  }

  // Best first: moves one node at a time into or out of a handle.
  void walk(size_t steps, const Deadline& deadline) {
    size_t tried = 0;
    while (tried < steps && !unexplored_.empty() && !out_of_time(deadline)) {
      const size_t index = unexplored_.top().second;
      unexplored_.pop();
      // These are not references, since adding a handle may move the stored ones.
      const NodeSet nodes = handles_[index].nodes;
      const std::vector<int> leaving = std::move(leaving_[index]);
      const uint64_t key = set_key(nodes);
      for (int e : leaving) {
        for (int v : graph_.edges()[e]) {
          const bool inside = std::ranges::binary_search(nodes, v);
          if (!is_new(inside ? key - node_key(v) : key + node_key(v))) continue;
          add_new_handle(symmetric_difference(nodes, {v}));
          ++tried;
        }
      }
    }
  }

  // The same handles, with the teeth that other options give them from the same library.
  std::vector<Handle> handles_with(const TeethingOptions& options, const Deadline& deadline) const {
    Teething teething(graph_, library_, options);
    std::vector<Handle> handles;
    size_t stored = 0;
    for (size_t i = 0; i < handles_.size() && stored <= kMaxStored; ++i) {
      if (i % kClockPeriod == 0 && deadline.passed()) break;
      std::vector<Toothing> toothings = teething.solve(handles_[i].nodes);
      if (toothings.empty()) continue;
      stored += handles_[i].nodes.size() + kWordsPerToothing * toothings.size();
      handles.push_back({handles_[i].nodes, std::move(toothings)});
    }
    return handles;
  }

  // The handles of least slack, each with its best teeth.
  CandidateCuts best_combs(size_t most, double max_slack) const {
    std::vector<const Handle*> order;
    for (const Handle& handle : handles_) {
      if (handle.toothings[0].slack <= max_slack) order.push_back(&handle);
    }
    std::ranges::stable_sort(order, {}, [](auto* handle) { return handle->toothings[0].slack; });
    order.resize(std::min(order.size(), most));
    CandidateCuts combs(graph_.n());
    for (const Handle* handle : order) {
      std::vector<NodeSet> teeth;
      for (int tooth : handle->toothings[0].teeth) teeth.push_back(library_[tooth].nodes);
      combs.add(make_comb(handle->nodes, std::move(teeth)));
    }
    return combs;
  }

 private:
  static constexpr size_t kMaxStored = 1 << 23;    // words of four bytes: 32 MB
  static constexpr size_t kWordsPerToothing = 20;  // about, with its list of teeth
  static constexpr unsigned kClockPeriod = 64;     // reading the clock costs as much as a step
  // Among about equally good handles, the walk starts from random ones: up to 0.1 is added.
  static constexpr int kNoiseLevels = 100;
  static constexpr double kNoiseUnit = 1e-3;
  // An edge counts x (1.1 - x) as fractional. The 0.1 lets 1-edges break ties.
  static constexpr double kAboveOne = 1.1;

  bool out_of_time(const Deadline& deadline) {
    if (++ticks_ % kClockPeriod == 0 && deadline.passed()) late_ = true;
    return late_;
  }

  // For each pseudo-node, the member with the most fractional edges to the outside. The pseudo-node
  // goes into a set with it, so that a handle tends to be left by 1-edges.
  std::vector<int> representatives(const SupportGraph& original) const {
    std::vector<int> representative(graph_.n());
    std::vector<double> most(graph_.n(), -1);
    for (int u = 0; u < original.n(); ++u) {
      const int group = shrunk_.group(u);
      double fractional = 0;
      for (auto [v, e] : original.arcs(u)) {
        if (shrunk_.group(v) != group) fractional += original.x[e] * (kAboveOne - original.x[e]);
      }
      if (fractional > most[group]) {
        most[group] = fractional;
        representative[group] = u;
      }
    }
    return representative;
  }

  // A handle and its complement are the same handle.
  bool is_new(uint64_t key) { return seen_.insert(std::min(key, all_key_ - key)).second; }

  void add_handle(NodeSet nodes) {
    if (is_new(set_key(nodes))) add_new_handle(std::move(nodes));
  }

  void add_new_handle(NodeSet nodes) {
    if (nodes.size() < HandleFinder::kLeastNodes || stored_ > kMaxStored) return;
    std::vector<Toothing> toothings = teething_.solve(nodes);
    if (toothings.empty()) return;
    sort_nodes(nodes);
    stored_ += nodes.size() + kWordsPerToothing * toothings.size();
    unexplored_.emplace(-toothings[0].slack + kNoiseUnit * random_.below(kNoiseLevels),
                        handles_.size());
    handles_.push_back({std::move(nodes), std::move(toothings)});
    leaving_.push_back(teething_.leaving());
  }

  const Contraction& shrunk_;
  const SupportGraph& graph_;
  Random random_;
  ToothLibrary library_;
  Teething teething_;
  std::vector<Handle> handles_;
  std::vector<std::vector<int>> leaving_;  // the edges that leave each handle
  std::priority_queue<std::pair<double, size_t>> unexplored_;
  std::unordered_set<uint64_t> seen_;
  uint64_t all_key_ = 0;
  size_t stored_ = 0;
  unsigned ticks_ = 0;
  bool late_ = false;
};

}  // namespace dominotsp
