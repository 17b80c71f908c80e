// The faces near a source: their shortest paths, and their shortest pairs of disjoint paths.
//
// Method: the pairs come all at once, from a second search on the tree of shortest paths. It takes
// faces out of the tree in the order of their detours. Each splits a piece of the tree, and an edge
// that then joins two pieces offers its ends a second path.
// Source: Suurballe and Tarjan, "A quick method for finding shortest pairs of disjoint paths"
// (1984).
#pragma once

#include <array>
#include <utility>

#include "separators/domino/native/frontier.hpp"
#include "separators/domino/native/planar/dual.hpp"

namespace dominotsp {

class Ball {
 public:
  explicit Ball(const Dual& dual) : dual_(dual), faces_(dual.faces()), detours_(dual.faces()) {}

  // Finds the paths that are shorter than `radius`, and the pairs shorter than twice that.
  void grow(int source, double radius) {
    for (int f : reached_) faces_[f] = {};
    reached_.clear();
    radius_ = radius;
    find_paths(source);
    find_pairs(source);
  }

  // No more than the true distance, and equal to it inside the ball.
  double potential(int face) const { return std::min(faces_[face].distance, radius_); }
  int via(int face) const { return faces_[face].via; }  // the last dart of the shortest path

  // The faces with a pair. It is longer than two shortest paths by their detour.
  const std::vector<int>& paired() const { return detours_.reached(); }
  double detour(int face) const { return detours_.distance(face); }

 private:
  static constexpr int kBuckets = 32;
  static constexpr int kOutside = -1;  // as a piece: not in the ball, or taken out of the tree

  struct Face {
    double distance = kUnreached;
    int via = -1;
    int piece = kOutside;
    int child = -1, sibling = -1;
  };

  // Buckets of distance are quicker than a heap, though a face is now and then scanned twice.
  void find_paths(int source) {
    const double per_length = (kBuckets - 1) / radius_;
    const auto offer = [&](int f, double distance, int dart) {
      if (faces_[f].distance == kUnreached) reached_.push_back(f);
      faces_[f] = {distance, dart, 0};
      buckets_[static_cast<int>(distance * per_length)].emplace_back(f, distance);
    };
    offer(source, 0, -1);
    for (auto& bucket : buckets_) {
      for (size_t k = 0; k < bucket.size(); ++k) {
        const auto [f, here] = bucket[k];
        if (here != faces_[f].distance) continue;
        for (const auto& [to, dart, x] : dual_.steps(f)) {
          if (here + x >= radius_) break;
          if (here + x < faces_[to].distance) offer(to, here + x, dart);
        }
      }
      bucket.clear();
    }
    for (int f : std::span(reached_).subspan(1)) {
      faces_[f].sibling = std::exchange(faces_[dual_.face(faces_[f].via)].child, f);
    }
  }

  void find_pairs(int source) {
    pieces_ = 1;
    detours_.restart(source);
    while (!detours_.done()) take_out(detours_.settle());
  }

  void take_out(int face) {
    const int whole = std::exchange(faces_[face].piece, kOutside);
    const int first_part = pieces_;
    const auto was_in_whole = [&](int f) {
      return faces_[f].piece == whole || faces_[f].piece >= first_part;
    };
    const double base = detours_.distance(face);
    split_below(face, whole);
    for (const auto& [to, dart, x] : dual_.steps(face)) {
      if (was_in_whole(to) && dart != faces_[to].via) offer_pair(face, to, base + x);
    }
    // Below the source lies everything, so there the nearer end of an edge can answer for it.
    const double nearer = faces_[face].via < 0 ? 1 : 0;
    for (int f : below_) {
      const double room = 2 * radius_ - base - faces_[f].distance;
      const double most = room - nearer * faces_[f].distance;
      for (const auto& [to, dart, x] : dual_.steps(f)) {
        if (x >= most) break;
        if (x + faces_[to].distance >= room) continue;
        if (faces_[to].piece == faces_[f].piece || !was_in_whole(to)) continue;
        offer_pair(f, to, base + x);
        offer_pair(to, f, base + x);
      }
    }
  }

  // Makes a new piece of each subtree, as far as it is in the piece `whole`.
  void split_below(int face, int whole) {
    below_.clear();
    for (int f = faces_[face].child; f >= 0; f = faces_[f].sibling) {
      if (faces_[f].piece != whole) continue;
      faces_[f].piece = pieces_++;
      below_.push_back(f);
    }
    for (size_t k = 0; k < below_.size(); ++k) {
      const Face& parent = faces_[below_[k]];
      for (int f = parent.child; f >= 0; f = faces_[f].sibling) {
        if (faces_[f].piece != whole) continue;
        faces_[f].piece = parent.piece;
        below_.push_back(f);
      }
    }
  }

  // A pair is never shorter than the one that it grows from, so long ones can be dropped.
  void offer_pair(int from, int to, double length) {
    const double second = faces_[from].distance + length;
    if (second + faces_[to].distance >= 2 * radius_) return;
    detours_.offer(to, second - faces_[to].distance, from);
  }

  const Dual& dual_;
  double radius_ = 0;
  std::vector<Face> faces_;
  std::vector<int> reached_, below_;
  std::array<std::vector<std::pair<int, double>>, kBuckets> buckets_;
  Frontier detours_;
  int pieces_ = 0;
};

}  // namespace dominotsp
