// Comb heuristics: tighten the best combs of the pool, first among pseudo-nodes, then among nodes.
#include "separators/native/comb_pool.hpp"
#include "separators/native/tighten.hpp"

namespace dominotsp {

std::vector<Cut> comb_cuts(const SupportGraph& graph, const Search& search) {
  const int level = static_cast<int>(search.effort);
  const Contraction shrunk = shrink_safely(graph);
  const CombPool pool(shrunk, graph, search,
                      {.teething = {.max_slack = 0.5, .window = 0, .disjoint = true},
                       .max_excess = 0.9,
                       .tooth_size = std::array{6, 12, 24}[level],
                       .contractions = std::array{1, 3, 12}[level],
                       .walk = std::array{0.0, 2.0, 10.0}[level]});
  std::vector<const CombPool::Handle*> order;
  for (const CombPool::Handle& handle : pool.handles()) order.push_back(&handle);
  std::ranges::stable_sort(order, {}, [](auto* handle) { return handle->toothings[0].slack; });
  order.resize(
      std::min<size_t>(order.size(), std::array{0.25, 0.5, 2.0}[level] * shrunk.graph().n() + 20));

  Tightener coarse(shrunk.graph()), fine(graph);
  Harvest harvest(graph);
  for (const CombPool::Handle* handle : order) {
    if (search.deadline.passed()) break;
    CutSets sets = pool.comb(*handle, handle->toothings[0]);
    if (coarse.tighten(sets, {.keep_comb = true, .uphill_slack = level ? 0.6 : -1}) <=
        kMinViolation)
      continue;
    sets = shrunk.expand(std::move(sets));
    fine.tighten(sets, {.keep_comb = true, .uphill_slack = -9});
    harvest.add(std::move(sets));
  }
  return harvest.take(most_cuts(graph));
}

}  // namespace dominotsp
