// Weyl sums W_lm = Σ w_j·conj(Y_lm(z_j)), with weights scaled to sum 1 and Y as in SciPy: orthonormal over
// area, with Condon and Shortley's sign. And the spectrum S_l = Σ w_i·w_j·P_l(z_i·z_j) that they give.
//
// Each sum is within weyl_sum_error(l)·Σ|w_j| of the truth.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "spherenets/harmonics/gridded_sums.hpp"
#include "spherenets/harmonics/plain_sums.hpp"

namespace spherenets {

enum class Method : std::uint8_t {
  automatic,  // whichever is estimated to be cheaper
  direct,     // every term
  fast,       // through a grid
};

inline constexpr Index max_degree = 1 << 16;

// The grid contributes 1e-12 of a harmonic's size, which is up to √(l/2π). Rounding moves an angle by 4e-16
// and the phase by l times that; next to a pole the recurrence's own rounding grows as fast again.
inline double weyl_sum_error(Index degree) {
  const auto l = static_cast<double>(degree + 1);
  return std::sqrt(l) * (1e-12 + 1e-16 * l * std::sqrt(l));
}

namespace detail {

// Sums |W_lm|² over the orders in an order that does not depend on the threads.
class SpectrumBuilder {
 public:
  explicit SpectrumBuilder(Index degree)
      : degree_(degree), step_(orders_per_task(degree)), parts_(ceil_div(degree + 1, step_)) {}

  void add(Index m, std::span<const Complex> sums) {
    std::vector<double>& part = parts_[m / step_];
    part.resize(degree_ + 1 - m / step_ * step_);
    for (Index i = 0; i < std::ssize(sums); ++i) {
      part[m % step_ + i] +=
          (m == 0 ? 1 : 2) * (sums[i].real() * sums[i].real() + sums[i].imag() * sums[i].imag());
    }
  }

  [[nodiscard]] std::vector<double> spectrum() const {
    std::vector<double> powers(degree_ + 1);
    for (Index task = 0; task < std::ssize(parts_); ++task) {
      for (Index i = 0; i < std::ssize(parts_[task]); ++i) powers[task * step_ + i] += parts_[task][i];
    }
    for (Index l = 1; l <= degree_; ++l) powers[l] *= 4 * std::numbers::pi / static_cast<double>(2 * l + 1);
    powers[0] = 1;
    return powers;
  }

 private:
  Index degree_;
  Index step_;
  std::vector<std::vector<double>> parts_;
};

inline void check_degree(Index degree) {
  if (degree < 0 || degree > max_degree) refuse("degree must be from 0 to ", max_degree, ", not ", degree);
}

template <class Sink>
void for_each_order(const Rule& rule, Index degree, Method method, Job& job, const Sink& sink) {
  constexpr int width = 16;
  constexpr double oversampling = 1.6;
  const auto orders = static_cast<double>(degree + 1);
  const GriddedCost cost(rule.size(), orders, width, oversampling);
  const double plain_cost = static_cast<double>(rule.size()) * orders * (5e-9 + 0.1e-9 * orders);
  const double total_weight = rule.weights.total().value();
  if (method == Method::direct || (method == Method::automatic && plain_cost <= cost.total())) {
    const Columns points(rule, job);
    job.stage(order_work(degree));
    plain_weyl_sums(points, total_weight, degree, job, sink);
    return;
  }
  const Grid grid(degree, width, oversampling);
  job.stage(sorting_work(rule.size()), cost.sort / cost.total());
  const Bands bands(rule, {grid.size(), log2_slab_rows}, job);
  gridded_weyl_sums(grid, bands, total_weight, job, 1 - cost.orders / cost.total(), 1, sink);
}

}  // namespace detail

// Writes W_lm to table[l·(degree + 1) + m] for 0 ≤ m ≤ l ≤ degree, and 0 to the other entries.
inline void weyl_sums(const SphereView& points, std::span<const double> weights, Index degree,
                      std::span<std::complex<double>> table, Method method = Method::automatic,
                      const Execution& execution = {}) {
  detail::check_degree(degree);
  if (std::ssize(table) != (degree + 1) * (degree + 1)) refuse("the table needs (degree + 1)² entries");
  Job job(execution);
  const Rule rule(points, weights, job);
  job.for_ranges(std::ssize(table), detail::entries_per_task,
                 [&](Index begin, Index end) { std::fill(table.begin() + begin, table.begin() + end, 0); });
  detail::for_each_order(rule, degree, method, job, [&](Index m, auto sums) {
    // Order 0 is real; what it holds in its imaginary part is rounding.
    for (Index l = m; l <= degree; ++l) table[l * (degree + 1) + m] = m == 0 ? sums[l].real() : sums[l - m];
  });
}

// S_l for l = 0, …, degree.
inline std::vector<double> spectrum(const SphereView& points, std::span<const double> weights, Index degree,
                                    Method method = Method::automatic, const Execution& execution = {}) {
  detail::check_degree(degree);
  Job job(execution);
  detail::SpectrumBuilder builder(degree);
  detail::for_each_order(Rule(points, weights, job), degree, method, job,
                         [&](Index m, auto sums) { builder.add(m, sums); });
  return builder.spectrum();
}

}  // namespace spherenets
