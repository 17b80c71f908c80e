// A cut stored node by node, so that moving one node between its sets is cheap to price.
//
// cuts/coefficients.hpp states the formula for the coefficients, and evaluates it set by set. Here
// it is evaluated for one edge, from the places of its ends, in a few operations on words.
#pragma once

#include <bit>
#include <vector>

#include "separators/native/cuts/cut.hpp"
#include "separators/native/cuts/normal_form.hpp"
#include "separators/native/graphs/graph.hpp"

namespace dominotsp {

// Where a node lies. Each half has a slot, which is one bit of `ground` (the node is in the half's
// ground set) and of `half` (it is in the half). A tooth without halves has one slot too.
struct Place {
  uint64_t ground = 0;
  uint64_t half = 0;
  uint64_t handles = 0;
  // Without branches, which the processor would often mispredict here.
  bool operator==(const Place& other) const {
    return !((ground ^ other.ground) | (half ^ other.half) | (handles ^ other.handles));
  }
};

class Placement {
 public:
  static constexpr int kSlots = 64;

  explicit Placement(int n) : place_(n), listed_(n) {}

  // Returns false if the cut has too many halves. Its nodes must lie in 0..n-1.
  bool load(const CutSets& sets) {
    for (int v : nodes_) {
      place_[v] = {};
      listed_[v] = 0;
    }
    nodes_.clear();
    size_t slots = 0;
    for (const Tooth& tooth : sets.teeth) slots += std::max<size_t>(1, tooth.halves.size());
    if (slots > kSlots || sets.handles.size() > kSlots) return false;
    handle_count_ = static_cast<int>(sets.handles.size());
    rhs_ = handle_count_;
    for (int i = 0; i < handle_count_; ++i) {
      for (int v : sets.handles[i]) at(v).handles |= 1ULL << i;
    }
    first_slots_ = 0;
    degenerate_slots_ = 0;
    int slot = 0;
    for (const Tooth& tooth : sets.teeth) slot += load_tooth(tooth, slot);
    return true;
  }

  // Writes the node sets back into the cut that was loaded, sorted.
  void store(CutSets& sets) {
    std::array<NodeSet*, kSlots> grounds{}, halves{};
    int slot = 0;
    for (NodeSet& handle : sets.handles) handle.clear();
    for (Tooth& tooth : sets.teeth) {
      tooth.ground.clear();
      grounds[slot] = &tooth.ground;
      for (Half& half : tooth.halves) {
        half.nodes.clear();
        halves[slot] = &half.nodes;
        ++slot;
      }
      if (tooth.halves.empty()) ++slot;
    }
    sort_nodes(nodes_);
    for (int v : nodes_) {
      for_each_bit(place_[v].handles, [&](int i) { sets.handles[i].push_back(v); });
      for_each_bit(place_[v].ground & first_slots_, [&](int j) { grounds[j]->push_back(v); });
      for_each_bit(place_[v].half, [&](int j) { halves[j]->push_back(v); });
    }
  }

  const Place& operator[](int v) const { return place_[v]; }
  const NodeSet& nodes() const { return nodes_; }  // all nodes that lie in any set, and a few more
  int handle_count() const { return handle_count_; }
  double rhs() const { return rhs_; }

  // The teeth, by their first slots, in which two places differ.
  uint64_t differing_teeth(const Place& a, const Place& b) const {
    uint64_t teeth = (a.ground ^ b.ground) & first_slots_;
    for_each_bit(a.half ^ b.half, [&](int j) { teeth |= 1ULL << slots_[j].first; });
    return teeth;
  }

  // Place a, but lying as b does with respect to one tooth.
  Place with_tooth(const Place& a, const Place& b, int tooth) const {
    const uint64_t mask = slots_[tooth].mask;
    return {a.ground ^ ((a.ground ^ b.ground) & mask), a.half ^ ((a.half ^ b.half) & mask),
            a.handles};
  }

