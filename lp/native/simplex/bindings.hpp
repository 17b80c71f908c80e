#pragma once

#include "common/native/numpy.hpp"

namespace dominotsp::simplex {

void bind(nb::module_& m);

}  // namespace dominotsp::simplex
