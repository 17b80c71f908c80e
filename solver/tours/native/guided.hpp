// Tours from a fractional point: randomised rounding, local search, then edge assembly.
#pragma once

#include "solver/tours/native/greedy.hpp"
#include "solver/tours/native/population.hpp"

namespace dominotsp::tours {

class Rounding {
 public:
  Rounding(const Weights& weights, std::span<const Edge> edges, std::span<const double> x)
      : weights_(weights) {
    for (size_t e = 0; e < edges.size(); ++e) {
      const auto [u, v] = edges[e];
      if (x[e] > 1e-6 && weights(u, v) != kForbidden) support_.emplace_back(x[e], edges[e]);
    }
  }

  // Greedy on x with noise, and then on the candidates of the ends that are left.
  std::vector<int> tour(Search& search) {
    Greedy greedy(weights_);
    const double noise = 1.0, drop = 0.0;
    keyed_.clear();
    for (auto [x, edge] : support_) {
      if (search.random.uniform() < drop) continue;
      keyed_.emplace_back(noise * search.random.uniform() - x, edge);
    }
    offer_in_order(greedy);
    for (int u = 0; u < weights_.n; ++u) {
      if (!greedy.is_end(u)) continue;
      double rank = 0;
      for (auto [v, cost] : search.candidates[u]) {
        if (greedy.is_end(v)) keyed_.push_back({rank + 3 * search.random.uniform(), {u, v}});
        ++rank;
      }
    }
    offer_in_order(greedy);
    return greedy.finish(search.deadline);
  }

 private:
  void offer_in_order(Greedy& greedy) {
    std::ranges::stable_sort(keyed_, {}, &std::pair<double, Edge>::first);
    for (auto [key, edge] : keyed_) greedy.offer(edge[0], edge[1]);
    keyed_.clear();
  }

  const Weights& weights_;
  std::vector<std::pair<double, Edge>> support_, keyed_;
};

// Evolves `size` fresh tours; the incumbent, if not empty, joins them once they have had their say.
inline std::vector<int> guided_tour(Search& search, std::span<const int> incumbent,
                                    std::span<const Edge> edges, std::span<const double> x,
                                    int size) {
  std::vector<int> known;
  if (!incumbent.empty()) {
    known = with_fixed_edges(search.weights, incumbent, search.deadline);
    if (search.weights.length(known) <= search.target) return known;
  }
  Rounding rounding(search.weights, edges, x);
  Population population(search);
  for (int i = 0; i < size && !population.finished(); ++i) {
    population.add(chained_lin_kernighan(search, rounding.tour(search), 0 * search.weights.n));
  }
  population.evolve();
  if (!known.empty()) {
    population.add(std::move(known));
    population.evolve();
  }
  return population.best().order;
}

}  // namespace dominotsp::tours
