#include "common.hpp"

void spherenets::bindings::bind_discrepancy(py::module_& /*module*/) {}
