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

  // Each node keeps its `width` best edges by rank, or by cost if `ranks` is empty. It also keeps
  // a few that lead where none of those does, or the lists would never leave a cluster.
  Candidates(const Weights& weights, std::span<const Edge> edges, std::span<const double> ranks,
             int width) {
    std::vector<std::vector<std::tuple<double, int64_t, int>>> offers(weights.n);
    for (size_t e = 0; e < edges.size(); ++e) {
      const auto [u, v] = edges[e];
      const int64_t cost = weights.costs()(u, v);
      if (cost == kForbidden || !weights.is_free(u, v)) continue;
      const double rank = ranks.empty() ? 0 : ranks[e];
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
      for (auto [rank, cost, v] : offers[u]) {
        const auto kept = std::span(arcs_).subspan(first_[u]);
        if (std::ssize(kept) >= width + kExtra) break;
        const auto covers = [&, v = v, cost = cost](const Arc& arc) {
          return arc.to == v || (arc.to < weights.costs().cities && weights(arc.to, v) < cost);
        };
        if (std::ssize(kept) < width || (ranks.empty() && std::ranges::none_of(kept, covers))) {
          arcs_.push_back({v, cost});
        }
      }
      first_.push_back(arcs_.size());
    }
  }

  std::span<const Arc> operator[](int v) const {
    return {arcs_.data() + first_[v], arcs_.data() + first_[v + 1]};
  }

 private:
  static constexpr int kExtra = 3;

  std::vector<size_t> first_;
  std::vector<Arc> arcs_;
};

}  // namespace dominotsp::tours
