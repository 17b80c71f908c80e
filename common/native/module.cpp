#include "common/native/deadline.hpp"
#include "common/native/numpy.hpp"
#include "common/native/tolerances.hpp"

namespace dominotsp {

NB_MODULE(_native, m) {
  using namespace nb::literals;
  nb::set_leak_warnings(false);  // a daemon thread may still hold objects at exit

  m.attr("MIN_VIOLATION") = kMinViolation;
  nb::class_<Deadline>(m, "Deadline")
      .def(nb::init<double, const Deadline*>(),
           "seconds"_a = std::numeric_limits<double>::infinity(), "parent"_a = nb::none(),
           nb::keep_alive<1, 3>())
      .def("stop", &Deadline::stop)
      .def_prop_ro("stopped", &Deadline::stopped)
      .def_prop_ro("passed", &Deadline::passed)
      .def_prop_ro("remaining", &Deadline::remaining);
}

}  // namespace dominotsp
