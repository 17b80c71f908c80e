#include "separators/native/cuts/cut_list.hpp"
#include "separators/native/separators.hpp"

namespace dominotsp {

void bind_graphs(nb::module_& m);
void bind_cuts(nb::module_& m);

namespace {

// Binds a routine so that Python passes the fields of its Search one by one.
template <class... Options>
void bind_search(nb::module_& m, const char* name,
                 std::vector<Cut> (*routine)(const SupportGraph&, const Search&, Options...)) {
  m.def(name, [routine](const SupportGraph& graph, const CutList& cuts, int effort, uint64_t seed,
                        const Deadline& deadline, Options... options) {
    require_cuts(graph.n(), cuts);
    require(0 <= effort && effort <= 2, "the effort is not 0, 1 or 2");
    const Search search{cuts, static_cast<Effort>(effort), seed, deadline};
    return without_gil([&] { return routine(graph, search, options...); });
  });
}

}  // namespace

NB_MODULE(_native, m) {
  nb::module_::import_("dominotsp.common._native");  // for Deadline
  bind_graphs(m);
  bind_cuts(m);
  m.def("subtour_cuts", &subtour_cuts, nb::call_guard<nb::gil_scoped_release>());
  bind_search(m, "blossom_cuts", &blossom_cuts);
  bind_search(m, "comb_cuts", &comb_cuts);
  bind_search(m, "multi_handle_cuts", &multi_handle_cuts);
  bind_search(m, "tightened_cuts", &tightened_cuts);
}

}  // namespace dominotsp
