// Light circuits with an odd number of red links: the violated DP inequalities.
#pragma once

#include <random>

#include "separators/domino/native/parity_graph.hpp"

namespace dominotsp {

struct Circuit {
  Walk links;  // sorted
  double weight = 0;
};

// An odd closed walk through a face is two walks from it, each at most half as heavy, and one link
// between their ends. So a search of half the radius finds it, and usually many others.
class CircuitSearch {
 public:
  // Among walks of equal weight, a small `toll` per link prefers those with few dominoes and edges.
  CircuitSearch(const ParityGraph& graph, const std::vector<int>& rank, double toll)
      : graph_(graph),
        rank_(rank),
        toll_(toll),
        frontier_(2 * graph.dual().faces()),
        branch_(2 * graph.dual().faces(), -1),
        position_(graph.dual().faces(), -1) {}

  // Up to `most` circuits lighter than `limit`, among the faces whose rank is not below that of
  // `source`. Each circuit is thus found from one face only, and the lightest of all is found.
  std::vector<Circuit> from(int source, double limit, int most, int reach) {
    closings_.clear();
    frontier_.restart(2 * source);
    for (int state; (state = frontier_.settle()) >= 0 && reach-- > 0;) {
      const double here = frontier_.distance(state);
      const int via = frontier_.via(state), parent = via < 0 ? -1 : graph_.across(state, via);
      branch_[state] = via < 0 || parent == 2 * source ? state : branch_[parent];
      for (const auto& [to, link, weight] : graph_.steps(state >> 1)) {
        if (here + weight >= limit) break;
        if (rank_[to >> 1] < rank_[source]) continue;
        const int next = to ^ (state & 1);
        const double there = here + weight + toll_ * graph_.length(link);
        if (branch_[next ^ 1] >= 0 && branch_[next ^ 1] != branch_[state]) {
          const double total = there + frontier_.distance(next ^ 1);
          if (total < limit) closings_.push_back({total, state, link});
        }
        if (2 * there < limit) frontier_.offer(next, there, link);
      }
    }
    for (int state : frontier_.reached()) branch_[state] = -1;

    const auto last = closings_.begin() + std::min<size_t>(most, closings_.size());
    std::ranges::partial_sort(closings_, last);
    std::vector<Circuit> circuits;
    for (const Closing& closing : std::span(closings_.begin(), last)) {
      circuits.push_back(simple_circuit(closing));
    }
    return circuits;
  }

 private:
  struct Closing {
    double weight;
    int state, link;
    auto operator<=>(const Closing&) const = default;
  };

  void append_way_back(int state, Walk& walk) const {
    for (int link; (link = frontier_.via(state)) >= 0; state = graph_.across(state, link)) {
      walk.push_back(link);
    }
  }

  // Follows the closed walk until a face recurs. Both halves are shortest walks, so an even loop
  // can only be a detour of no weight, which is cut out.
  Circuit simple_circuit(const Closing& closing) {
    Walk walk;
    append_way_back(closing.state, walk);
    std::ranges::reverse(walk);
    walk.push_back(closing.link);
    append_way_back(graph_.across(closing.state, closing.link) ^ 1, walk);

    Circuit circuit;
    std::vector<int> states{frontier_.reached()[0]};
    position_[states[0] >> 1] = 0;
    for (int link : walk) {
      const int state = graph_.across(states.back(), link), seen = position_[state >> 1];
      circuit.links.push_back(link);
      if (seen < 0) {
        position_[state >> 1] = static_cast<int>(states.size());
        states.push_back(state);
      } else if (states[seen] == state) {
        for (; states.back() != state; states.pop_back()) position_[states.back() >> 1] = -1;
        circuit.links.resize(seen);
      } else {
        circuit.links.erase(circuit.links.begin(), circuit.links.begin() + seen);
        break;
      }
    }
    for (int state : states) position_[state >> 1] = -1;
    std::ranges::sort(circuit.links);
    for (int link : circuit.links) circuit.weight += graph_.weight(link);
    return circuit;
  }

  const ParityGraph& graph_;
  const std::vector<int>& rank_;
  double toll_;
  Frontier frontier_;
  std::vector<int> branch_;    // by settled state: the first state on the way to it
  std::vector<int> position_;  // by face
  std::vector<Closing> closings_;
};

struct CircuitOptions {
  double limit, toll;
  int per_face, reach;
};

// Different odd circuits, lightest first.
inline std::vector<Circuit> find_odd_circuits(const ParityGraph& graph,
                                              const CircuitOptions& options, uint64_t seed,
                                              int threads, const Deadline& deadline) {
  const int faces = graph.dual().faces();
  std::mt19937_64 random(seed);
  std::vector<int> rank(faces);
  for (int f = 0; f < faces; ++f) rank[f] = f, std::swap(rank[f], rank[random() % (f + 1)]);
  std::vector<std::vector<Circuit>> by_source(faces);
  parallel_for(faces, threads, deadline, [&] {
    return [&, search = CircuitSearch(graph, rank, options.toll)](int f) mutable {
      by_source[f] = search.from(f, options.limit, options.per_face, options.reach);
    };
  });
  std::vector<Circuit> all;
  for (auto& some : by_source) std::ranges::move(some, std::back_inserter(all));
  std::ranges::sort(all, {}, [](const Circuit& c) { return std::tie(c.weight, c.links); });
  all.erase(std::ranges::unique(all, {}, &Circuit::links).begin(), all.end());
  return all;
}

}  // namespace dominotsp
