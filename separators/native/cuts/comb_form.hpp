// Combs: a handle, and an odd number of disjoint teeth that each have nodes in and outside it.
#pragma once

#include <optional>

#include "separators/native/cuts/normal_form.hpp"

namespace dominotsp {

// The comb as a GDP inequality: each half is the part of its tooth inside the handle.
inline CutSets make_comb(NodeSet handle, std::vector<NodeSet> teeth) {
  std::ranges::sort(handle);
  CutSets sets;
  for (NodeSet& tooth : teeth) {
    std::ranges::sort(tooth);
    NodeSet half;
    std::ranges::copy_if(tooth, std::back_inserter(half),
                         [&](int v) { return std::ranges::binary_search(handle, v); });
    sets.teeth.push_back({std::move(tooth), {{std::move(half), 0}}});
  }
  sets.handles.push_back(std::move(handle));
  return sets;
}

// The cut in the form of make_comb, if it is a comb. The sets must be sorted.
inline std::optional<CutSets> as_comb(int n, const CutSets& sets) {
  const auto is_domino = [](const Tooth& tooth) { return tooth.halves.size() == 1; };
  if (sets.handles.size() != 1 || !std::ranges::all_of(sets.teeth, is_domino)) return std::nullopt;
  const auto oriented = [](CutSets comb) -> std::optional<CutSets> {
    NodeSet covered;
    for (Tooth& tooth : comb.teeth) {
      NodeSet inside = intersection(tooth.ground, comb.handles[0]);
      NodeSet& half = tooth.halves[0].nodes;
      if (inside != half && inside != difference(tooth.ground, half)) return std::nullopt;
      half = std::move(inside);
      covered.insert(covered.end(), tooth.ground.begin(), tooth.ground.end());
    }
    std::ranges::sort(covered);
    if (std::ranges::adjacent_find(covered) != covered.end()) return std::nullopt;
    return comb;
  };
  if (auto comb = oriented(sets)) return comb;

  // The normal form may have turned one big tooth inside out. It then holds all the other teeth.
  const auto size = [](const Tooth& tooth) { return tooth.ground.size(); };
  const size_t big = std::ranges::max_element(sets.teeth, {}, size) - sets.teeth.begin();
  const Tooth& tooth = sets.teeth[big];
  const NodeSet& other = sets.teeth[(big + 1) % sets.teeth.size()].ground;
  if (!std::ranges::includes(tooth.ground, other)) return std::nullopt;
  NodeSet kept = tooth.halves[0].nodes;
  NodeSet outside = difference(tooth.ground, kept);
  if (std::ranges::binary_search(kept, other[0])) std::swap(kept, outside);
  CutSets turned = sets;
  turned.handles[0] = symmetric_difference(sets.handles[0], kept);
  turned.teeth[big] = {complement(n, outside), {{kept, 0}}};
  return oriented(std::move(turned));
}

}  // namespace dominotsp
