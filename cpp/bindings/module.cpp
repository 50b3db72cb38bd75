#include "common.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace spherenets::bindings;
  module.doc() = "The compiled core of spherenets. Private: use the functions of the package.";
  bind_runtime(module);
  bind_nets(module);
  bind_sphere(module);
  bind_harmonics(module);
  bind_energy(module);
  bind_discrepancy(module);
}
