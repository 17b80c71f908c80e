// What the planar GDP searches share: the dominoes, walks and chords of a plane, and the way from
// those back to handles and teeth.
#pragma once

#include "separators/domino/native/gdp_planar/chords.hpp"
#include "separators/domino/native/parity/recovery.hpp"
#include "separators/domino/native/parity/walk_table.hpp"
#include "separators/domino/native/planar/plane.hpp"
#include "separators/native/cuts/normal_form.hpp"

namespace dominotsp {

// An inequality on the plane graph, which need not be violated.
struct Inequality {
  CutSets sets;
  double slack;
};

// A cut with several handles is dense. It has to be violated by this much to be worth a row, and a
// chord or a handle that gains less is not worth its density.
inline constexpr double kMinGain = 0.005;

// The tables fill as they are read, so each thread needs its own.
struct GdpTables {
  // The plane must outlive this. Only dominoes lighter than `limit` are used.
  GdpTables(const Plane& drawn, double limit, int threads, const Deadline& deadline)
      : plane(drawn),
        graph(plane.graph()),
        dual(plane.dual()),
        domino_limit(limit),
        links(dual, find_dominoes(dual, limit, threads, deadline)),
        walks(links, kRadius),
        chords(dual, plane.embedding()),
        recovery(links) {}
  GdpTables(const GdpTables&) = delete;

  // The sorted nodes of the ground set of a cycle.
  NodeSet ground(const Cycle& cycle) {
    std::vector<int> edges;
    for (int dart : cycle) edges.push_back(dart >> 1);
    const NodeSet shore = recovery.shore(edges);
    const bool right = std::ranges::binary_search(shore, tail(graph.edges(), cycle[0]));
    return right ? shore : complement(graph.n(), shore);
  }

  // Gives a tooth, whose boundary is `cycle`, the smaller half that a chord cuts off. The half is
  // for the next handle of `sets`, and its semicut is appended to that handle's walk.
  void add_half(CutSets& sets, size_t tooth, const Cycle& cycle, const Chord& chord, Walk& walk) {
    std::vector<int> edges = chord.edges;
    for (int k = chord.i; k < chord.j; ++k) edges.push_back(cycle[k] >> 1);
    const NodeSet& nodes = sets.teeth[tooth].ground;
    NodeSet half = difference(nodes, recovery.shore(edges));
    if (2 * half.size() > nodes.size()) half = difference(nodes, half);
    sets.teeth[tooth].halves.push_back({std::move(half), static_cast<int>(sets.handles.size())});
    walk.insert(walk.end(), chord.edges.begin(), chord.edges.end());
  }

  // A handle that gains anything has weight below 1, but for what its chords save.
  static constexpr double kRadius = 1;

  const Plane& plane;
  const SupportGraph& graph;
  const Dual& dual;
  const double domino_limit;
  const ParityGraph links;
  WalkTable<float> walks;
  ChordSearch chords;
  Recovery recovery;
};

}  // namespace dominotsp
