#include "common.hpp"
#include "spherenets/sphere/lift.hpp"

namespace spherenets::bindings {
namespace {

// Applies a map from rows of `From` numbers to rows of `To`, writing into a new array.
template <int From, int To, void (*Map)(const View<From>&, Output<To>, const Execution&)>
Array mapped(const Array& points, const Run& run) {
  const View<From> in = view<From>(points);
  Array result({in.rows(), Index{To}});
  const Output<To> out = output<To>(result);
  without_gil(run, [&](const Execution& execution) { Map(in, out, execution); });
  return result;
}

}  // namespace

void bind_sphere(py::module_& module) {
  module.attr("lift_error") = lift_error;
  module.def("lift", &mapped<2, 3, lift>);
  module.def("unlift", &mapped<3, 2, unlift>);
  module.def("project", &mapped<3, 3, project>);
}

}  // namespace spherenets::bindings
