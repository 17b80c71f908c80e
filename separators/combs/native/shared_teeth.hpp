// When one more handle may share a tooth.
#pragma once

#include <array>

#include "separators/native/cuts/cut.hpp"

namespace dominotsp {

// Whether a new half would split one of the parts that the others make. If each half does that in
// turn, they are independent, and the tooth is valid. The sets are sorted.
inline bool has_room(const Tooth& tooth, const NodeSet& half) {
  constexpr size_t kMostHalves = 8;  // keeps the table of parts small
  constexpr uint8_t kOutside = 1;
  constexpr uint8_t kInside = 2;
  if (tooth.halves.size() >= kMostHalves) return false;
  std::array<uint8_t, 1 << kMostHalves> sides{};  // where each part has nodes
  for (int v : tooth.ground) {
    size_t part = 0;
    for (const Half& old : tooth.halves) part = 2 * part + std::ranges::binary_search(old.nodes, v);
    sides[part] |= std::ranges::binary_search(half, v) ? kInside : kOutside;
    if (sides[part] == (kInside | kOutside)) return true;
  }
  return false;
}

}  // namespace dominotsp
