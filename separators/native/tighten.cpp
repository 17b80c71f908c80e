#include "separators/tightening/native/tightener.hpp"

#include <random>

#include "separators/native/cuts/comb_form.hpp"
#include "separators/native/separators.hpp"
#include "separators/tightening/native/simplify.hpp"

namespace dominotsp {

std::vector<Cut> tightened_cuts(const SupportGraph& graph, const Search& search, bool combs_only) {
  Tightener tightener(graph);
  ViolatedCuts violated(graph);
  // A quick search gives its dearer moves to a sample of the cuts, which changes every round.
  const bool quick = search.effort == Effort::kQuick;
  const double sample = 40 + graph.n() / 50.0;
  std::mt19937_64 random(search.seed);
  for (const Cut* cut : search.cuts) {
    if (search.deadline.passed()) break;
    if (cut->sets().handles.empty()) continue;  // subtours are separated exactly
    const double rank = quick ? static_cast<double>(random() % search.cuts.size()) : 0;
    TightenOptions options{.keep_comb = combs_only, .sweep_outwards = rank < 2 * sample};
    if (rank >= sample) options.uphill_slack = kNoUphill;
    auto sets = combs_only ? as_comb(graph.n(), cut->sets()) : cut->sets();
    if (!sets || tightener.tighten(*sets, options) <= kMinViolation) continue;
    add_simplified(std::move(*sets), tightener, violated);
  }
  return violated.take(violated.size());
}

}  // namespace dominotsp
