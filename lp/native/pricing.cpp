#include "lp/native/pricing.hpp"

#include <cmath>

#include "instances/native/kd_tree.hpp"
#include "separators/native/coefficients.hpp"

namespace dominotsp {
namespace {

using Wide = __int128;
constexpr int64_t kLargest = int64_t{1} << 62;

// What the duals can take off an edge uv at most is potential(u) + potential(v), because an edge
// that leaves a set has an end inside it, and m + f <= 2 m + [uv leaves the handle].
std::vector<double> potentials(const Duals& duals) {
  std::vector<Wide> total(duals.nodes.begin(), duals.nodes.end());
  for (size_t i = 0; i < duals.cuts.size(); ++i) {
    const Cut& cut = *duals.cuts[i];
    const Wide y = duals.multipliers[i];
    if (y <= 0) continue;
    const auto add = [&](const NodeSet& set, int amount) {
      for (int v : set) total[v] += y * amount;
    };
    for (const NodeSet& handle : cut.sets().handles) add(handle, cut.scale());
    for (size_t t = 0; t < cut.sets().teeth.size(); ++t) {
      add(cut.sets().teeth[t].ground, cut.scaled_beta(t));
      for (const Half& half : cut.sets().teeth[t].halves) add(half.nodes, 2 * cut.scale());
    }
  }
  std::vector<double> result;
  for (Wide value : total) result.push_back(std::ldexp(static_cast<double>(value), -duals.shift));
  return result;
}

// Floating point only rules edges out, and with this much to spare.
double raised(double value) { return value + 1e-9 * std::abs(value) + 1e-9; }

// Lists the edges that the potentials cannot rule out, each from the end that comes first.
class Suspects {
 public:
  Suspects(const Costs& costs, const Duals& duals)
      : costs_(costs), weight_(duals.ray ? 0 : 1), tree_(costs.places) {
    potential_ = potentials(duals);
    for (double& value : potential_) value = raised(value);
    highest_.assign(tree_.boxes.size(), -HUGE_VAL);
    for (size_t b = tree_.boxes.size(); b-- > 0;) {
      const KdTree::Box& box = tree_.boxes[b];
      if (box.left >= 0) {
        highest_[b] = std::max(highest_[box.left], highest_[box.right]);
        continue;
      }
      for (int i = box.begin; i < box.end; ++i) {
        highest_[b] = std::max(highest_[b], potential_[tree_.order[i]]);
      }
    }
  }

  void append(int rank, double threshold, std::vector<Edge>& edges) const {
    const int u = costs_.places.empty() ? rank : tree_.order[rank];
    const double reach = potential_[u] + raised(threshold);
    const auto visit = [&](int v) {
      const int64_t cost = costs_(u, v);
      if (cost != kForbidden &&
          -raised(-weight_ * static_cast<double>(cost)) < reach + potential_[v]) {
        edges.push_back({std::min(u, v), std::max(u, v)});
      }
    };
    if (!costs_.places.empty()) {
      tree_.search(
          costs_.places[u],
          [&](int b, double distance) {
            return weight_ * Costs::least_cost(distance) >= reach + highest_[b];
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
  std::vector<double> potential_, highest_;
};

}  // namespace

std::vector<int64_t> reduced_costs(const Costs& costs, const Duals& duals,
                                   std::span<const Edge> edges) {
  const Graph graph(costs.n, edges);
  std::vector<Wide> exact;
  exact.reserve(edges.size());
  for (auto [u, v] : edges) {
    const Wide cost = duals.ray ? 0 : Wide{costs(u, v)} * (Wide{1} << duals.shift);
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
    suspects.append(rank, std::ldexp(static_cast<double>(threshold), -duals.shift), batch);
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
