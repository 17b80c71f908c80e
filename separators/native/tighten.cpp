#include "separators/native/tighten.hpp"

#include "separators/native/comb_form.hpp"
#include "separators/native/harvest.hpp"
#include "separators/native/separators.hpp"

namespace dominotsp {

std::vector<Cut> tightened_cuts(const SupportGraph& graph, const Search& search, bool combs_only) {
  Tightener tightener(graph);
  Harvest harvest(graph);
  TightenOptions options{.keep_comb = combs_only};
  if (search.effort == Effort::kQuick) options.uphill_slack = -1;
  for (const Cut* cut : search.cuts) {
    if (search.deadline.passed()) break;
    if (cut->sets().handles.empty()) continue;  // subtours are separated exactly
    auto sets = combs_only ? as_comb(graph.n(), cut->sets()) : cut->sets();
    if (sets && tightener.tighten(*sets, options) > kMinViolation) harvest.add(std::move(*sets));
  }
  return harvest.take(harvest.size());
}

}  // namespace dominotsp
