// Violated and nearly tight combs of a safely shrunk graph: candidate handles, each with its best
// teeth from one library, and then the neighbours of the best handles.
#pragma once

#include <queue>
#include <random>

#include "separators/combs/native/teething.hpp"
#include "separators/native/cuts/comb_form.hpp"
#include "separators/native/graphs/contraction.hpp"
#include "separators/native/graphs/handles.hpp"
#include "separators/native/separators.hpp"
#include "separators/tightening/native/tightener.hpp"

namespace dominotsp {

// How much work a search does.
struct Plan {
  int tooth_size;    // the most pseudo-nodes in a grown tooth
  int contractions;  // how many further contractions supply handles
  double walk;       // how many neighbouring handles are tried, per pseudo-node
  double tightened;  // how many cuts are tightened, per pseudo-node
  double uphill_slack;

  int tightenings(const Graph& shrunk) const {
    return 20 + static_cast<int>(tightened * shrunk.n());
  }
};

// One for each effort.
inline constexpr std::array<Plan, 3> kPlans{
    {{6, 1, 0.5, 0.15, kNoUphill}, {12, 3, 3, 0.4, 0.4}, {24, 12, 15, 2, 0.6}}};

class CombPool {
 public:
  struct Handle {
    NodeSet nodes;
    std::vector<Toothing> toothings;  // best first; never empty
  };

  CombPool(const Contraction& shrunk, const SupportGraph& original, const Search& search,
           const Teething::Options& teething, double max_excess, const Plan& plan)
      : graph_(shrunk.graph()),
        deadline_(search.deadline),
        random_(search.seed),
        library_(graph_, max_excess),
        teething_(graph_, library_, teething) {
    for (int v = 0; v < graph_.n(); ++v) all_key_ += node_key(v);
    const uint64_t salt = random_();
    for (int e = 0; e < graph_.m() && !out_of_time(); ++e) library_.grow(e, plan.tooth_size, salt);
    add_sets_of(search.cuts, shrunk, original);
    add_handles_of(graph_, [](const NodeSet& handle) { return handle; });
    for (int i = 0; i < plan.contractions && !deadline_.passed(); ++i) {
      const Contraction coarse = contract(i);
      add_handles_of(coarse.graph(), [&](const NodeSet& handle) { return coarse.expand(handle); });
    }
    walk(static_cast<size_t>(plan.walk * graph_.n()));
  }

  const std::vector<Handle>& handles() const { return handles_; }
  const ToothLibrary& library() const { return library_; }

  CutSets comb(const Handle& handle, const Toothing& toothing) const {
    std::vector<NodeSet> teeth;
    for (int tooth : toothing.teeth) teeth.push_back(library_[tooth].nodes);
    return make_comb(handle.nodes, std::move(teeth));
  }

 private:
  bool out_of_time() { return late_ = late_ || (++ticks_ % 64 == 0 && deadline_.passed()); }

  // A handle and its complement are the same handle.
  bool is_new(uint64_t key) { return seen_.insert(std::min(key, all_key_ - key)).second; }

  void add_handle(NodeSet nodes) {
    if (is_new(set_key(nodes))) add_new_handle(std::move(nodes));
  }

  void add_new_handle(NodeSet nodes) {
    if (nodes.size() < 3 || stored_ > kMaxStored || out_of_time()) return;
    std::vector<Toothing> toothings = teething_.solve(nodes);
    if (toothings.empty()) return;
    sort_nodes(nodes);
    stored_ += nodes.size() + 20 * toothings.size();
    // Among equally good handles, the walk starts from random ones.
    unexplored_.emplace(-toothings[0].slack + 1e-3 * (random_() % 100), handles_.size());
    handles_.push_back({std::move(nodes), std::move(toothings)});
    leaving_.push_back(teething_.leaving());
  }

