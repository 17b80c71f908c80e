#include "instances/native/numpy.hpp"

namespace dominotsp {

void bind_cuts(nb::module_& m);

NB_MODULE(_native, m) {
  nb::module_::import_("dominotsp.instances._native");  // for Deadline
  bind_cuts(m);
}

}  // namespace dominotsp
