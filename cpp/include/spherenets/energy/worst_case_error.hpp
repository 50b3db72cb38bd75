// The worst-case error of a quadrature rule on the sphere, and the measures that equal it up to a constant.
//
// With weights scaled to sum 1, e² = 4/3 − Σ w_i·w_j·|z_i − z_j|. No weights means equal weights.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <type_traits>

#include "spherenets/energy/direct_sum.hpp"
#include "spherenets/energy/split_sum.hpp"

namespace spherenets {

struct Summation {
  Method method = Method::automatic;
  double rtol = 1e-9;  // the relative error allowed to the fast method
};

namespace detail {

// The kernel's mean over the sphere minus its mean over the rule, from its sum over unordered pairs.
template <class Kernel>
double shortfall(const Kernel& kernel, Extended pair_sum, Extended total_weight) {
  return std::max(0.0, (kernel.mean() - pair_sum * 2.0 / (total_weight * total_weight)).value());
}

// A plan for the split sum, or none if the direct sum is to be used.
template <class Kernel>
std::optional<SplitPlan> choose_plan(const Rule& rule, Summation summation) {
  const auto [method, rtol] = summation;
  if (!(rtol > 0 && rtol < 1)) refuse("rtol must lie strictly between 0 and 1, not ", rtol);
  if (method == Method::fast) {
    if (!Splittable<Kernel>) refuse("the fast method needs smoothness 1.5; use the direct method");
    if (rtol < least_rtol) refuse("the fast method needs an rtol of at least ", least_rtol, ", not ", rtol);
    return SplitPlan(rule, rtol);
  }
  const double direct_cost =
      pair_count(rule.size()) * (std::is_same_v<Kernel, DistanceKernel> ? 0.45e-9 : 2e-9);
  constexpr double split_set_up_cost = 2e-3;
  if (method == Method::direct || !Splittable<Kernel> || rtol < least_rtol || direct_cost < split_set_up_cost)
    return {};
  const SplitPlan plan(rule, rtol);
  return plan.cost() < direct_cost ? std::optional(plan) : std::nullopt;
}

template <class Kernel>
double squared_error(const Kernel& kernel, const Rule& rule, Summation summation, Job& job) {
  [[maybe_unused]] const std::optional<SplitPlan> plan = choose_plan<Kernel>(rule, summation);
  if constexpr (Splittable<Kernel>) {
    if (plan) return split_squared_error(kernel, rule, *plan, job);
  }
  return shortfall(kernel, direct_sum(kernel, rule, job), rule.weights.total());
}

// A lower bound on the mean distance: r ≥ r²/2, whose mean is the points' variance.
inline double variance(const Rule& rule) {
  const Eigen::RowVector3d centroid = rule.points.colwise().mean();
  return 1 - centroid.squaredNorm() - 4 * length_tolerance;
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
  // The split sum's error is relative to e² = 4/3 − mean, which for a tight cluster dwarfs the mean distance.
  if (detail::choose_plan<DistanceKernel>(rule, summation)) {
    const double spread = detail::variance(rule);
    const double rtol = summation.rtol * std::min(1.0, spread / (4.0 / 3 - spread));
    const auto plan = rtol >= least_rtol ? detail::choose_plan<DistanceKernel>(rule, {summation.method, rtol})
                                         : std::nullopt;
    if (plan) {
      const Extended mean =
          DistanceKernel::mean() - detail::split_squared_error(DistanceKernel{}, rule, *plan, job);
      return (mean * rule.weights.total() * rule.weights.total()).value();
    }
  }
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
