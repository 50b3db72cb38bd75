// The direct worst-case error in pieces that other processes can sum.
//
// Cut the points into panels of `panel_size`. Call `panel_pair_sum` for each panel with itself and with
// each one before it, and hand the results to `worst_case_error_from_panels` in the order (0,0), (1,0),
// (1,1), (2,0), … The result has the bits of worst_case_error with Method::direct.
#pragma once

#include <span>

#include "spherenets/energy/worst_case_error.hpp"

namespace spherenets {

// `points` is one panel, or a whole panel followed by a later one. `weights` are theirs out of the whole
// rule's Weights, which are already scaled.
inline Extended panel_pair_sum(const SphereView& points, std::span<const double> weights, double smoothness,
                               const Execution& execution = {}) {
  Job job(execution);
  const detail::Columns columns(Rule(points, Weights::scaled(weights, points.rows()), job), job);
  const Index first_row = points.rows() > panel_size ? panel_size : 0;
  return detail::with_sobolev_kernel(
      smoothness, [&](const auto& kernel) { return detail::panel_sum(kernel, columns, first_row, 0, job); });
}

inline double worst_case_error_from_panels(std::span<const Extended> sums, const Weights& weights,
                                           double smoothness) {
  Extended total;
  for (const Extended& sum : sums) total += sum;
  return std::sqrt(detail::with_sobolev_kernel(
      smoothness, [&](const auto& kernel) { return detail::shortfall(kernel, total, weights.total()); }));
}

}  // namespace spherenets