  // Takes the teeth and handles of the LP's cuts. A pseudo-node goes where the member with the most
  // fractional edges to the outside goes, so that a handle tends to be left by 1-edges.
  void add_sets_of(const std::vector<const Cut*>& cuts, const Contraction& shrunk,
                   const SupportGraph& original) {
    std::vector<int> speaker(graph_.n());
    std::vector<double> most(graph_.n(), -1);
    for (int u = 0; u < original.n(); ++u) {
      const int group = shrunk.group(u);
      double fractional = 0;
      for (auto [v, e] : original.arcs(u)) {
        if (shrunk.group(v) != group) fractional += original.x[e] * (1.1 - original.x[e]);
      }
      if (fractional > most[group]) most[group] = fractional, speaker[group] = u;
    }
    const auto projected = [&](const NodeSet& nodes) {
      NodeSet groups;
      groups.reserve(nodes.size());
      for (int v : nodes) {
        if (speaker[shrunk.group(v)] == v) groups.push_back(shrunk.group(v));
      }
      return groups;
    };
    for (const Cut* cut : cuts) {
      if (out_of_time()) return;
      for (const Tooth& tooth : cut->sets().teeth) library_.add(projected(tooth.ground));
    }
    for (const Cut* cut : cuts) {
      if (out_of_time()) return;
      for (const NodeSet& handle : cut->sets().handles) add_handle(projected(handle));
    }
  }

  template <class Expand>
  void add_handles_of(const SupportGraph& graph, Expand&& expand) {
    const HandleFinder finder(graph);
    const auto add = [&](const NodeSet& handle) {
      if (handle.size() >= 3) add_handle(expand(handle));
    };
    for (const NodeSet& handle : finder.components()) add(handle);
    for (const NodeSet& handle : finder.blocks()) add(handle);
    for (const NodeSet& handle : finder.components(0.3)) add(handle);
    finder.tree_cuts(kTreeLimit, kSpare, deadline_, add);
  }

  // Contracts some tight or nearly tight sets, so that an edge between two of them is a tooth.
  // The first round takes the 1-edges, and the others choose at random.
  Contraction contract(int round) {
    if (round == 0) {
      DisjointSets pairs(graph_.n());
      for (int e = 0; e < graph_.m(); ++e) {
        if (is_one(graph_.x[e])) pairs.unite(graph_.edges()[e][0], graph_.edges()[e][1]);
      }
      return Contraction(graph_, pairs.roots());
    }
    Shrinker shrinker(graph_);
    const double max_degree = 2 + 1e-6 + 0.25 * ((round - 1) % 4);
    const uint64_t percent = 20 + random_() % 40;
    shrinker.merge_while(6, [&](int u, int v, double x) {
      return shrinker.degree(u) + shrinker.degree(v) - 2 * x < max_degree &&
             random_() % 100 < percent;
    });
    return Contraction(graph_, shrinker.labels());
  }

  // Best first: moves one node at a time into or out of a handle.
  void walk(size_t budget) {
    for (size_t tried = 0; tried < budget && !unexplored_.empty() && !out_of_time();) {
      const size_t index = unexplored_.top().second;
      unexplored_.pop();
      const NodeSet nodes = handles_[index].nodes;
      const uint64_t key = set_key(nodes);
      for (int e : std::vector(std::move(leaving_[index]))) {
        for (int v : graph_.edges()[e]) {
          const bool inside = std::ranges::binary_search(nodes, v);
          if (!is_new(inside ? key - node_key(v) : key + node_key(v))) continue;
          add_new_handle(symmetric_difference(nodes, {v}));
          ++tried;
        }
      }
    }
  }

  static constexpr double kTreeLimit = 1.6;      // above 1, as larger teeth can undercut the tolls
  static constexpr double kSpare = 0.03;         // the walk and tightening make up for rough cuts
  static constexpr size_t kMaxStored = 1 << 23;  // in units of about four bytes

  const SupportGraph& graph_;
  const Deadline& deadline_;
  std::mt19937_64 random_;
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
