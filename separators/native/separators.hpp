// The separation routines of this extension. Each returns what it has when the deadline passes.
#pragma once

#include "common/native/deadline.hpp"
#include "separators/native/cuts/cut.hpp"
#include "separators/native/graphs/graph.hpp"

namespace dominotsp {

enum class Effort { kQuick, kNormal, kThorough };

// The fields of SupportGraph in support_graph.py, other than the point.
struct Search {
  const std::vector<const Cut*>& cuts;
  Effort effort;
  uint64_t seed;
  const Deadline& deadline;
};

// The most cuts that a heuristic returns from one call.
inline size_t most_cuts(const Graph& graph) { return 250 + graph.n() / 20; }

std::vector<Cut> subtour_cuts(const SupportGraph& graph, const Deadline& deadline);
std::vector<Cut> blossom_cuts(const SupportGraph& graph, const Search& search);
std::vector<Cut> comb_cuts(const SupportGraph& graph, const Search& search);
std::vector<Cut> multi_handle_cuts(const SupportGraph& graph, const Search& search);
std::vector<Cut> tightened_cuts(const SupportGraph& graph, const Search& search, bool combs_only);

}  // namespace dominotsp
