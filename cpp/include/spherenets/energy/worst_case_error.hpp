// The worst-case error of a quadrature rule on the sphere, and the measures that equal it up to a constant.
//
// With weights scaled to sum 1, e² = 4/3 − Σ w_i·w_j·|z_i − z_j|. No weights means equal weights.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>

#include "spherenets/energy/direct_sum.hpp"

namespace spherenets {

enum class Method : std::uint8_t {
  automatic,  // whichever is estimated to be cheaper
  direct,     // every pair
  fast,       // the split sum, to a relative tolerance
};

struct Summation {
  Method method = Method::automatic;
  double rtol = 1e-9;
};

namespace detail {

// The kernel's mean over the sphere minus its mean over the rule, from its sum over unordered pairs.
template <class Kernel>
double shortfall(const Kernel& kernel, Extended pair_sum, Extended total_weight) {
  return std::max(0.0, (kernel.mean() - pair_sum * 2.0 / (total_weight * total_weight)).value());
}

template <class Kernel>
double squared_error(const Kernel& kernel, const Rule& rule, Summation, Job& job) {
  return shortfall(kernel, direct_sum(kernel, rule, job), rule.weights.total());
}

// Calls function(kernel) with the kernel r^(2s−2) of the Sobolev space of smoothness s.
template <class Function>
auto with_sobolev_kernel(double smoothness, const Function& function) {
  if (!(smoothness > 1 && smoothness < 2))
    refuse("smoothness must lie strictly between 1 and 2, not ", smoothness);
  return smoothness == 1.5 ? function(DistanceKernel{}) : function(PowerKernel{2 * smoothness - 2});
}

}  // namespace detail

// The largest integration error over the unit ball of the Sobolev space H^smoothness: e, not e².
inline double worst_case_error(const SphereView& points, std::span<const double> weights = {},
                               double smoothness = 1.5, Summation summation = {},
                               const Execution& execution = {}) {
  Job job(execution);
  const Rule rule(points, weights, job);
  return std::sqrt(detail::with_sobolev_kernel(
      smoothness, [&](const auto& kernel) { return detail::squared_error(kernel, rule, summation, job); }));
}

// By Stolarsky's identity, half the worst-case error.
inline double cap_l2_discrepancy(const SphereView& points, std::span<const double> weights = {},
                                 Summation summation = {}, const Execution& execution = {}) {
  return worst_case_error(points, weights, 1.5, summation, execution) / 2;
}

// D, where 4πD² = 1 − Σ w_i·w_j·2·log(1 + r_ij/2).
inline double cui_freeden_discrepancy(const SphereView& points, std::span<const double> weights = {},
                                      Summation summation = {}, const Execution& execution = {}) {
  Job job(execution);
  const Rule rule(points, weights, job);
  return std::sqrt(detail::squared_error(CuiFreedenKernel{}, rule, summation, job) / (4 * std::numbers::pi));
}

// Σ |z_i − z_j| over ordered pairs.
inline double distance_sum(const SphereView& points, Summation summation = {},
                           const Execution& execution = {}) {
  if (points.rows() == 0) return 0;
  Job job(execution);
  const Rule rule(points, job);
  (void)summation;
  return 2 * detail::direct_sum(DistanceKernel{}, rule, job).value();
}

// Writes the worst-case error of the first i + 1 points to errors[i], for the cost of one direct sum.
inline void worst_case_error_curve(const SphereView& points, std::span<double> errors,
                                   const Execution& execution = {}) {
  if (std::ssize(errors) != points.rows())
    refuse("the curve of ", points.rows(), " points needs as many places");
  if (points.rows() == 0) return;
  Job job(execution);
  Extended pair_sum;
  std::size_t count = 0;
  for (const Extended& row : detail::row_sums(DistanceKernel{}, Rule(points, job), job)) {
    pair_sum += row;
    errors[count] = std::sqrt(detail::shortfall(DistanceKernel{}, pair_sum, static_cast<double>(count + 1)));
    ++count;
  }
}

}  // namespace spherenets
