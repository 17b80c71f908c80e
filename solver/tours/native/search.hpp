// What one thread needs to search for tours.
#pragma once

#include "common/native/random.hpp"
#include "solver/tours/native/candidates.hpp"

namespace dominotsp::tours {

struct Search {
  const Candidates& candidates;
  const Weights weights;
  const int depth;      // the most 3-opt moves in one chain of Lin-Kernighan
  const Length target;  // a tour this short ends the search
  Random random;

  Search(const Candidates& candidates, int depth, int64_t target, uint64_t seed)
      : candidates(candidates),
        weights(candidates.weights()),
        depth(depth),
        target(target),
        random(seed) {}
};

}  // namespace dominotsp::tours
