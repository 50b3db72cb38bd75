// The worst-case error of a quadrature rule on the sphere, and the measures that equal it up to a constant.
//
// With weights scaled to sum 1, e² = 4/3 − Σ w_i·w_j·|z_i − z_j|. No weights means equal weights.
//
// The direct method gives e² to direct_sum_error·(Σ|w|)². The fast method gives e to rtol, plus rounding that
// grows with Σw². So weights that cancel can cost either method all its digits: squared_error says how many.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>

#include "spherenets/energy/pair_sum.hpp"

namespace spherenets {

// A kernel's mean over the sphere minus its mean over a rule.
struct SquaredError {
  double value;
  double rounding;      // how far rounding may have moved the value, apart from the fast method's rtol
  double cancellation;  // Σ|w|/|Σw|, which is 1 for weights of one sign
  bool is_fast;
};

namespace detail {

inline double cancellation_in(const Weights& weights, Index count) {
  if (weights.equal()) return 1;
  double magnitude = 0;
  for (Index i = 0; i < count; ++i) magnitude += std::abs(weights[i]);
  return magnitude / std::abs(weights.total().value());
}

// The kernel's mean over the sphere minus its mean over the rule, from its sum over unordered pairs.
inline double shortfall(Extended mean, Extended pair_total, Extended total_weight) {
  return std::max(0.0, (mean - pair_total * 2.0 / (total_weight * total_weight)).value());
}

inline SquaredError direct_squared_error(const PairKernel& kernel, Extended pair_total,
                                         const Weights& weights, Index count) {
  const double cancellation = cancellation_in(weights, count);
  // A general power is up to twice as large as a distance, and rounds twice.
  const double error = direct_sum_error * (kernel.is<PowerKernel>() ? 4 : 1);
  return {shortfall(kernel.mean(), pair_total, weights.total()), error * cancellation * cancellation,
          cancellation, false};
}

inline SquaredError fast_squared_error(const SplitTotal& total, const Weights& weights, Index count) {
  return {std::max(0.0, -total.excess.value()), total.rounding, cancellation_in(weights, count), true};
}

inline std::optional<SplitPlan> plan_squared_error(const PairKernel& kernel, const SphereView& points,
                                                   Summation summation) {
  if (!(kernel.growth() > 0 && kernel.growth() < 2))
    refuse("a worst-case error needs a kernel that grows as r to a power between 0 and 2, not ",
           kernel.growth());
  check_not_empty(points.rows());
  return choose_plan({kernel, points.rows(), PairResult::total}, points, summation,
                     pair_count(points.rows()));
}

}  // namespace detail

// e² for PairKernel::sobolev(smoothness), or 4πD² for CuiFreedenKernel, with its accuracy.
inline SquaredError squared_error(const PairKernel& kernel, const SphereView& points,
                                  std::span<const double> weights = {}, Summation summation = {},
                                  const Execution& execution = {}) {
  Job job(execution);
  const Rule rule(points, weights, job);
  if (const auto plan = detail::plan_squared_error(kernel, points, summation)) {
    return detail::fast_squared_error(detail::split_sum(kernel, rule, *plan, job), rule.weights, rule.size());
  }
  const Extended total =
      kernel.visit([&](const auto& typed) { return detail::direct_sum(typed, rule, job); });
  return detail::direct_squared_error(kernel, total, rule.weights, rule.size());
}

// What squared_error, and so each measure below that takes weights, allocates for these points. A crowded set
// gets a smaller cutoff, and so a larger grid.
inline double squared_error_bytes(const PairKernel& kernel, const SphereView& points, bool weighted,
                                  Summation summation, int threads) {
  return detail::sum_bytes(points.rows(), detail::plan_squared_error(kernel, points, summation), weighted,
                           threads);
}

// The largest integration error over the unit ball of the Sobolev space H^smoothness: e, not e².
inline double worst_case_error(const SphereView& points, std::span<const double> weights = {},
                               double smoothness = 1.5, Summation summation = {},
                               const Execution& execution = {}) {
  return std::sqrt(
      squared_error(PairKernel::sobolev(smoothness), points, weights, summation, execution).value);
}

// By Stolarsky's identity, half the worst-case error.
inline double cap_l2_discrepancy(const SphereView& points, std::span<const double> weights = {},
                                 Summation summation = {}, const Execution& execution = {}) {
  return worst_case_error(points, weights, 1.5, summation, execution) / 2;
}

// D, where 4πD² = 1 − Σ w_i·w_j·2·log(1 + r_ij/2).
inline double cui_freeden_discrepancy(const SphereView& points, std::span<const double> weights = {},
                                      Summation summation = {}, const Execution& execution = {}) {
  return std::sqrt(squared_error(CuiFreedenKernel{}, points, weights, summation, execution).value /
                   (4 * std::numbers::pi));
}

// Σ |z_i − z_j| over ordered pairs.
inline double distance_sum(const SphereView& points, Summation summation = {},
                           const Execution& execution = {}) {
  Job job(execution);
  return 2 * detail::pair_sum(DistanceKernel{}, points, summation, job).value();
}

// Writes the worst-case error of the first i + 1 points to errors[i], for the cost of one direct sum.
inline void worst_case_error_curve(const SphereView& points, std::span<double> errors,
                                   const Execution& execution = {}) {
  check_output_size("the curve", std::ssize(errors), points.rows());
  if (points.rows() == 0) return;
  Job job(execution);
  Extended pair_total;
  std::size_t count = 0;
  for (const Extended& row : detail::row_sums(DistanceKernel{}, Rule(points, job), job)) {
    pair_total += row;
    errors[count] =
        std::sqrt(detail::shortfall(DistanceKernel::mean(), pair_total, static_cast<double>(count + 1)));
    ++count;
  }
}

// What worst_case_error_curve allocates.
inline double worst_case_error_curve_bytes(Index count) {
  return detail::Columns::bytes(count, false) + sizeof(Extended) * static_cast<double>(count);
}

}  // namespace spherenets
