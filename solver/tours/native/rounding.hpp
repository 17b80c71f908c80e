// Randomised rounding: many unlike tours from one fractional point.
//
// The greedy tour on x with noise, and then on the candidates of the nodes that this leaves loose.
// Lin-Kernighan starts only at those: elsewhere the LP knows better. A tour costs O(n log n) and
// the local search. After the x-greedy tour of Applegate, Bixby, Chvatal and Cook (2006).
#pragma once

#include "solver/tours/native/greedy.hpp"
#include "solver/tours/native/lin_kernighan.hpp"

namespace dominotsp::tours {

class Rounding {
 public:
  // See RoundingParameters in parameters.py.
  struct Noise {
    double on_x, on_ranks, drop_rate;
  };

  Rounding(const Weights& weights, std::span<const Edge> edges, std::span<const double> x,
           Noise noise)
      : n_(weights.n), noise_(noise) {
    for (size_t e = 0; e < edges.size(); ++e) {
      const auto [u, v] = edges[e];
      if (x[e] > 0 && weights.uncached(u, v) != kForbidden) support_.emplace_back(x[e], edges[e]);
    }
  }

  // A wild tour ignores a random share of the support, in case the LP misleads.
  std::vector<int> tour(Search& search, bool wild, const Deadline& deadline) const {
    require(search.weights.n == n_, "the search belongs to another problem");
    Greedy greedy(search.weights);
    offer_in_order(greedy, noisy_support(search.random, wild));
    std::vector<int> loose;
    for (int u = 0; u < n_; ++u) {
      if (greedy.is_end(u)) loose.push_back(u);
    }
    offer_in_order(greedy, noisy_candidates(search, greedy, loose));
    return chained_lin_kernighan(search, greedy.finish(deadline), loose, 0, deadline);
  }

 private:
  using KeyedEdges = std::vector<std::pair<double, Edge>>;

  KeyedEdges noisy_support(Random& random, bool wild) const {
    const double noise = noise_.on_x + random.uniform();
    const double drop_rate = wild ? random.uniform() : noise_.drop_rate;
    KeyedEdges keyed;
    for (auto [x, edge] : support_) {
      if (random.uniform() < drop_rate) continue;
      keyed.emplace_back(noise * random.uniform() - x, edge);
    }
    return keyed;
  }

  KeyedEdges noisy_candidates(Search& search, const Greedy& greedy,
                              std::span<const int> loose) const {
    KeyedEdges keyed;
    for (int u : loose) {
      double rank = 0;
      for (auto [v, cost] : search.candidates.all(u)) {
        if (greedy.is_end(v)) {
          keyed.push_back({rank + noise_.on_ranks * search.random.uniform(), {u, v}});
        }
        ++rank;
      }
    }
    return keyed;
  }

  static void offer_in_order(Greedy& greedy, KeyedEdges keyed) {
    std::ranges::stable_sort(keyed, {}, &std::pair<double, Edge>::first);
    for (auto [key, edge] : keyed) greedy.offer(edge[0], edge[1]);
  }

  int n_;
  Noise noise_;
  KeyedEdges support_;  // by x
};

}  // namespace dominotsp::tours
