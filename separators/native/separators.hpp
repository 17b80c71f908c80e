// The separation routines of this extension. Each returns what it has when the deadline passes.
#pragma once

#include "instances/native/deadline.hpp"
#include "separators/native/cut.hpp"
#include "separators/native/graph.hpp"

namespace dominotsp {

std::vector<Cut> subtour_cuts(const SupportGraph& graph, const Deadline& deadline);

}  // namespace dominotsp
