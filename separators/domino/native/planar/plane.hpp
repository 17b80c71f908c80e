// A support graph drawn in the plane, with its dual. The searches for DP and GDP cuts start here.
#pragma once

#include <memory>

#include "separators/domino/native/planar/dual.hpp"
#include "separators/domino/native/planar/planarise.hpp"

namespace dominotsp {

inline Contraction uncontracted(const SupportGraph& graph) {
  std::vector<int> labels(graph.n());
  std::iota(labels.begin(), labels.end(), 0);
  return Contraction(graph, labels);
}

// It never changes, so threads can share it.
class Plane {
 public:
  Plane(Contraction planar, Embedding embedding)
      : planar_(std::move(planar)), embedding_(std::move(embedding)), dual_(graph(), embedding_) {}
  Plane(const Plane&) = delete;  // the dual refers to the graph

  // The graph itself, or null if it is not planar.
  static std::unique_ptr<Plane> of(const SupportGraph& graph) { return embed(uncontracted(graph)); }

  // A planar stand-in for any graph.
  static std::unique_ptr<Plane> stand_in(const SupportGraph& graph, const Planarisation& how,
                                         const Deadline& deadline) {
    return embed(planarise(graph, how, deadline));
  }

  const SupportGraph& graph() const { return planar_.graph(); }
  const Embedding& embedding() const { return embedding_; }
  const Dual& dual() const { return dual_; }

  // From the nodes of graph() to those of the graph that it was made from.
  CutSets expand(CutSets sets) const { return planar_.expand(std::move(sets)); }

 private:
  static std::unique_ptr<Plane> embed(Contraction planar) {
    auto embedding = Planarity().embed(planar.graph().n(), planar.graph().edges());
    if (!embedding) return nullptr;
    return std::make_unique<Plane>(std::move(planar), std::move(*embedding));
  }

  Contraction planar_;
  Embedding embedding_;
  Dual dual_;
};

}  // namespace dominotsp
