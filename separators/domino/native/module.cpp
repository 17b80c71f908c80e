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
