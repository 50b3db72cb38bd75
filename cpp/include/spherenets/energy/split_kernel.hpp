// Splits a kernel into a short-range part and a part of limited degree.
//
// Smoothing |r| with a bump of radius r_c gives a function F(r) that equals r beyond r_c, and has no more
// bandwidth than the bump. A kernel whose odd part is r·h(r²) is then smooth but for −g, where
// g = h·(F − r) vanishes beyond r_c. With g_l the Legendre coefficients of g, c_l those of the kernel, and
// S_l the spectrum,
//
//     e² = Σ_{r_ij < r_c} w_i·w_j·g(r_ij) − g_0 + Σ_{l ≥ 1} (c_l − g_l)·S_l.
//
// Since also e² = Σ c_l·S_l with no negative term, stopping where |c_l − g_l| ≤ rtol·c_l costs at most
// rtol·e², for any points and weights. A Kaiser–Bessel bump gets there at about 60% of the r_c·l that a
// Gaussian needs.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "spherenets/energy/kernels.hpp"
#include "spherenets/runtime/approximation.hpp"

namespace spherenets::detail {

// The kernel is its mean minus Σ legendre_coefficient(l)·P_l, and its odd part is r·odd_factor(r).
inline double legendre_coefficient(DistanceKernel /*kernel*/, double l) {
  return 4 / ((2 * l - 1) * (2 * l + 3));
}
inline double odd_factor(DistanceKernel /*kernel*/, double /*r*/) { return 1; }

inline double legendre_coefficient(CuiFreedenKernel /*kernel*/, double l) { return 1 / (l * (l + 1)); }
inline double odd_factor(CuiFreedenKernel /*kernel*/, double r) { return 2 * std::atanh(r / 2) / r; }

template <class Kernel>
concept Splittable = requires(Kernel kernel) { odd_factor(kernel, 1.0); };

// The bump's β. Past its band, (c_l − g_l)/c_l peaks at about 0.03·β³·e^−β.
inline double split_bandwidth(double rtol) {
  double beta = 20;
  for (int i = 0; i < 4; ++i) beta = std::log(0.03 * beta * beta * beta / std::min(rtol, 1e-3));
  return beta;
}

struct SplitKernel {
  double cutoff;
  // g(r) = even(t) − r·odd(t), where t = 2(r/cutoff)² − 1.
  std::vector<double> even, odd;
  // c_l − g_l up to the last degree that matters, with c_0 = 0.
  std::vector<double> far;

  // `radius` is at most 1.
  template <Splittable Kernel>
  SplitKernel(const Kernel& kernel, double radius, double rtol) : cutoff(radius) {
    const KaiserBessel bump{split_bandwidth(rtol)};
    const auto distance = [&](double t) { return cutoff * std::sqrt((1 + t) / 2); };
    // An error δ·cutoff at r = 0 moves e² by about δ·cutoff·√N of itself.
    const double tolerance = std::max(std::min(rtol, 1e-3) / 500, 2e-15);
    even = fit_polynomial(
        [&](double t) {
          return odd_factor(kernel, distance(t)) * cutoff * smoothed_abs(bump, distance(t) / cutoff);
        },
        tolerance * cutoff, chebyshev_nodes - 1);
    odd = fit_polynomial([&](double t) { return odd_factor(kernel, distance(t)); },
                         std::max(tolerance, 1e-14), 16);
    // A constant factor is 1, and the fit's rounding of it is dropped.
    if (odd.size() == 1) odd[0] = 1;

    // The coefficients come from the polynomials themselves, so their error only adds to the tail.
    const double band_edge = std::hypot(bump.beta, 6.0) / cutoff;
    far = near_coefficients(static_cast<Index>(band_edge + 6 * std::cbrt(band_edge)));
    far[0] = -far[0];
    std::size_t needed = 1;
    for (std::size_t l = 1; l < far.size(); ++l) {
      const double whole = legendre_coefficient(kernel, static_cast<double>(l));
      far[l] = whole - far[l];
      if (std::abs(far[l]) > rtol * whole) needed = l;
    }
    far.resize(needed + 1);
  }

  [[nodiscard]] Index degree() const { return std::ssize(far) - 1; }

 private:
  // |u| convolved with the bump, for u in [0, 1].
  static double smoothed_abs(const KaiserBessel& bump, double u) {
    double beyond = 0;
    for (const auto& [s, weight] : gauss_rule<32>()) beyond += weight * s * bump(u + (1 - u) * s);
    return u + 2 * (1 - u) * (1 - u) * beyond / bump.transform(0);
  }

  // (2l + 1)·∫ g(r)·P_l(1 − r²/2)·r/2 dr. The recurrence runs on differences, since 1 − r²/2 loses digits.
  [[nodiscard]] std::vector<double> near_coefficients(Index last_degree) const {
    constexpr int nodes = 64;
    double gap[nodes], value[nodes], change[nodes];
    for (int i = 0; i < nodes; ++i) {
      const auto [u, weight] = gauss_rule<nodes>()[i];
      const double r = cutoff * u;
      const double g = evaluate_polynomial(even, 2 * u * u - 1) - r * evaluate_polynomial(odd, 2 * u * u - 1);
      gap[i] = r * r / 2;
      value[i] = weight * cutoff * g * r / 2;
      change[i] = 0;
    }
    std::vector<double> coefficients(last_degree + 1);
    for (Index degree = 0; degree <= last_degree; ++degree) {
      const auto l = static_cast<double>(degree);
      const double carried = l / (l + 1);
      double sum = 0;
      for (int i = 0; i < nodes; ++i) {
        sum += value[i];
        change[i] = carried * change[i] - (1 + carried) * gap[i] * value[i];
        value[i] += change[i];
      }
      coefficients[degree] = (2 * l + 1) * sum;
    }
    return coefficients;
  }
};

}  // namespace spherenets::detail
