// Riesz energies, and the gradients that move points towards a better set.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "spherenets/energy/direct_sum.hpp"

namespace spherenets::detail {

// Over the other points j: Σ K(r_ij), and its gradient in z_i.
struct Pull {
  Extended value;
  Point gradient;
};

}  // namespace spherenets::detail

#define SPHERENETS_KERNELS "spherenets/energy/riesz.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets {

// Calls function(kernel) with the kernel r^−s, or log(1/r) for s = 0.
template <class Function>
auto with_riesz_kernel(double s, const Function& function) {
  if (!std::isfinite(s)) refuse("s must be finite, not ", s);
  if (s == 0) return function(LogarithmicKernel{});
  if (s == 1) return function(CoulombKernel{});
  if (s == -1) return function(DistanceKernel{});
  return function(PowerKernel{-s});
}

namespace detail {

// An infinite term leaves NaN in the low part of an extended sum, and no kernel reaches −infinity.
inline double value_or_infinity(Extended sum) {
  return std::isnan(sum.value()) ? std::numeric_limits<double>::infinity() : sum.value();
}

}  // namespace detail

// Σ r^−s over unordered pairs, or Σ log(1/r) for s = 0. Infinite if s ≥ 0 and two points coincide.
inline double riesz_energy(const SphereView& points, double s, const Execution& execution = {}) {
  Job job(execution);
  return with_riesz_kernel(s, [&](const auto& kernel) {
    if (points.rows() == 0) return 0.0;
    return detail::value_or_infinity(detail::direct_sum(kernel, Rule(points, job), job));
  });
}

// Returns Σ K(r) over unordered pairs, and writes its gradient along the sphere at each point. Pairs that
// coincide pull in no direction; they make the energy infinite if the kernel has a pole.
template <class Kernel>
Extended energy_and_gradient(const Kernel& kernel, const SphereView& points, Output<3> gradient,
                             const Execution& execution = {}) {
  Job job(execution);
  const detail::Columns columns(Rule(points, job), job);
  const Index count = points.rows();
  const Index step = std::clamp<Index>((Index{1} << 22) / count, 1, 64);
  job.stage(static_cast<double>(count));
  const Extended twice = job.sum(ceil_div(count, step), [&](Index task) {
    Extended total;
    for (Index i = task * step; i < std::min(count, (task + 1) * step); ++i) {
      const detail::Pull pull =
          dispatch([&](auto isa) { return pull_on(isa, kernel, columns.from(0), count, i); });
      const Point p = unit_point(points, i);
      const double outward = pull.gradient.x * p.x + pull.gradient.y * p.y + pull.gradient.z * p.z;
      gradient.row(i) << pull.gradient.x - outward * p.x, pull.gradient.y - outward * p.y,
          pull.gradient.z - outward * p.z;
      total += pull.value;
    }
    job.advance(step);
    return total;
  });
  return std::isnan(twice.value()) ? Extended(detail::value_or_infinity(twice)) : twice * 0.5;
}

}  // namespace spherenets
