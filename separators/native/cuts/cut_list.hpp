// How lists of cuts cross the language boundary. Only binding code includes this.
#pragma once

#include <nanobind/stl/vector.h>

#include "common/native/numpy.hpp"
#include "separators/native/cuts/cut.hpp"

namespace dominotsp {

// A Python list of `cut.kernel` objects, which the caller keeps alive. A kernel returns cuts as a
// std::vector<Cut>.
using CutList = std::vector<const Cut*>;

inline void require_cuts(int n, const CutList& cuts) {
  for (const Cut* cut : cuts) require(cut && cut->n() == n, "a cut is for another number of nodes");
}

}  // namespace dominotsp
