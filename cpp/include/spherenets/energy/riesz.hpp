// Riesz energies, and the gradients that move points towards a better set.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "spherenets/energy/direct_sum.hpp"

namespace spherenets::detail {

inline constexpr Index gradient_tile = 256;

// Each array can be written a pack past its end.
struct GradientPointers {
  double *x, *y, *z;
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
inline Extended infinite_if_nan(Extended sum) {
  return std::isnan(sum.value()) ? std::numeric_limits<double>::infinity() : sum;
}

}  // namespace detail

// Σ r^−s over unordered pairs, or Σ log(1/r) for s = 0. Infinite if s ≥ 0 and two points coincide.
inline double riesz_energy(const SphereView& points, double s, const Execution& execution = {}) {
  Job job(execution);
  return with_riesz_kernel(s, [&](const auto& kernel) {
    if (points.rows() == 0) return 0.0;
    return detail::infinite_if_nan(detail::direct_sum(kernel, Rule(points, job), job)).value();
  });
}

// Returns Σ K(r) over unordered pairs, and writes its gradient along the sphere at each point. Pairs that
// coincide pull in no direction; they make the energy infinite if the kernel has a pole. The pull between
// points r apart has a relative error of about 1e-16/r.
template <class Kernel>
Extended energy_and_gradient(const Kernel& kernel, const SphereView& points, Output<3> gradient,
                             const Execution& execution = {}) {
  Job job(execution);
  const detail::Columns columns(Rule(points, job), job);
  const Index count = points.rows();
  // A pair is met once and pulls on both its points, so each task adds up a gradient of its own.
  const Index tasks = std::clamp<Index>(count / 1024 * 2, count < 256 ? 1 : 2, 32);
  const Index stride = round_up(count + max_lanes, 16) + 8;
  Buffer<double> shares(tasks * 3 * stride);
  job.stage(detail::pair_count(count));
  const Extended energy = job.sum(tasks, [&](Index task) {
    double* share = &shares[task * 3 * stride];
    std::fill_n(share, 3 * stride, 0.0);
    Extended total;
    constexpr Index rows = 32;
    for (Index i = 2 * task; i < count; i += rows * tasks) {
      total += dispatch([&](auto isa) {
        return pull_rows(isa, kernel, columns.from(0), i, std::min(count, i + rows * tasks), 2 * tasks,
                         {share, share + stride, share + 2 * stride});
      });
      job.advance(rows * i);
    }
    return total;
  });
  for (Index i = 0; i < count; ++i) {
    double pull[3] = {};
    for (Index task = 0; task < tasks; ++task) {
      for (Index k = 0; k < 3; ++k) pull[k] -= shares[(3 * task + k) * stride + i];
    }
    const Point p = unit_point(points, i);
    const double outward = pull[0] * p.x + pull[1] * p.y + pull[2] * p.z;
    gradient.row(i) << pull[0] - outward * p.x, pull[1] - outward * p.y, pull[2] - outward * p.z;
  }
  return detail::infinite_if_nan(energy);
}

}  // namespace spherenets
