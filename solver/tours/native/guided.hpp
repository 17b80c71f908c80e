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
      if (x[e] > 0 && weights(u, v) != kForbidden) support_.emplace_back(x[e], edges[e]);
    }
  }

  // Greedy on x with noise, and then on the candidates of the nodes that this leaves loose. Local
  // search starts only at those: elsewhere the LP knows better, and the tours should stay unlike.
  // A wild tour ignores a random share of the support, in case the LP misleads.
  std::vector<int> tour(Search& search, bool wild) {
    Greedy greedy(weights_);
    const double noise = kLeastNoise + search.random.uniform();
    const double drop_rate = wild ? search.random.uniform() : kDropRate;
    for (auto [x, edge] : support_) {
      if (search.random.uniform() < drop_rate) continue;
      keyed_.emplace_back(noise * search.random.uniform() - x, edge);
    }
    offer_in_order(greedy);
    std::vector<int> loose;
    for (int u = 0; u < weights_.n; ++u) {
      if (!greedy.is_end(u)) continue;
      loose.push_back(u);
      double rank = 0;
      for (auto [v, cost] : search.candidates.all(u)) {
        if (greedy.is_end(v))
          keyed_.push_back({rank + kRankNoise * search.random.uniform(), {u, v}});
        ++rank;
      }
    }
    offer_in_order(greedy);
    const std::vector<int> order = greedy.finish(search.deadline);
    return chained_lin_kernighan(search, order, loose, 0);
  }

 private:
  // Noise above 1 lets any edge of the support overtake any other.
  static constexpr double kLeastNoise = 1.2, kRankNoise = 3, kDropRate = 0.01;

  void offer_in_order(Greedy& greedy) {
    std::ranges::stable_sort(keyed_, {}, &std::pair<double, Edge>::first);
    for (auto [key, edge] : keyed_) greedy.offer(edge[0], edge[1]);
    keyed_.clear();
  }

  const Weights& weights_;
  std::vector<std::pair<double, Edge>> support_, keyed_;
};

// Evolves `size` fresh tours. The incumbent, if not empty, joins late, or all would soon copy it.
inline std::vector<int> guided_tour(Search& search, std::span<const int> incumbent,
                                    std::span<const Edge> edges, std::span<const double> x,
                                    int size) {
  constexpr int kTameTours = 12, kWildPeriod = 4, kNodesPerKick = 100;
  std::vector<int> known;
  if (!incumbent.empty()) {
    known = with_fixed_edges(search.weights, incumbent, search.deadline);
    if (search.weights.length(known) <= search.target) return known;
  }
  Rounding rounding(search.weights, edges, x);
  Population population(search);
  for (int i = 0; i < size && !population.finished(); ++i) {
    population.add(rounding.tour(search, i >= kTameTours && i % kWildPeriod == 0));
  }
  population.evolve();
  if (!known.empty()) {
    population.add(std::move(known));
    population.evolve();
  }
  // Kicks cross plateaus and bring in edges that no member had.
  const int64_t kicks = int64_t{size} * search.weights.n / kNodesPerKick;
  return chained_lin_kernighan(search, population.best().order, {}, kicks);
}

}  // namespace dominotsp::tours
