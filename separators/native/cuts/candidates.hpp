// A batch of cuts that a separator is still working on. Python steers it from one kernel to the
// next, and only the cuts that are left at the end become Python objects.
#pragma once

#include <limits>
#include <vector>

#include "separators/native/cuts/comb_form.hpp"
#include "separators/native/cuts/violated_cuts.hpp"
#include "separators/native/graphs/contraction.hpp"

namespace dominotsp {

struct Candidate {
  CutSets sets;
  double violation = -std::numeric_limits<double>::infinity();  // until it is tightened
};

struct CandidateCuts {
  int n;  // the sets lie in 0..n-1
  std::vector<Candidate> items;

  explicit CandidateCuts(int nodes) : n(nodes) {}

  void add(CutSets sets) { items.push_back({std::move(sets)}); }

  void require_nodes(int nodes) const {
    require(n == nodes, "the candidates are for another number of nodes");
  }

  // Keeps those that tightening left violated.
  void keep_violated() {
    std::erase_if(items, [](const Candidate& item) { return item.violation <= kMinViolation; });
  }

  // Keeps the combs, in the form of make_comb, and returns the positions that they had.
  std::vector<int> keep_combs() {
    std::vector<int> positions;
    for (int i = 0; i < std::ssize(items); ++i) {
      std::optional<CutSets> comb = as_comb(n, items[i].sets);
      if (!comb) continue;
      items[positions.size()] = {std::move(*comb), items[i].violation};
      positions.push_back(i);
    }
    items.resize(positions.size());
    return positions;
  }

  // From pseudo-nodes to the nodes that they stand for.
  void expand(const Contraction& contraction) {
    require_nodes(contraction.graph().n());
    for (Candidate& item : items) item.sets = contraction.expand(std::move(item.sets));
    n = contraction.original_n();
  }

  // Moves the other batch to the end of this one.
  void absorb(CandidateCuts& other) {
    require_nodes(other.n);
    require(&other != this, "a batch cannot absorb itself");
    std::ranges::move(other.items, std::back_inserter(items));
    other.items.clear();
  }

  // Empties the batch. Returns the most violated of the different valid cuts in it, best first.
  std::vector<Cut> take_cuts(const SupportGraph& graph, size_t most) {
    require_nodes(graph.n());
    ViolatedCuts violated(graph);
    for (Candidate& item : items) violated.add(std::move(item.sets));
    items.clear();
    return violated.take(most);
  }
};

}  // namespace dominotsp
