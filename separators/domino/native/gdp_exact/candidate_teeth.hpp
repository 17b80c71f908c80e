// Step 1 of the exact search: a list of large teeth that suffices for a most violated inequality
// (Proposition 13). Ground sets are light cuts of the graph, and halves are light cuts of those.
//
// The paper's list is complete. This one leaves out the teeth that something else can replace:
// - A half with terminals X can leave its tooth for an odd X-join, at the cost of its *saving*,
//   J(X, 1) - (c - 1). So each saving must be positive, and together they must exceed beta e(T).
// - Handles see only the terminals of a half, so one tooth is enough for each list of terminals.
//
// Cost: for each light ground set, all choices of up to r of its light halves.
#pragma once

#include <map>

#include "separators/domino/native/gdp_exact/parity_joins.hpp"
#include "separators/native/graphs/contraction.hpp"

namespace dominotsp {

inline constexpr double kExactTie = 1e-7;  // weights closer than this count as equal

struct LargeTooth {
  double weight;  // w(T) = beta e(T) + sum of c(A) - k
  NodeMask ground;
  std::vector<NodeMask> halves;
  std::vector<Terminals> terminals;
};

class CandidateTeeth {
 public:
  CandidateTeeth(const Dual& dual, ParityJoins& joins, int most_halves, Budget& budget)
      : dual_(dual),
        joins_(joins),
        most_halves_(most_halves),
        budget_(budget),
        grounds_(dual.graph(), dual.graph().x, budget),
        semicuts_(dual.graph(), without_ones(dual.graph().x), budget) {}

  // The teeth lighter than `limit`, lightest first; only some if the budget runs out.
  std::vector<LargeTooth> list(double limit) {
    limit_ = limit;
    const NodeMask all = ~NodeMask{0} >> (kMaskNodes - dual_.graph().n());
    // By Lemma 1, w(T) >= e(T) / 2. No saving is above e(T), so e(T) must be positive.
    grounds_.for_each(all, 2 + 2 * limit, [&](NodeMask shore, double cut) {
      if (cut <= 2 + kExactTie) return;
      for (NodeMask ground : {shore, all ^ shore}) list_teeth_on(ground, cut - 2);
    });
    std::vector<LargeTooth> teeth;
    for (auto& [terminals, tooth] : lightest_) teeth.push_back(std::move(tooth));
    lightest_.clear();
    std::ranges::stable_sort(teeth, {}, &LargeTooth::weight);
    return teeth;
  }

  // The edges between a half and the rest of its ground set.
  template <class Visit>
  void semicut(NodeMask ground, NodeMask half, Visit&& visit) const {
    const NodeMask rest = ground ^ half;
    if (std::popcount(half) > std::popcount(rest)) return semicut(ground, rest, visit);
    for_each_bit(half, [&](int u) {
      for (auto [v, e] : dual_.graph().arcs(u)) {
        if (rest >> v & 1) visit(e);
      }
    });
  }

 private:
  static constexpr size_t kMostTeeth = 400'000;  // a longer list ends the search, to save memory

  struct Split {
    NodeMask half;
    Terminals terminals;
    double semicut, saving;
  };

  // A 1-edge is a domino of weight 0, so a half whose semicut holds one saves nothing.
  static std::vector<double> without_ones(std::vector<double> x) {
    constexpr double kProhibitive = 1e4;  // above any limit, as there are at most 1000 handles
    for (double& value : x) {
      if (std::abs(value - 1) < kExactTie) value = kProhibitive;
    }
    return x;
  }

  void list_teeth_on(NodeMask ground, double excess) {
    ground_ = ground;
    excess_ = excess;
    splits_.clear();
    joins_.trim();
    // By Lemma 1 again, the other halves of a tooth add at least -e(T) / 2 to its weight.
    semicuts_.for_each(ground, 1 + limit_ - excess / 2, [&](NodeMask half, double c) {
      Terminals terminals;
      semicut(ground, half, [&](int e) {
        for (int face : dual_.ends(e)) terminals = terminals ^ Terminals::of(face);
      });
      budget_.spend(20);
      const double saving = joins_.weight(terminals, 1) - (c - 1);
      if (saving > kExactTie) splits_.push_back({half, terminals, c, saving});
      if (splits_.size() > kMostTeeth) budget_.give_up();
    });
    std::ranges::sort(splits_, {}, [](const Split& s) { return std::pair(s.semicut, s.half); });
    add_halves(0, excess, 0);
  }

