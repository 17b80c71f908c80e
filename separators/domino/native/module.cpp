// The kernels of the separators that work in the planar dual. Each folder builds on those above it.
//
//   planar/      planarity, planar stand-ins, and the dual: together, a Plane
//   parity/      dominoes, walks with a parity, and the way back to node sets
//   dp/          odd circuits, for dp.py
//   gdp_planar/  short cycles and added handles, for gdp_planar.py
//   gdp_exact/   Theorem 18 of the GDP paper, for gdp_exact.py
#include "common/native/numpy.hpp"

namespace dominotsp {

void bind_planar(nb::module_& m);
void bind_dp(nb::module_& m);
void bind_gdp(nb::module_& m);
void bind_exact_gdp(nb::module_& m);

NB_MODULE(_native, m) {
  nb::module_::import_("dominotsp.separators._native");  // for Cut, SupportGraph and Deadline
  bind_planar(m);
  bind_dp(m);
  bind_gdp(m);
  bind_exact_gdp(m);
}

}  // namespace dominotsp
