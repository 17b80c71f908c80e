// Odd circuits by random walks. Shortest paths keep finding the same few; walks find others.
//
// Method: a walk takes a link that keeps it lighter than the limit, with odds that favour light
// ones, and visits no face twice. It ends when a link leads back to one of its faces with the
// other parity.
// Cost: for each walk, one scan of the light links at each of at most kMaxLinks faces.
// Source: a heuristic on the graph of Letchford (2000).
#pragma once

#include "separators/domino/native/dp/odd_circuits.hpp"

namespace dominotsp {

inline std::vector<Circuit> walk_to_odd_circuits(const ParityGraph& graph, double limit,
                                                 int walks_per_face, uint64_t seed,
                                                 const Deadline& deadline) {
  constexpr size_t kMaxLinks = 40;  // links of weight 0 could otherwise prolong a walk for free
  const int faces = graph.dual().faces();
  Random random(seed);
  std::vector<int> position(faces, -1);
  std::vector<int> states;
  std::vector<Circuit> circuits;
  for (int count = 0; count < faces * walks_per_face && !deadline.passed(); ++count) {
    Walk links;
    states = {2 * (count % faces)};
    position[count % faces] = 0;
    for (double spent = 0; links.size() < kMaxLinks;) {
      const ParityGraph::Step* chosen = nullptr;
      double odds = 0;
      int closes_at = -1;
      for (const auto& step : graph.steps(states.back() >> 1)) {
        const double room = limit - spent - step.weight;
        if (room <= 0) break;
        const int seen = position[step.to >> 1];
        if (seen >= 0 && states[seen] != (step.to ^ (states.back() & 1))) {
          chosen = &step;
          closes_at = seen;
          break;
        }
        if (seen >= 0) continue;
        odds += room * room;  // a weighted choice in one pass
        if (random.uniform() * odds <= room * room) chosen = &step;
      }
      if (!chosen) break;
      links.push_back(chosen->link);
      if (closes_at >= 0) {
        Circuit circuit{0, Walk(links.begin() + closes_at, links.end())};
        std::ranges::sort(circuit.links);
        for (int link : circuit.links) circuit.weight += graph.weight(link);
        circuits.push_back(std::move(circuit));
        break;
      }
      spent += chosen->weight;
      position[chosen->to >> 1] = static_cast<int>(states.size());
      states.push_back(chosen->to ^ (states.back() & 1));
    }
    for (int state : states) position[state >> 1] = -1;
  }
  diversify(circuits, graph.links());
  return circuits;
}

}  // namespace dominotsp
