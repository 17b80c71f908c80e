#include <nanobind/stl/optional.h>

#include "common/native/numpy.hpp"
#include "solver/tours/native/guided.hpp"
#include "solver/tours/native/held_karp.hpp"
#include "solver/tours/native/neighbours.hpp"

namespace dominotsp::tours {
namespace {

void require_tour(int n, std::span<const int> tour) {
  require(std::ssize(tour) == n, "a tour must hold every node once");
  std::vector<char> seen(n);
  for (int v : tour) require(0 <= v && v < n && !seen[v]++, "a tour must hold every node once");
}

void require_values(std::span<const Edge> edges, std::span<const double> values) {
  require(values.size() == edges.size(), "one value per candidate edge is needed");
  for (double value : values) require(!std::isnan(value), "an edge's value is not a number");
}

Weights checked_weights(const Costs& costs, const EdgeArray& fixed, const EdgeArray& edges) {
  require(costs.n >= 4, "the tour heuristics need at least four nodes");
  require_edges(costs.n, view(edges));
  return Weights(costs, view(fixed));
}

auto neighbours(const Costs& costs, const EdgeArray& fixed, int k, const Deadline& deadline) {
  return to_numpy(
      without_gil([&] { return neighbour_edges(Weights(costs, view(fixed)), k, deadline); }));
}

auto greedy(const Costs& costs, const EdgeArray& fixed, const EdgeArray& edges,
            const Deadline& deadline) {
  return to_numpy(without_gil(
      [&] { return greedy_tour(checked_weights(costs, fixed, edges), view(edges), deadline); }));
}

auto alpha(const Costs& costs, const EdgeArray& fixed, const EdgeArray& edges) {
  return to_numpy(without_gil(
      [&] { return alpha_nearness(checked_weights(costs, fixed, edges), view(edges)); }));
}

auto lin_kernighan(const Costs& costs, const EdgeArray& fixed, const Vector<int>& tour,
                   const EdgeArray& edges, const Vector<double>& ranks, int width, int64_t kicks,
                   uint64_t seed, const Deadline& deadline, int64_t target) {
  return to_numpy(without_gil([&] {
    const Weights weights = checked_weights(costs, fixed, edges);
    require_tour(costs.n, view(tour));
    require_values(view(edges), view(ranks));
    const std::vector<int> start = with_fixed_edges(weights, view(tour), deadline);
    if (deadline.passed()) return start;
    const Candidates candidates(weights, view(edges), view(ranks), width);
    Search search{weights, candidates, deadline, target, Random(seed)};
    return chained_lin_kernighan(search, start, start, kicks);
  }));
}

auto guided(const Costs& costs, const EdgeArray& fixed, const Vector<int>& incumbent,
            const EdgeArray& edges, const Vector<double>& x, const Vector<double>& ranks, int width,
            int size, uint64_t seed, const Deadline& deadline, int64_t target) {
  return to_numpy(without_gil([&] {
    const Weights weights = checked_weights(costs, fixed, edges);
    require(size >= 1, "the population must not be empty");
    if (incumbent.size() > 0) require_tour(costs.n, view(incumbent));
    require_values(view(edges), view(x));
    require_values(view(edges), view(ranks));
    const Candidates candidates(weights, view(edges), view(ranks), width);
    Search search{weights, candidates, deadline, target, Random(seed)};
    return guided_tour(search, view(incumbent), view(edges), view(x), size);
  }));
}

auto held_karp(const Costs& costs, const EdgeArray& fixed, const Deadline& deadline) {
  auto tour = without_gil([&] { return HeldKarp(costs, view(fixed)).run(deadline); });
  return tour ? std::optional(to_numpy(std::move(*tour))) : std::nullopt;
}

}  // namespace

NB_MODULE(_native, m) {
  m.attr("MAX_NODES") = HeldKarp::kMaxNodes;
  m.def("neighbours", &neighbours);
  m.def("greedy", &greedy);
  m.def("alpha", &alpha);
  m.def("lin_kernighan", &lin_kernighan);
  m.def("guided", &guided);
  m.def("held_karp", &held_karp);
}

}  // namespace dominotsp::tours
