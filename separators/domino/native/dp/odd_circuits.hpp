// Light circuits with an odd number of red links: the violated DP inequalities.
//
// Method: from each face, Dijkstra's algorithm on pairs (face, parity). Two walks of different
// parity that meet close an odd circuit. With no limit on the states, the lightest is found.
// Cost: one search for each face, to half the weight limit; O(n^3 log n) in all at worst.
// Source: Letchford (2000).
#pragma once

#include "common/native/random.hpp"
#include "separators/domino/native/parity/parity_graph.hpp"

namespace dominotsp {

struct Circuit {
  double weight = 0;  // length penalties included
  Walk links;         // sorted
  auto operator<=>(const Circuit&) const = default;
};

struct CircuitOptions {
  double limit;           // on the weight, length penalties included
  double length_penalty;  // added for each dual edge of a circuit, to favour sparse cuts
  size_t per_face;        // the most circuits from one search
  int max_states;         // the most states that one search settles, or 0 for no limit
  uint64_t seed;          // breaks ties in the order of the faces
};

// An odd closed walk through a face is two walks from it, each at most half as heavy, and one link
// between their ends. So a search of half the radius finds it, and usually many others.
class CircuitSearch {
 public:
  CircuitSearch(const ParityGraph& graph, const std::vector<int64_t>& rank,
                const CircuitOptions& options)
      : graph_(graph),
        rank_(rank),
        options_(options),
        frontier_(2 * graph.dual().faces()),
        branch_(2 * graph.dual().faces(), -1),
        position_(graph.dual().faces(), -1) {
    for (int link = 0; link < graph.links(); ++link) {
      penalties_.push_back(options.length_penalty * graph.length(link));
    }
  }

  // The lightest circuits through `source` and faces of no lower rank. Each circuit is thus sought
  // from one of its faces only.
  std::vector<Circuit> from(int source) {
    double limit = options_.limit;
    closings_.clear();
    frontier_.restart(2 * source);
    for (int settled = 1; !frontier_.done(); ++settled) {
      const int state = frontier_.settle();
      const double here = frontier_.distance(state);
      if (2 * here >= limit || settled == options_.max_states) break;
      const int via = frontier_.via(state);
      const int parent = via < 0 ? -1 : graph_.across(state, via);
      branch_[state] = via < 0 || parent == 2 * source ? state : branch_[parent];
      for (const auto& [to, link, weight] : graph_.steps(state >> 1)) {
        if (here + weight >= limit) break;
        if (rank_[to >> 1] < rank_[source]) continue;
        const int next = to ^ (state & 1);
        const double there = here + weight + penalties_[link];
        if (branch_[next ^ 1] >= 0 && branch_[next ^ 1] != branch_[state]) {
          const double total = there + frontier_.distance(next ^ 1);
          if (total < limit) {
            const Closing closing{total, state, link};
            closings_.insert(std::ranges::upper_bound(closings_, closing), closing);
            if (closings_.size() > options_.per_face) closings_.pop_back();
            if (closings_.size() == options_.per_face) limit = closings_.back().weight;
          }
        }
        if (2 * there < limit) frontier_.offer(next, there, link);
      }
    }
    for (int state : frontier_.reached()) branch_[state] = -1;

    std::vector<Circuit> circuits;
    for (const Closing& closing : closings_) {
      circuits.push_back(simple_circuit(closing));
    }
    return circuits;
  }

 private:
  // A link from a settled state that closes an odd walk.
  struct Closing {
    double weight;
    int state, link;
    auto operator<=>(const Closing&) const = default;
  };

  void append_way_back(int state, Walk& walk) const {
    while (frontier_.via(state) >= 0) {
      walk.push_back(frontier_.via(state));
      state = graph_.across(state, walk.back());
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
      const int state = graph_.across(states.back(), link);
      const int seen = position_[state >> 1];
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
    for (int link : circuit.links) circuit.weight += graph_.weight(link) + penalties_[link];
    return circuit;
  }

  const ParityGraph& graph_;
  const std::vector<int64_t>& rank_;
  CircuitOptions options_;
  std::vector<double> penalties_;  // by link
  Frontier frontier_;
  std::vector<int> branch_;    // by settled state: the first state on the way to it
  std::vector<int> position_;  // by face
  std::vector<Closing> closings_;
};

// Sorts by weight, drops repeats, and moves to the back each circuit that runs mostly along links
// that earlier ones have used twice. Otherwise a few places would supply all the cuts of a round.
inline void diversify(std::vector<Circuit>& circuits, int links) {
  std::ranges::sort(circuits);
  circuits.erase(std::unique(circuits.begin(), circuits.end()), circuits.end());
  std::vector<int> uses(links);
  std::vector<Circuit> novel, similar;
  for (Circuit& circuit : circuits) {
    const auto repeated =
        std::ranges::count_if(circuit.links, [&](int link) { return uses[link] > 1; });
    const bool is_novel = 2 * repeated <= std::ssize(circuit.links);
    for (int link : circuit.links) uses[link] += is_novel;
    (is_novel ? novel : similar).push_back(std::move(circuit));
  }
  std::ranges::move(similar, std::back_inserter(novel));
  circuits = std::move(novel);
}

// Different odd circuits, the most promising first.
inline std::vector<Circuit> find_odd_circuits(const ParityGraph& graph,
                                              const CircuitOptions& options, int threads,
                                              const Deadline& deadline) {
  // A large face lies on many circuits. Ranked last, it leaves them to be found from their many
  // small faces. Ranked first, it is soon out of the way, and the other searches are short.
  const int faces = graph.dual().faces();
  Random random(options.seed);
  constexpr int kTieBreaks = 1 << 20;  // random ranks among the faces of one size
  std::vector<int64_t> rank(faces);
  for (int f = 0; f < faces; ++f) {
    const int64_t size = std::ssize(graph.dual().steps(f));
    rank[f] = (options.max_states ? size : -size) * kTieBreaks + random.below(kTieBreaks);
  }
  std::vector<std::vector<Circuit>> by_source(faces);
  parallel_for(faces, threads, deadline, [&] {
    return [&, search = CircuitSearch(graph, rank, options)](int f) mutable {
      by_source[f] = search.from(f);
    };
  });
  std::vector<Circuit> all;
  for (auto& some : by_source) std::ranges::move(some, std::back_inserter(all));
  diversify(all, graph.links());
  return all;
}

}  // namespace dominotsp
