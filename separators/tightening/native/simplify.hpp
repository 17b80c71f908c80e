// A cut with several handles is the sum of one domino-parity inequality for each, less a refund for
// the teeth that they share. Without a refund the terms are stronger, and sparser, than the sum.
#pragma once

#include "separators/native/cuts/violated_cuts.hpp"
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

// Adds a violated cut, after parting it from each handle that adds no violation or earns no refund.
inline void add_simplified(CutSets sets, Tightener& tightener, ViolatedCuts& violated) {
  constexpr double kMinRefund = 0.01;
  double whole = sets.handles.size() > 1 ? tightener.violation(sets) : 0;
  for (int i = static_cast<int>(sets.handles.size()); i-- > 0 && sets.handles.size() > 1;) {
    CutSets part = select_handles(sets, i, true), rest = select_handles(sets, i, false);
    const double of_part = tightener.violation(part), of_rest = tightener.violation(rest);
    const bool is_idle = of_rest > whole - kMinViolation / 2;
    const bool is_mere_sum = whole < of_part + of_rest + kMinRefund * whole;
    if (of_part > kMinViolation) violated.add(std::move(part));
    if (is_idle || is_mere_sum) sets = std::move(rest), whole = of_rest;
  }
  violated.add(std::move(sets));
}

}  // namespace dominotsp
