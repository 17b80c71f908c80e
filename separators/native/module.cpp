#include "separators/native/cut_list.hpp"
#include "separators/native/separators.hpp"

namespace dominotsp {

void bind_cuts(nb::module_& m);

NB_MODULE(_native, m) {
  nb::module_::import_("dominotsp.instances._native");  // for Deadline
  bind_cuts(m);
  const nb::call_guard<nb::gil_scoped_release> released;
  m.def("subtour_cuts", &subtour_cuts, released);
}

}  // namespace dominotsp
