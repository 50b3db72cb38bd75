// Functions of the distance r between two points. kernels.inl evaluates each on packs of r², which are
// always formed from coordinate differences: 2 − 2x·y loses five digits of e² at 2^16 points.
#pragma once

#include <cmath>
#include <limits>

#include "spherenets/runtime/simd.hpp"
#include "spherenets/sphere/columns.hpp"

namespace spherenets {

// The kernels that give a worst-case error vanish at 0, and know their mean over the sphere.

// r
struct DistanceKernel {
  [[nodiscard]] static Extended mean() { return Extended(4) / Extended(3); }
};

// 2·log(1 + r/2)
struct CuiFreedenKernel {
  [[nodiscard]] static Extended mean() { return 1; }
};

// r^exponent
struct PowerKernel {
  double exponent;

  [[nodiscard]] Extended mean() const {
    return Extended(std::exp2(exponent)) / Extended::exact_sum(1, exponent / 2);
  }
};

// 1/r
struct CoulombKernel {};

// log(1/r)
struct LogarithmicKernel {};

// To the kernels with a pole at 0, points closer than 1e-18 coincide. Unit vectors resolve 1e-16.
inline constexpr double coincident_squared = 1e-36;

}  // namespace spherenets

#define SPHERENETS_KERNELS "spherenets/energy/kernels.inl"
#include "spherenets/runtime/for_each_isa.inl"
