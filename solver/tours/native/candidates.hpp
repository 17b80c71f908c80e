// For each node, the few edges that local search may add there.
#pragma once

#include <tuple>

#include "common/native/adjacency.hpp"
#include "solver/tours/native/weights.hpp"

namespace dominotsp::tours {

// Never changes once it is built, so threads may share it.
class Candidates {
 public:
  struct Arc {
    int to;
    int64_t cost;
  };

  // Lin-Kernighan tries the `width` edges of least rank at each node. Crossover can afford more.
  Candidates(Weights weights, std::span<const Edge> edges, std::span<const double> ranks, int width)
      : weights_(std::move(weights)), width_(width) {
    const Adjacency<int> edges_at(weights_.n, [&](auto add) {
      for (int e = 0; e < std::ssize(edges); ++e) {
        for (int v : edges[e]) add(v, e);
      }
    });
    std::vector<std::tuple<double, int64_t, unsigned, int>> offers;
    for (int u = 0; u < weights_.n; ++u) {
      offers.clear();
      for (int e : edges_at[u]) {
        const int v = edges[e][edges[e][0] == u];
        const int64_t cost = weights_.uncached(u, v);
        if (cost == kForbidden || !weights_.is_free(u, v)) continue;
        // Ties go to the nodes that follow u, so that no node is everybody's candidate.
        offers.emplace_back(ranks[e], cost, static_cast<unsigned>(v - u), v);
      }
      std::ranges::sort(offers);
      offers.resize(std::min(offers.size(), std::max(width_, kMostArcs)));
      for (auto [rank, cost, tie, v] : offers) arcs_.push_back({v, cost});
      first_.push_back(arcs_.size());
    }
  }

  // The candidates among some nodes, which are numbered anew in the given order.
  Candidates(const Candidates& whole, std::span<const int> nodes, std::span<const Edge> fixed)
      : weights_(whole.weights_.restricted(nodes, fixed)), width_(whole.width_) {
    std::vector<int> number(whole.weights_.n, -1);
    for (int u = 0; u < weights_.n; ++u) number[nodes[u]] = u;
    for (int u = 0; u < weights_.n; ++u) {
      for (auto [to, cost] : whole.all(nodes[u])) {
        const int v = number[to];
        if (v >= 0 && weights_.is_free(u, v)) arcs_.push_back({v, cost});
      }
      first_.push_back(arcs_.size());
    }
  }

  const Weights& weights() const { return weights_; }

  std::span<const Arc> best(int v) const { return all(v).first(std::min(all(v).size(), width_)); }

  std::span<const Arc> all(int v) const {
    return {arcs_.data() + first_[v], arcs_.data() + first_[v + 1]};
  }

 private:
  static constexpr size_t kMostArcs = 12;

  Weights weights_;
  size_t width_;
  std::vector<size_t> first_{0};
  std::vector<Arc> arcs_;
};

}  // namespace dominotsp::tours
