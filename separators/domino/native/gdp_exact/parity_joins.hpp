// Cheapest T-joins of a given parity in the graph of blue and red links.
//
// Method: a join pairs up its terminals by walks, and may add one odd closed walk. With a the first
// terminal of X, and L the weight of the cheapest odd closed walk,
//
//   J({}, 0) = 0,   J({}, 1) = L,
//   J(X, p) = min over b and q of D(a, b, q) + J(X - a - b, p xor q).
//
// Cost: O(k 2^k) for k terminals, by dynamic programming.
// Source: Proposition 15 of the GDP paper.
#pragma once

#include <unordered_map>

#include "separators/domino/native/gdp_exact/small_cuts.hpp"
#include "separators/domino/native/parity/walk_table.hpp"
#include "separators/native/cuts/violated_cuts.hpp"

namespace dominotsp {

// A set of faces. A simple plane graph on 64 nodes has at most 124.
struct Terminals {
  std::array<uint64_t, 2> bits{};

  static Terminals of(int face) {
    Terminals set;
    set.bits[face >> 6] = uint64_t{1} << (face & 63);
    return set;
  }
  Terminals operator^(Terminals other) const {
    return {{bits[0] ^ other.bits[0], bits[1] ^ other.bits[1]}};
  }
  bool empty() const { return !bits[0] && !bits[1]; }
  int first() const { return bits[0] ? std::countr_zero(bits[0]) : 64 + std::countr_zero(bits[1]); }
  auto operator<=>(const Terminals&) const = default;
};

class ParityJoins {
 public:
  // Walks of weight `radius` or more count as missing.
  ParityJoins(const ParityGraph& links, double radius, Budget& budget)
      : walks_(links, radius), budget_(budget) {
    require(links.dual().faces() <= 128, "too many faces to enumerate joins");
    for (int f = 0; f < links.dual().faces(); ++f) {
      const double loop = walks_.row(f, budget)[2 * f + 1];
      if (loop < odd_loop_) {
        odd_loop_ = loop;
        loop_face_ = f;
      }
    }
  }

  // J(X, p). Once the budget is gone it may be overstated.
  double weight(Terminals terminals, int parity) { return weights(terminals)[parity]; }

  // Appends the links of a join whose weight is finite.
  void append_join(Terminals terminals, int parity, Walk& links) {
    while (!terminals.empty()) {
      const Pairing pairing = known_.at(terminals);
      const int a = terminals.first();
      const int b = pairing.partner[parity];
      const int q = pairing.parity[parity];
      walks_.append_walk(a, b, q, links, budget_);
      terminals = terminals ^ Terminals::of(a) ^ Terminals::of(b);
      parity ^= q;
    }
    if (parity) walks_.append_walk(loop_face_, loop_face_, 1, links, budget_);
  }

  // Forgets the joins if they take much memory. Call weight() again before append_join().
  void trim() {
    if (known_.size() > kMostJoins) known_.clear();
  }

 private:
  static constexpr size_t kMostJoins = 1 << 19;

  // For each parity of the join: its weight, and the walk that starts at its first terminal.
  struct Pairing {
    std::array<double, 2> weight{kUnreached, kUnreached};
    std::array<uint8_t, 2> partner{}, parity{};
  };
  struct Hash {
    size_t operator()(Terminals set) const { return node_key(set.bits[0] + node_key(set.bits[1])); }
  };

  std::array<double, 2> weights(Terminals terminals) {
    if (terminals.empty()) return {0, odd_loop_};
    budget_.spend(6);
    const auto found = known_.find(terminals);
    if (found != known_.end()) return found->second.weight;
    Pairing best;
    if (!budget_.spend(60)) return best.weight;
    const int a = terminals.first();
    const double* from_a = walks_.row(a, budget_);
    const Terminals others = terminals ^ Terminals::of(a);
    for (Terminals left = others; !left.empty(); left = left ^ Terminals::of(left.first())) {
      const int b = left.first();
      if (std::min(from_a[2 * b], from_a[2 * b + 1]) == kUnreached) continue;
      const auto rest = weights(others ^ Terminals::of(b));
      for (int p : {0, 1}) {
        for (int q : {0, 1}) {
          if (from_a[2 * b + q] + rest[p ^ q] >= best.weight[p]) continue;
          best.weight[p] = from_a[2 * b + q] + rest[p ^ q];
          best.partner[p] = static_cast<uint8_t>(b);
          best.parity[p] = static_cast<uint8_t>(q);
        }
      }
    }
    known_[terminals] = best;
    return best.weight;
  }

  WalkTable<double> walks_;
  Budget& budget_;
  double odd_loop_ = kUnreached;
  int loop_face_ = 0;
  std::unordered_map<Terminals, Pairing, Hash> known_;
};

}  // namespace dominotsp
