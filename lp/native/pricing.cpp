#include "lp/native/pricing.hpp"

#include <cmath>

#include "common/native/kd_tree.hpp"
#include "lp/native/potentials.hpp"
#include "separators/native/cuts/coefficients.hpp"

namespace dominotsp {
namespace {

constexpr int64_t kLargest = int64_t{1} << 62;

// Lists the edges that the potentials cannot rule out, each from the end that comes first.
class Suspects {
 public:
  Suspects(const Costs& costs, const Duals& duals)
      : costs_(costs),
        weight_(duals.ray ? 0 : 1),
        tree_(costs.places),
        potentials_(duals),
        regions_(tree_.boxes.size()) {
    for (size_t b = tree_.boxes.size(); b-- > 0;) {
      const KdTree::Box& box = tree_.boxes[b];
      if (box.left >= 0) {
        regions_[b].include(regions_[box.left]);
        regions_[b].include(regions_[box.right]);
        continue;
      }
      for (int i = box.begin; i < box.end; ++i) regions_[b].include(potentials_[tree_.order[i]]);
    }
  }

  void append(int rank, double threshold, std::vector<Edge>& edges) const {
    const int u = costs_.places.empty() ? rank : tree_.order[rank];
    const auto reach = [&](const Region& region) {
      return raised(threshold) + potentials_.most(u, region);
    };
    const auto visit = [&](int v) {
      const int64_t cost = costs_(u, v);
      if (cost != kForbidden &&
          -raised(-weight_ * static_cast<double>(cost)) < reach(potentials_[v])) {
        edges.push_back({std::min(u, v), std::max(u, v)});
      }
    };
    if (!costs_.places.empty()) {
      tree_.search(
          costs_.places[u],
          [&](int b, double distance) {
            return weight_ * std::max(0.0, Costs::least_cost(distance)) >= reach(regions_[b]);
          },
          [&](int v) {
            if (v > u) visit(v);
          });
    } else if (costs_.metric != Metric::sparse) {
      for (int v = u + 1; v < costs_.cities; ++v) visit(v);
    } else if (!costs_.listed.empty()) {
      for (auto [v, cost] : costs_.listed[u]) {
        if (u < v && v < costs_.cities) visit(v);
      }
    }
    if (costs_.cities < costs_.n) visit(costs_.cities);
  }

 private:
  const Costs& costs_;
  double weight_;
  KdTree tree_;
  Potentials potentials_;
  std::vector<Region> regions_;  // one for each box of the tree
};

}  // namespace

std::vector<int64_t> reduced_costs(const Costs& costs, const Duals& duals,
                                   std::span<const Edge> edges) {
  const Graph graph(costs.n, edges);
  std::vector<Wide> exact;
  exact.reserve(edges.size());
  for (auto [u, v] : edges) {
    const Wide cost = duals.ray ? 0 : Wide{costs(u, v)} * (int64_t{1} << duals.shift);
    exact.push_back(cost - duals.nodes[u] - duals.nodes[v]);
  }
  Coefficients derive(graph);
  for (size_t i = 0; i < duals.cuts.size(); ++i) {
    const Wide y = duals.multipliers[i];
    derive.for_each(*duals.cuts[i], [&](int e, int amount) { exact[e] -= y * amount; });
  }
  std::vector<int64_t> result;
  result.reserve(edges.size());
  for (Wide value : exact) {
    if (value < -kLargest) throw std::overflow_error("a reduced cost is out of range");
    result.push_back(static_cast<int64_t>(std::min<Wide>(value, kLargest)));
  }
  return result;
}

std::optional<PricedEdges> edges_below(const Costs& costs, const Duals& duals, int64_t threshold,
                                       size_t limit, const Deadline& deadline) {
  constexpr size_t kBatch = 1 << 17;
  const Suspects suspects(costs, duals);
  std::vector<std::pair<int64_t, Edge>> kept;
  std::vector<Edge> batch;
  PricedEdges result;
  for (int rank = 0; rank < costs.cities; ++rank) {
    if (rank % 16 == 0 && deadline.passed()) return std::nullopt;
    // Reduced costs are integers, so the half loses no edge, and rules out those that tie.
    suspects.append(rank, std::ldexp(static_cast<double>(threshold) - 0.5, -duals.shift), batch);
    if (batch.size() < kBatch && rank + 1 < costs.cities) continue;
    const std::vector<int64_t> values = reduced_costs(costs, duals, batch);
    for (size_t e = 0; e < batch.size(); ++e) {
      if (values[e] < threshold) kept.emplace_back(values[e], batch[e]);
    }
    batch.clear();
    if (kept.size() > limit) {
      std::ranges::nth_element(kept, kept.begin() + limit);
      threshold = kept[limit].first;
      kept.resize(limit);
      result.complete = false;
    }
    if (rank + 1 < costs.cities && deadline.passed()) return std::nullopt;
  }
  std::ranges::sort(kept, {}, &std::pair<int64_t, Edge>::second);
  for (auto [value, edge] : kept) {
    result.edges.push_back(edge);
    result.reduced_costs.push_back(value);
  }
  return result;
}

}  // namespace dominotsp
