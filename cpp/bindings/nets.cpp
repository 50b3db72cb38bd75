#include <array>
#include <cstdint>

#include "common.hpp"
#include "spherenets/nets/seed.hpp"
#include "spherenets/nets/sequence.hpp"
#include "spherenets/nets/t_value.hpp"

namespace spherenets::bindings {
namespace {

using Digits = py::array_t<int, py::array::c_style>;

DigitalSequence make_sequence(int base, const std::optional<Digits>& matrices, Scramble scramble,
                              std::array<std::uint64_t, 2> key) {
  if (!matrices) return DigitalSequence(base, scramble, {key[0], key[1]});
  const auto digits = matrices->unchecked<3>();
  const auto matrix = [&](int coordinate) -> DigitMatrix {
    return DigitMatrix::NullaryExpr(digits.shape(1), digits.shape(2),
                                    [&](Index r, Index c) { return digits(coordinate, r, c); });
  };
  return {base, {matrix(0), matrix(1)}, scramble, {key[0], key[1]}};
}

void bind_nets(py::module_& module) {
  py::enum_<Scramble>(module, "Scramble")
      .value("none", Scramble::none)
      .value("shift", Scramble::shift)
      .value("matousek", Scramble::matousek)
      .value("owen", Scramble::owen);
  py::class_<DigitalSequence>(module, "Sequence")
      .def(py::init(&make_sequence), py::arg("base"), py::arg("matrices"), py::arg("scramble"),
           py::arg("key"))
      .def("capacity", &DigitalSequence::capacity);
  module.attr("max_base") = max_base;
  module.def(
      "key_from_seed",
      [](std::uint64_t seed) {
        const Key key = key_from_seed(seed);
        return std::pair(key.first, key.second);
      },
      py::arg("seed"));
  module.def(
      "hammersley_sequence",
      [](int base, int m, Scramble scramble, std::array<std::uint64_t, 2> key) {
        return DigitalSequence(base, hammersley_matrices(m), scramble, {key[0], key[1]});
      },
      py::arg("base"), py::arg("m"), py::arg("scramble"), py::arg("key"));
  module.def(
      "t_value",
      [](const Array& xy, int base, const Run& run) { return without_gil(run, t_value, values(xy), base); },
      py::arg("xy"), py::arg("base"), py::arg("run"));
  module.def("t_value_bytes", &detail::t_value_bytes, py::arg("count"), py::arg("base"), py::arg("workers"));
}

const bool nets_is_bound = register_binder(bind_nets);

}  // namespace
}  // namespace spherenets::bindings
