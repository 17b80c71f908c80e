#include "solver/tours/native/weights.hpp"

namespace dominotsp::tours {

// None, unless a square root is all there is to a cost. That is quicker than the cache.
std::vector<Point> Weights::euclidean_points() const {
  if (costs_.metric != Metric::euc || !costs_.listed.empty() || costs_.cities < costs_.n) return {};
  std::vector<Point> points(n);
  for (int v = 0; v < n; ++v) points[v] = costs_.points[nodes_.empty() ? v : nodes_[v]];
  return points;
}

int64_t Weights::cached(int u, int v) const {
  constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;  // Fibonacci hashing
  const uint64_t key = static_cast<uint64_t>(std::min(u, v)) << 32 | std::max(u, v);
  Entry& entry = cache_[key * kGoldenRatio >> (64 - std::countr_zero(cache_.size()))];
  if (entry.key != key) [[unlikely]] {
    entry = {key, uncached(u, v)};
  }
  return entry.cost;
}

}  // namespace dominotsp::tours
