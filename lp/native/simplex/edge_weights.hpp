// Dual steepest edge weighs each basic variable by the squared length of its row of B^-1.
//
// A pivot updates the weights exactly, but to compute them takes a solve for each row. So the first
// ones are estimated: for a vector g of random signs, the square of an entry of B^-1 g is on
// average the squared length of its row, and one pass solves for many such vectors.
//
// Sources: Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming" (1992);
// Johnson and Lindenstrauss (1984) for random projections.
#pragma once

#include <algorithm>
#include <vector>

#include "common/native/random.hpp"
#include "lp/native/simplex/factor.hpp"
#include "lp/native/simplex/lanes.hpp"

namespace dominotsp::simplex {

inline constexpr double kLeastWeight = 1e-3;

// By slot.
inline std::vector<double> estimate_weights(const Factor& factor) {
  constexpr int kLanes = 16;
  constexpr int kPasses = 8;
  Random random(0);
  std::vector<double> weights(factor.most_slots(), kLeastWeight);
  std::vector<Lanes<float, kLanes>> samples(factor.slots());
  for (int pass = 0; pass < kPasses; ++pass) {
    for (int k = 0; k < factor.rows(); ++k) {
      const auto bits = static_cast<unsigned>(random.bits());
      for (int i = 0; i < kLanes; ++i) samples[k].at[i] = bits & 1u << i ? 1.0f : -1.0f;
    }
    factor.solve(samples);
    for (int k = 0; k < factor.slots(); ++k) {
      float sum = 0;
      for (float entry : samples[k].at) sum += entry * entry;
      weights[k] += sum / (kLanes * kPasses);
    }
  }
  return weights;
}

// The weight of a row less `ratio` times the pivot's row. `product` is that of the two rows.
inline double updated_weight(double weight, double ratio, double product, double pivot_weight) {
  return std::max(weight + ratio * (ratio * pivot_weight - 2 * product), kLeastWeight);
}

}  // namespace dominotsp::simplex
