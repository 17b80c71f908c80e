// A shortest tour of a tiny problem, by the dynamic program of Bellman and of Held and Karp (1962).
// It takes O(n^2 2^n) time and O(n 2^n) memory.
#pragma once

#include <bit>
#include <memory>
#include <optional>

#include "common/native/bits.hpp"
#include "common/native/deadline.hpp"
#include "instances/native/costs.hpp"

namespace dominotsp::tours {

// The last node is home. For each set S of the others and each j in S, the table has the least
// cost of a path that starts at home, visits exactly S and ends at j.
class HeldKarp {
 public:
  static constexpr int kMaxNodes = 23;  // 22 * 2^21 entries take 369 MB

  HeldKarp(const Costs& costs, std::span<const Edge> fixed) : home_(costs.n - 1) {
    require(3 <= costs.n && costs.n <= kMaxNodes, "the dynamic program takes 3 to 23 nodes");
    require_edges(costs.n, fixed);
    all_ = bit(home_) - 1;
    for (int u = 0; u <= home_; ++u) {
      for (int v = 0; v < u; ++v) cost_[u][v] = cost_[v][u] = std::min(costs(u, v), kNoPath);
    }
    for (auto [u, v] : fixed) {
      partners_[u] |= bit(v);
      partners_[v] |= bit(u);
    }
  }

  // A shortest tour; an empty one if there is none; nothing if the deadline passed.
  std::optional<std::vector<int>> run(const Deadline& deadline) {
    if (deadline.passed()) return std::nullopt;
    first_.assign(all_ + 2, 0);
    for (Set set = 0; set <= all_; ++set) first_[set + 1] = first_[set] + size(set);
    table_ = std::make_unique_for_overwrite<int64_t[]>(first_.back());
    for (int j = 0; j < home_; ++j) table_[first_[bit(j)]] = cost_[home_][j];
    for (Set set = 1; set < all_; ++set) {
      if (set % 1024 == 0 && deadline.passed()) return std::nullopt;
      const Ends ends = ends_of(set);
      for_each_bit(all_ & ~set, [&](int j) {
        table_[first_[set | bit(j)] + size(set & (bit(j) - 1))] = extend(set, ends, j);
      });
    }
    return trace_back();
  }

 private:
  using Set = uint32_t;

  // Real paths cost less than kNoPath / 2 in absolute value, and 2 kNoPath does not overflow.
  static constexpr int64_t kNoPath = kForbidden / 2;

  // The ends that a path through some set can have, each with the cost of the best such path.
  struct Ends {
    int count = 0;
    std::array<int, kMaxNodes> node;
    std::array<int64_t, kMaxNodes> cost;
  };

  static Set bit(int v) { return Set{1} << v; }
  static int size(Set set) { return std::popcount(set); }

  Ends ends_of(Set set) const {
    Ends ends;
    size_t entry = first_[set];
    for_each_bit(set, [&](int j) {
      const int64_t cost = table_[entry++];
      if (cost == kNoPath) return;
      ends.node[ends.count] = j;
      ends.cost[ends.count] = cost;
      ++ends.count;
    });
    return ends;
  }

  // The later end of a fixed edge must directly follow the earlier one.
  bool may_follow(Set set, int i, int j) const {
    if (j == home_) return true;
    if (partners_[j] & bit(home_) && (set | bit(j)) != all_) return false;
    return (partners_[j] & set & ~bit(i)) == 0;
  }

  int64_t extend(Set set, const Ends& ends, int j) const {
    int64_t least = kNoPath;
    for (int e = 0; e < ends.count; ++e) {
      if (partners_[j] && !may_follow(set, ends.node[e], j)) continue;
      least = std::min(least, ends.cost[e] + cost_[j][ends.node[e]]);
    }
    return least > kNoPath / 2 ? kNoPath : least;
  }

  std::vector<int> trace_back() const {
    std::vector<int> tour{home_};
    for (Set set = all_; set; set ^= bit(tour.back())) {
      const int j = tour.back();
      const Ends ends = ends_of(set);
      const int64_t least = extend(set, ends, j);
      if (least == kNoPath) return {};
      int e = 0;
      while (!may_follow(set, ends.node[e], j) || ends.cost[e] + cost_[j][ends.node[e]] != least) {
        ++e;
      }
      tour.push_back(ends.node[e]);
    }
    return tour;
  }

  int home_;
  Set all_;
  std::array<std::array<int64_t, kMaxNodes>, kMaxNodes> cost_{};
  std::array<Set, kMaxNodes> partners_{};  // along fixed edges
  std::vector<uint32_t> first_;            // where the entries of each set begin
  std::unique_ptr<int64_t[]> table_;
};

}  // namespace dominotsp::tours
