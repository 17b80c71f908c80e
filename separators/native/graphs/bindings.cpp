#include "common/native/numpy.hpp"
#include "separators/native/graphs/contraction.hpp"

namespace dominotsp {

void bind_graphs(nb::module_& m) {
  nb::class_<SupportGraph>(m, "SupportGraph")
      .def(nb::new_([](int n, const EdgeArray& edges, const Vector<double>& x) {
        return SupportGraph(n, view(edges), view(x));
      }))
      .def_prop_ro("n", [](const SupportGraph& graph) { return graph.n(); })
      .def_prop_ro("m", [](const SupportGraph& graph) { return graph.m(); });
  nb::class_<Contraction>(m, "Contraction").def_prop_ro("graph", &Contraction::graph);
  m.def("shrink_safely", [](const SupportGraph& graph) {
    return without_gil([&] { return shrink_safely(graph); });
  });
}

}  // namespace dominotsp
