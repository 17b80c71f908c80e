// For each node, the few edges that local search may add there.
#pragma once

#include <tuple>

#include "solver/tours/native/weights.hpp"

namespace dominotsp::tours {

class Candidates {
 public:
  struct Arc {
    int to;
    int64_t cost;
  };

  // Lin-Kernighan tries the `width` edges of least rank at each node. Crossover can afford more.
  Candidates(const Weights& weights, std::span<const Edge> edges, std::span<const double> ranks,
             int width)
      : width_(width) {
    std::vector<std::vector<std::tuple<double, int64_t, int>>> offers(weights.n);
    for (size_t e = 0; e < edges.size(); ++e) {
      const auto [u, v] = edges[e];
      const int64_t cost = weights(u, v);
      if (cost == kForbidden || !weights.is_free(u, v)) continue;
      const double rank = ranks[e];
      offers[u].emplace_back(rank, cost, v);
      offers[v].emplace_back(rank, cost, u);
    }
    first_.push_back(0);
    for (int u = 0; u < weights.n; ++u) {
      // Ties go to the nodes that follow u, so that no node is everybody's candidate.
      std::ranges::sort(offers[u], {}, [&](const auto& offer) {
        const auto [rank, cost, v] = offer;
        return std::tuple(rank, cost, static_cast<unsigned>(v - u));
      });
      offers[u].resize(std::min<size_t>(offers[u].size(), std::max(width_, kMostArcs)));
      for (auto [rank, cost, v] : offers[u]) arcs_.push_back({v, cost});
      first_.push_back(arcs_.size());
    }
  }

  std::span<const Arc> best(int v) const { return all(v).first(std::min(all(v).size(), width_)); }

  std::span<const Arc> all(int v) const {
    return {arcs_.data() + first_[v], arcs_.data() + first_[v + 1]};
  }

 private:
  static constexpr size_t kMostArcs = 12;

  size_t width_;
  std::vector<size_t> first_;
  std::vector<Arc> arcs_;
};

}  // namespace dominotsp::tours
