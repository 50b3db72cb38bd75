// What every binding does: view the arrays, release the GIL, call once.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <span>
#include <utility>

#include "spherenets/sphere/points.hpp"

namespace spherenets::bindings {

namespace py = pybind11;

// The Python layer hands over C-contiguous float64 arrays, which this takes without a copy.
using Array = py::array_t<double, py::array::c_style>;

// The number of workers, and the progress callback or None.
using Run = std::pair<int, py::object>;

template <int Columns>
View<Columns> view(const Array& array) {
  if (array.ndim() != 2 || array.shape(1) != Columns) refuse("expected an array of ", Columns, " columns");
  return {array.data(), array.shape(0)};
}

template <int Columns>
Output<Columns> output(Array& array) {
  return {array.mutable_data(), view<Columns>(array).rows()};
}

// Empty for None.
inline std::span<const double> values(const std::optional<Array>& array) {
  if (!array) return {};
  return {array->data(), static_cast<std::size_t>(array->size())};
}

inline std::span<double> mutable_values(Array& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

// Returns function(arguments..., execution), run without the GIL. Ctrl-C and errors in the callback cancel
// it.
template <class Function, class... Arguments>
auto without_gil(const Run& run, const Function& function, const Arguments&... arguments) {
  const Execution execution{run.first, [&run](double fraction) {
                              const py::gil_scoped_acquire gil;
                              if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                              if (!run.second.is_none()) run.second(fraction);
                            }};
  const py::gil_scoped_release released;
  return function(arguments..., execution);
}

void bind_runtime(py::module_& module);
void bind_nets(py::module_& module);
void bind_sphere(py::module_& module);
void bind_harmonics(py::module_& module);
void bind_energy(py::module_& module);
void bind_discrepancy(py::module_& module);

}  // namespace spherenets::bindings
