// The dual multigraph of a plane support graph. Its cycles are the cuts of the support graph.
//
// Method: walk round each face of the embedding. Cost: O(m log m), to sort each face's edges.
#pragma once

#include "common/native/adjacency.hpp"
#include "separators/domino/native/planar/planarity.hpp"
#include "separators/native/graphs/graph.hpp"

namespace dominotsp {

// Dual edges have the numbers and weights of the edges that they cross. As a dual dart, d runs from
// face(d) to face(d ^ 1), and always has the node tail(edges, d) on the same hand.
class Dual {
 public:
  struct Step {
    int to, dart;
    double x;
  };

  // The graph must outlive its dual.
  Dual(const SupportGraph& graph, const Embedding& around)
      : graph_(graph), face_(2 * graph.m(), -1) {
    int count = 0;
    std::vector<int> darts;  // face by face
    darts.reserve(face_.size());
    for (int start = 0; start < 2 * graph.m(); ++start) {
      if (face_[start] >= 0) continue;
      for (int d = start; face_[d] < 0; d = around.next[d ^ 1]) {
        face_[d] = count;
        darts.push_back(d);
      }
      ++count;
    }
    steps_ = Adjacency<Step>(count, [&](auto add) {
      for (int d : darts) add(face_[d], Step{face_[d ^ 1], d, graph.x[d >> 1]});
    });
    for (int f = 0; f < count; ++f) std::ranges::stable_sort(steps_[f], {}, &Step::x);
  }

  static std::optional<Dual> if_planar(const SupportGraph& graph) {
    const auto around = Planarity().embed(graph.n(), graph.edges());
    return around ? std::optional(Dual(graph, *around)) : std::nullopt;
  }

  const SupportGraph& graph() const { return graph_; }
  int faces() const { return steps_.size(); }
  int face(int dart) const { return face_[dart]; }
  // The faces on the two sides of an edge. They are equal for a bridge.
  Edge ends(int edge) const { return {face_[2 * edge], face_[2 * edge + 1]}; }
  // The darts out of a face, lightest first, so that a limited search can stop early.
  std::span<const Step> steps(int face) const { return steps_[face]; }
  // A total order of the faces, by their numbers of edges.
  bool smaller(int f, int g) const {
    return std::pair(steps(f).size(), f) < std::pair(steps(g).size(), g);
  }

 private:
  const SupportGraph& graph_;
  std::vector<int> face_;  // by dart
  Adjacency<Step> steps_;
};

}  // namespace dominotsp
