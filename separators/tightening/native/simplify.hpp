// A cut with several handles is the sum of one domino-parity inequality for each, less a refund for
// the teeth that they share. Without a refund the terms are stronger, and sparser, than the sum.
// Each handle is tried once, at the cost of measuring the cut.
#pragma once

#include "separators/native/cuts/candidates.hpp"
#include "separators/tightening/native/tightener.hpp"

namespace dominotsp {

// The cut with only handle i and its halves, or with all but those.
inline CutSets select_handles(const CutSets& sets, int i, bool only) {
  CutSets result;
  for (int j = 0; j < std::ssize(sets.handles); ++j) {
    if ((j == i) == only) result.handles.push_back(sets.handles[j]);
  }
  for (const Tooth& tooth : sets.teeth) {
    std::vector<Half> halves;
    for (const auto& [nodes, j] : tooth.halves) {
      if ((j == i) == only) halves.push_back({nodes, only ? 0 : j - (j > i)});
    }
    if (!halves.empty()) result.teeth.push_back({tooth.ground, std::move(halves)});
  }
  return result;
}

// Parts each candidate from the handles that add no violation, or earn less than `min_refund` of
// it. Each handle that is violated by itself becomes a candidate too.
inline void simplify(const SupportGraph& graph, CandidateCuts& candidates, double min_refund) {
  candidates.require_nodes(graph.n());
  Tightener tightener(graph);
  CandidateCuts simpler(graph.n());
  for (Candidate& candidate : candidates.items) {
    CutSets& sets = candidate.sets;
    const int handles = static_cast<int>(sets.handles.size());
    double whole = handles > 1 ? tightener.violation(sets) : 0;
    for (int i = handles - 1; i >= 0 && sets.handles.size() > 1; --i) {
      CutSets part = select_handles(sets, i, true);
      CutSets rest = select_handles(sets, i, false);
      const double of_part = tightener.violation(part);
      const double of_rest = tightener.violation(rest);
      const bool is_idle = of_rest > whole - kMinViolation / 2;
      const bool is_mere_sum = whole < of_part + of_rest + min_refund * whole;
      if (of_part > kMinViolation) simpler.add(std::move(part));
      if (is_idle || is_mere_sum) {
        sets = std::move(rest);
        whole = of_rest;
      }
    }
    simpler.add(std::move(sets));
  }
  candidates = std::move(simpler);
}

}  // namespace dominotsp
