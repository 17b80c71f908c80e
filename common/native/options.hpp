// Reads a Python record of parameters into a C++ one. Only binding code includes this.
#pragma once

#include "common/native/numpy.hpp"

namespace dominotsp {

template <class T>
void read_field(nb::handle record, const char* name, T& field) {
  field = nb::cast<T>(record.attr(name));
}

}  // namespace dominotsp