  // Extends the chosen halves by lighter ones first. `weight` is that of the tooth with beta = 1.
  void add_halves(size_t first, double weight, double saving) {
    for (size_t next = first; next < splits_.size() && budget_.spend(3); ++next) {
      const Split& split = splits_[next];
      const double heavier = weight + split.semicut - 1;
      const double more = saving + split.saving;
      const double room = most_halves_ - 1 - static_cast<double>(chosen_.size());
      if (heavier + room * std::min(0.0, split.semicut - 1) >= limit_) break;
      const bool useful = !chosen_.empty() && heavier < limit_ && more > excess_ + kExactTie;
      if (!useful && room == 0) continue;
      chosen_.push_back(&split);
      const size_t k = chosen_.size();
      if (k <= 2 || splits_enough()) {
        if (useful) keep(heavier, false);
        if (room > 0) add_halves(next + 1, heavier, more);
      } else if (useful && is_partition()) {
        const double extra = excess_ / static_cast<double>(k - 1);
        if (heavier + extra < limit_ && more > excess_ + extra + kExactTie) {
          keep(heavier + extra, true);
        }
      }
      chosen_.pop_back();
    }
  }

  // Whether every K halves, the newest among them, cut the ground set into more than K parts.
  bool splits_enough() {
    const auto check = [&](auto& self, size_t next, const std::vector<NodeMask>& parts,
                           size_t count) -> bool {
      if (parts.size() <= count || !budget_.spend(20)) return false;
      for (; next + 1 < chosen_.size(); ++next) {
        if (!self(self, next + 1, refined(parts, chosen_[next]->half), count + 1)) return false;
      }
      return true;
    };
    return check(check, 0, refined({ground_}, chosen_.back()->half), 1);
  }

  static std::vector<NodeMask> refined(const std::vector<NodeMask>& parts, NodeMask half) {
    std::vector<NodeMask> result;
    for (NodeMask part : parts) {
      for (NodeMask piece : {part & half, part & ~half}) {
        if (piece) result.push_back(piece);
      }
    }
    return result;
  }

  // Whether the halves, suitably complemented, partition the ground set. None holds the first node,
  // so one of them is then the union of all the others.
  bool is_partition() {
    const auto size = [](const Split* split) { return std::popcount(split->half); };
    widest_ = *std::ranges::max_element(chosen_, {}, size);
    NodeMask covered = 0;
    for (const Split* split : chosen_) {
      if (split == widest_) continue;
      if (covered & split->half) return false;
      covered |= split->half;
    }
    return covered == widest_->half;
  }

  void keep(double weight, bool degenerate) {
    budget_.spend(100);
    std::vector<const Split*> sorted = chosen_;
    std::ranges::stable_sort(sorted, {}, &Split::terminals);
    std::vector<Terminals> terminals;
    for (const Split* split : sorted) terminals.push_back(split->terminals);
    LargeTooth& tooth = lightest_[terminals];
    if (lightest_.size() > kMostTeeth) budget_.give_up();
    if (tooth.ground && tooth.weight <= weight + kExactTie) return;
    tooth = {weight, ground_, {}, std::move(terminals)};
    for (const Split* split : sorted) {
      tooth.halves.push_back(degenerate && split == widest_ ? ground_ ^ split->half : split->half);
    }
  }

  const Dual& dual_;
  ParityJoins& joins_;
  const int most_halves_;
  Budget& budget_;
  SmallCuts grounds_, semicuts_;
  std::map<std::vector<Terminals>, LargeTooth> lightest_;
  double limit_ = 0;

  // The ground set in hand.
  NodeMask ground_ = 0;
  double excess_ = 0;
  std::vector<Split> splits_;
  std::vector<const Split*> chosen_;
  const Split* widest_ = nullptr;
};

}  // namespace dominotsp
