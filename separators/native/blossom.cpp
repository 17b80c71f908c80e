// Blossoms, the combs whose teeth are edges. With F the odd set of teeth, the slack is
//
//   x(edges that leave the handle, other than F)  +  sum over F of (1 - x)  -  1.
//
// Letchford, Reinelt and Theis show that a best handle is a cut of a Gomory-Hu tree for the tolls
// min(x, 1 - x). Here each component of the fractional edges has a tree of its own.
#include "separators/native/cuts/comb_form.hpp"
#include "separators/native/cuts/violated_cuts.hpp"
#include "separators/native/graphs/handles.hpp"
#include "separators/native/separators.hpp"

namespace dominotsp {
namespace {

class Blossoms {
 public:
  explicit Blossoms(const SupportGraph& graph)
      : violated(graph), graph_(graph), inside_(graph.n()) {}

  void try_handle(const NodeSet& handle) {
    if (!seen_.insert(set_key(handle)).second) return;
    std::vector<Edge> teeth;
    if (best_teeth(handle, teeth) < -kMinViolation) violated.add(as_disjoint(handle, teeth));
  }

  ViolatedCuts violated;

 private:
  // Takes the edges above 1/2, and mends the parity at the edge nearest to 1/2. Returns the slack.
  double best_teeth(const NodeSet& handle, std::vector<Edge>& teeth) {
    double slack = -1, penalty = 2;
    Edge nearest{};
    for (int v : handle) inside_[v] = 1;
    for (int u : handle) {
      for (auto [v, e] : graph_.arcs(u)) {
        if (inside_[v]) continue;
        const double x = graph_.x[e];
        slack += std::min(x, 1 - x);
        if (x > 0.5) teeth.push_back({u, v});
        if (std::abs(1 - 2 * x) < penalty) penalty = std::abs(1 - 2 * x), nearest = {u, v};
      }
    }
    for (int v : handle) inside_[v] = 0;
    if (teeth.size() % 2 == 1) return slack;
    if (!std::erase(teeth, nearest)) teeth.push_back(nearest);
    return slack + penalty;
  }

  // Where two teeth meet, the node can change sides and both can go, at no loss of violation.
  static CutSets as_disjoint(NodeSet handle, const std::vector<Edge>& edges) {
    std::vector<std::pair<int, size_t>> ends;
    for (size_t i = 0; i < edges.size(); ++i) {
      for (int v : edges[i]) ends.emplace_back(v, i);
    }
    std::ranges::sort(ends);
    std::vector<uint8_t> dropped(edges.size());
    for (size_t k = 1; k < ends.size(); ++k) {
      const auto [u, i] = ends[k - 1];
      const auto [v, j] = ends[k];
      if (u != v || dropped[i] || dropped[j]) continue;
      dropped[i] = dropped[j] = 1;
      if (!std::erase(handle, v)) handle.push_back(v);
    }
    std::vector<NodeSet> teeth;
    for (size_t i = 0; i < edges.size(); ++i) {
      if (!dropped[i]) teeth.push_back({edges[i][0], edges[i][1]});
    }
    return make_comb(std::move(handle), std::move(teeth));
  }

  const SupportGraph& graph_;
  std::vector<uint8_t> inside_;
  std::unordered_set<uint64_t> seen_;
};

}  // namespace

std::vector<Cut> blossom_cuts(const SupportGraph& graph, const Search& search) {
  const HandleFinder finder(graph);
  Blossoms blossoms(graph);
  const auto try_all = [&](const std::vector<NodeSet>& handles) {
    for (const NodeSet& handle : handles) blossoms.try_handle(handle);
  };
  try_all(finder.components());
  try_all(finder.blocks());
  for (double threshold : {0.1, 0.2, 0.3, 0.4}) try_all(finder.components(threshold));
  if (search.effort != Effort::kQuick) {
    finder.tree_cuts(1, MinCut::kExact, search.deadline,
                     [&](const NodeSet& shore) { blossoms.try_handle(shore); });
  }
  return blossoms.violated.take(most_cuts(graph));
}

}  // namespace dominotsp
