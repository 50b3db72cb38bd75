// The last stage of the Weyl sums: for one order m and every degree l, Σ over rings of a coefficient times
// the normalised Legendre function P̄_lm(cos θ), by the recurrence in l, vectorised over rings.
//
// P̄_lm is scaled so that the recurrence reads q_{l+1} = α·cos θ·q_l − q_{l−1}. It starts from sin^m θ, which
// underflows at high orders, so each ring carries its own exponent until it becomes significant.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>
#include <span>
#include <vector>

#include "spherenets/runtime/buffer.hpp"
#include "spherenets/runtime/simd.hpp"

namespace spherenets::detail {

// Kernels take this many rings at once.
inline constexpr Index ring_padding = 4 * max_lanes;

// Rings of the northern hemisphere, each standing for its southern mirror image too.
struct RingPointers {
  double* gap;  // 1 − cos θ
  double* sine;
  double* parts[4];  // the coefficient for even l − m, real and imaginary, then for odd l − m
};

class Rings {
 public:
  // All rings start with zero coefficients, and so does the padding.
  explicit Rings(Index capacity) : stride_(round_up(capacity, ring_padding)), values_(6 * stride_) {}

  [[nodiscard]] RingPointers pointers() {
    const auto array = [&](Index k) { return &values_[k * stride_]; };
    return {array(0), array(1), {array(2), array(3), array(4), array(5)}};
  }

 private:
  Index stride_;
  std::vector<double> values_;
};

struct OrderPointers {
  Index m;
  Index degrees;  // from m up, rounded up to an even count
  const double* alphas;
  double* lane_sums;
};

}  // namespace spherenets::detail

#define SPHERENETS_KERNELS "spherenets/harmonics/legendre.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

class LegendreSums {
 public:
  explicit LegendreSums(Index degree)
      : degree_(degree),
        alphas_(degree + 2),
        scales_(degree + 3),
        sums_(degree + 2),
        lane_sums_(2 * max_lanes * (degree + 2)) {
    std::fill_n(lane_sums_.data(), lane_sums_.size(), 0.0);
  }

  void start_order(Index m) {
    order_ = {m, round_up(degree_ - m + 1, 2), alphas_.data(), lane_sums_.data()};
    const auto order = static_cast<double>(m);
    double squared = (2 * order + 1) / (4 * std::numbers::pi);
    for (Index k = 1; k <= m; ++k) squared *= static_cast<double>(2 * k - 1) / static_cast<double>(2 * k);
    // The sign is Condon and Shortley's.
    scales_[0] = scales_[1] = (m % 2 == 0 ? 1 : -1) * std::sqrt(squared);
    double last = 0;
    for (Index i = 0; i < order_.degrees; ++i) {
      const auto l = static_cast<double>(m + i + 1);
      const double factor = std::sqrt((4 * l * l - 1) / ((l - order) * (l + order)));
      if (i > 0) scales_[i + 1] = scales_[i - 1] * (factor / last);
      alphas_[i] = factor * scales_[i] / scales_[i + 1];
      last = factor;
    }
  }

  // Rings past `count`, up to a multiple of ring_padding, may be included.
  void add(const RingPointers& rings, Index count) {
    dispatch([&](auto isa) { sum_rings(isa, rings, count, order_); });
  }

  // The sums for l = m, …, degree, times `factor`.
  std::span<const std::complex<double>> finish_order(double factor) {
    dispatch([&](auto isa) { collect_lanes(isa, order_, reinterpret_cast<double*>(sums_.data())); });
    for (Index i = 0; i < order_.degrees; ++i) sums_[i] *= factor * scales_[i];
    return {sums_.data(), static_cast<std::size_t>(degree_ - order_.m + 1)};
  }

 private:
  Index degree_;
  std::vector<double> alphas_;
  std::vector<double> scales_;
  std::vector<std::complex<double>> sums_;
  Buffer<double> lane_sums_;
  OrderPointers order_{};
};

// Orders are shared out in groups of this many, whatever the thread count. It is even.
inline Index orders_per_task(Index degree) { return std::clamp<Index>(degree / 128 * 2, 2, 16); }

// The units of work that all orders report together.
inline double order_work(Index degree) {
  return static_cast<double>(degree + 1) * static_cast<double>(degree + 2) / 2;
}

}  // namespace spherenets::detail
