// The steps of the planar method one by one, so that each can be checked from Python.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/native/numpy.hpp"
#include "separators/domino/native/planarise.hpp"
#include "separators/domino/native/recovery.hpp"

namespace dominotsp {
namespace {

// The neighbours of each node in cyclic order, or nothing if the graph is not planar.
std::optional<std::vector<NodeSet>> embed(const SupportGraph& graph) {
  const auto around = Planarity().embed(graph.n(), graph.edges());
  if (!around) return std::nullopt;
  std::vector<NodeSet> neighbours(graph.n());
  for (int start = 0; start < 2 * graph.m(); ++start) {
    NodeSet& list = neighbours[tail(graph.edges(), start)];
    if (!list.empty()) continue;
    for (int d = start; list.empty() || d != start; d = around->next[d]) {
      list.push_back(tail(graph.edges(), d ^ 1));
    }
  }
  return neighbours;
}

// The weight and the two smallest sides of each domino.
auto dominoes(const SupportGraph& graph, double limit) {
  const auto dual = Dual::if_planar(graph);
  require(dual.has_value(), "the graph is not planar");
  const ParityGraph links(*dual, find_dominoes(*dual, limit, 1, Deadline()));
  Recovery recovery(links);
  std::vector<std::tuple<double, NodeSet, NodeSet>> found;
  for (int link = graph.m(); link < links.links(); ++link) {
    found.emplace_back(links.weight(link), recovery.sides(link).a, recovery.sides(link).b);
  }
  return found;
}

// The pseudo-node of each node, and the edges and weights of the planar graph.
auto planarised(const SupportGraph& graph, Repair repair, double noise, uint64_t seed) {
  const Contraction planar = planarise(graph, repair, noise, seed, Deadline());
  std::vector<int> groups;
  for (int v = 0; v < graph.n(); ++v) groups.push_back(planar.group(v));
  return std::tuple(to_numpy(groups), to_numpy(planar.graph().edges()), to_numpy(planar.graph().x));
}

}  // namespace

void bind_planar(nb::module_& m) {
  nb::enum_<Repair>(m, "Repair")
      .value("REROUTE", Repair::kReroute)
      .value("CONTRACT", Repair::kContract)
      .value("DELETE", Repair::kDelete);
  m.def("embed", &embed, nb::call_guard<nb::gil_scoped_release>());
  m.def("dominoes", &dominoes, nb::call_guard<nb::gil_scoped_release>());
  m.def("planarise", &planarised);
}

}  // namespace dominotsp