  // The coefficient of an edge is this value, plus 1 for each handle that is returned in `odd`.
  double teeth_coefficient(const Place& a, const Place& b, uint64_t& odd) const {
    const uint64_t left = (a.ground ^ b.ground) & first_slots_;
    const uint64_t semicuts = a.ground & b.ground & (a.half ^ b.half);
    odd = a.handles ^ b.handles;
    if (handle_count_ == 1) {
      odd ^= std::popcount(semicuts) & 1;
    } else {
      for_each_bit(semicuts, [&](int j) { odd ^= slots_[j].handle; });
    }
    double sum = std::popcount(left | semicuts);  // no slot is in both
    for_each_bit(left & degenerate_slots_, [&](int j) { sum += slots_[j].beta - 1; });
    return sum;
  }

  double coefficient(const Place& a, const Place& b) const {
    uint64_t odd;
    const double sum = teeth_coefficient(a, b, odd);
    return sum + std::popcount(odd);
  }

  // The halves cut a tooth into parts, and the outside is one more. Validity and beta depend only
  // on which parts exist. Returns the teeth in which v is alone in its part, and so must stay.
  uint64_t pinned_teeth(int v, uint64_t teeth) {
    uint64_t pinned = 0;
    for_each_bit(teeth, [&](int t) { pinned |= uint64_t{part_size(t, place_[v]) == 1} << t; });
    return pinned;
  }

  // The nodes must all lie in one place.
  void move(std::span<const int> nodes, const Place& to) {
    const Place from = place_[nodes[0]];
    const int count = static_cast<int>(nodes.size());
    for_each_bit(differing_teeth(from, to), [&](int t) {
      part_size(t, from) -= count;
      part_size(t, to) += count;
    });
    for (int v : nodes) at(v) = to;
  }

 private:
  struct Slot {
    int first;        // the first slot of its tooth
    uint64_t mask;    // all slots of its tooth
    uint64_t handle;  // the bit of its handle
    double beta;      // this and the rest are kept at first slots only
    int outside;
    std::vector<std::pair<uint64_t, int>> parts;
  };

  Place& at(int v) {
    if (!listed_[v]) {
      listed_[v] = 1;
      nodes_.push_back(v);
    }
    return place_[v];
  }

  int& part_size(int tooth, const Place& place) {
    Slot& slot = slots_[tooth];
    if (!(place.ground & slot.mask)) return slot.outside;
    for (auto& [pattern, size] : slot.parts) {
      if (pattern == (place.half & slot.mask)) return size;
    }
    return slot.parts.emplace_back(place.half & slot.mask, 0).second;
  }

  // Returns the number of slots used.
  int load_tooth(const Tooth& tooth, int first) {
    const int k = static_cast<int>(tooth.halves.size());
    const int width = std::max(1, k);
    Slot& slot = slots_[first];
    first_slots_ |= 1ULL << first;
    slot.first = first;
    slot.mask = ~0ULL >> (kSlots - width) << first;
    for (int j = 0; j < k; ++j) {
      slots_[first + j].first = first;
      slots_[first + j].handle = 1ULL << tooth.halves[j].handle;
      for (int v : tooth.halves[j].nodes) at(v).half |= 1ULL << (first + j);
    }
    slot.outside = static_cast<int>(place_.size() - tooth.ground.size());
    slot.parts.clear();
    for (int v : tooth.ground) at(v).ground |= slot.mask;
    if (k == 1) {
      const int in_half = static_cast<int>(tooth.halves[0].nodes.size());
      slot.parts = {{slot.mask, in_half}, {0, static_cast<int>(tooth.ground.size()) - in_half}};
    } else {
      for (int v : tooth.ground) ++part_size(first, place_[v]);
    }
    const auto in_one_half = [](const auto& part) { return std::has_single_bit(part.first); };
    slot.beta = k > 1 && std::ranges::all_of(slot.parts, in_one_half) ? k / (k - 1.0) : 1;
    if (slot.beta > 1) degenerate_slots_ |= 1ULL << first;
    rhs_ += k + 2 * slot.beta;
    return width;
  }

  std::vector<Place> place_;
  std::vector<uint8_t> listed_;
  NodeSet nodes_;
  std::array<Slot, kSlots> slots_{};
  uint64_t first_slots_ = 0;
  uint64_t degenerate_slots_ = 0;
  int handle_count_ = 0;
  double rhs_ = 0;
};

}  // namespace dominotsp
