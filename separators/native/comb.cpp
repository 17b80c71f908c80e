// Comb heuristics: tighten the best combs of the pool, first among pseudo-nodes, then among nodes.
#include "separators/combs/native/comb_pool.hpp"
#include "separators/tightening/native/tightener.hpp"

namespace dominotsp {

std::vector<Cut> comb_cuts(const SupportGraph& graph, const Search& search) {
  const Plan& plan = kPlans[static_cast<int>(search.effort)];
  const Contraction shrunk = shrink_safely(graph);
  const CombPool pool(shrunk, graph, search, {.max_slack = 0.5, .window = 0, .disjoint = true},
                      /*max_excess=*/0.9, plan);
  std::vector<const CombPool::Handle*> order;
  for (const CombPool::Handle& handle : pool.handles()) order.push_back(&handle);
  std::ranges::stable_sort(order, {}, [](auto* handle) { return handle->toothings[0].slack; });
  order.resize(std::min<size_t>(order.size(), plan.tightenings(shrunk.graph())));

  Tightener coarse(shrunk.graph()), fine(graph);
  ViolatedCuts violated(graph);
  for (const CombPool::Handle* handle : order) {
    if (search.deadline.passed()) break;
    CutSets sets = pool.comb(*handle, handle->toothings[0]);
    if (coarse.tighten(sets, {.keep_comb = true, .uphill_slack = plan.uphill_slack}) <=
        kMinViolation)
      continue;
    sets = shrunk.expand(std::move(sets));
    fine.tighten(sets, {.keep_comb = true, .uphill_slack = kNoUphill, .sweep_outwards = false});
    violated.add(std::move(sets));
  }
  return violated.take(most_cuts(graph));
}

}  // namespace dominotsp
