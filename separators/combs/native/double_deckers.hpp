// Double-deckers and deeper nests: a handle is copied, and the copy is shifted inside each tooth
// where that costs less than the tooth's excess, which the two handles then share.
#pragma once

#include <array>
#include <optional>

#include "separators/native/cuts/normal_form.hpp"
#include "separators/native/graphs/graph.hpp"

namespace dominotsp {

// Whether a new half would split one of the parts that the others make. If each half does that in
// turn, they are independent, and the tooth is valid.
inline bool has_room(const Tooth& tooth, const NodeSet& half) {
  constexpr size_t kMostHalves = 8;
  if (tooth.halves.size() >= kMostHalves) return false;
  std::array<uint8_t, 1 << kMostHalves> sides{};
  for (int v : tooth.ground) {
    size_t part = 0;
    for (const Half& old : tooth.halves) part = 2 * part + std::ranges::binary_search(old.nodes, v);
    if ((sides[part] |= 1 + std::ranges::binary_search(half, v)) == 3) return true;
  }
  return false;
}

class Decks {
 public:
  explicit Decks(const SupportGraph& graph)
      : graph_(graph), in_handle_(graph.n()), in_tooth_(graph.n()) {}

  // The cut with a shifted copy of handle i, unless no tooth can be shared. The sets are sorted.
  std::optional<CutSets> add_deck(const CutSets& sets, int i) {
    CutSets result = sets;
    NodeSet handle = sets.handles[i];
    const int deck = static_cast<int>(sets.handles.size());
    bool shares = false;
    for (int v : handle) in_handle_[v] = 1;
    for (size_t t = 0; t < sets.teeth.size(); ++t) {
      for (const Half& half : sets.teeth[t].halves) {
        if (half.handle != i) continue;
        const NodeSet moved = best_shift(result.teeth[t], half.nodes);
        if (moved.empty()) {
          result.teeth.push_back({sets.teeth[t].ground, {{half.nodes, deck}}});
          continue;
        }
        result.teeth[t].halves.push_back({symmetric_difference(half.nodes, moved), deck});
        handle = symmetric_difference(handle, moved);
        shares = true;
      }
    }
    for (int v : sets.handles[i]) in_handle_[v] = 0;
    result.handles.push_back(std::move(handle));
    return shares ? std::optional(std::move(result)) : std::nullopt;
  }

 private:
  static constexpr int kLongestShift = 6;
  static constexpr double kTie = 1e-6;

  // The nodes of the tooth to move across the handle, found greedily in each direction; or none.
  NodeSet best_shift(const Tooth& tooth, const NodeSet& half) {
    NodeSet best;
    if (tooth.ground.size() < tooth.halves.size() + 2) return best;
    for (int v : tooth.ground) in_tooth_[v] = 1;
    double limit = -2 - kTie;
    for (int u : tooth.ground) {
      for (auto [v, e] : graph_.arcs(u)) limit += in_tooth_[v] ? 0 : graph_.x[e];
    }
    for (uint8_t side : {0, 1}) {
      NodeSet moved;
      for (double cost = 0; limit > 0 && std::ssize(moved) < kLongestShift;) {
        const auto [price, v] = cheapest_flip(tooth.ground, side);
        if (v < 0) break;
        in_handle_[v] ^= 1, cost += price;
        moved.insert(std::ranges::upper_bound(moved, v), v);
        if (cost < limit && has_room(tooth, symmetric_difference(half, moved))) {
          limit = cost - kTie, best = moved;
        }
      }
      for (int v : moved) in_handle_[v] ^= 1;
    }
    for (int v : tooth.ground) in_tooth_[v] = 0;
    return best;
  }

  // The node on the given side of the handle whose move adds least to d(H), with that amount.
  std::pair<double, int> cheapest_flip(const NodeSet& ground, uint8_t side) const {
    std::pair<double, int> best{2 - kTie, -1};
    for (int u : ground) {
      if (in_handle_[u] != side) continue;
      double price = 0;
      for (auto [v, e] : graph_.arcs(u)) price += graph_.x[e] * (in_handle_[v] == side ? 1 : -1);
      if (price < best.first) best = {price, u};
    }
    return best;
  }

  const SupportGraph& graph_;
  std::vector<uint8_t> in_handle_, in_tooth_;
};

}  // namespace dominotsp
