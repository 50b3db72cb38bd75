// Weyl sums through the grid, in O(N + L³).
//
// Round a full meridian circle, P̄_lm(cos θ) is a trigonometric polynomial of degree l, even or odd with m.
// So only the frequencies up to L of the points' order-m density matter, and a little over L/2 equally
// spaced pairs of rings integrate their product exactly. An even and an odd order share each FFT.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "spherenets/harmonics/legendre.hpp"
#include "spherenets/harmonics/spread.hpp"

namespace spherenets::detail {

class MeridianTransform {
 public:
  explicit MeridianTransform(const Grid& grid)
      : grid_(grid),
        circle_(fft_size(static_cast<double>(2 * grid.degree() + 1))),
        rings_(circle_ / 4),
        sums_(grid.degree()),
        to_rings_(grid.degree() + 1),
        samples_(grid.size()),
        frequencies_(grid.size()),
        kept_(circle_) {
    fft_.SetFlag(Fft::Unscaled);
    const double half_step = std::numbers::pi / static_cast<double>(circle_);
    for (Index k = 0; k <= grid.degree(); ++k)
      to_rings_[k] = std::polar(grid.correction(k), half_step * static_cast<double>(k));
    // From the equator north, so that high orders can stop early.
    const RingPointers rings = rings_.pointers();
    for (Index i = 0; i < circle_ / 4; ++i) {
      const double colatitude = half_step * static_cast<double>(2 * sample_of(i) + 1);
      rings.sine[i] = std::sin(colatitude);
      rings.gap[i] = 2 * std::pow(std::sin(colatitude / 2), 2);
    }
  }

  // Gives `sink` the even order m and, unless it is past the degree, m + 1.
  template <class Sink>
  void sum_order_pair(const RowModes& modes, Index m, double total_weight, const Sink& sink) {
    resample(modes, m);
    for (Index order = m; order <= std::min(m + 1, grid_.degree()); ++order) {
      const Index count = significant_rings(order);
      take_parity(order == m ? 1 : -1);
      sums_.start_order(order);
      sums_.add(rings_.pointers(), count);
      sink(order, sums_.finish_order(1 / (2 * static_cast<double>(circle_) * total_weight)));
    }
  }

 private:
  [[nodiscard]] Index sample_of(Index ring) const { return circle_ / 4 - 1 - ring; }

  // Folds the rows across the poles, undoes the window, and leaves the values on the rings in samples_.
  void resample(const RowModes& modes, Index m) {
    const Index size = grid_.size();
    const Index odd_order = std::min(m + 1, grid_.degree());
    const Complex* even_rows = &modes.values[m * modes.rows];
    const Complex* odd_rows = &modes.values[odd_order * modes.rows];
    const double even_factor = grid_.correction(m);
    const double odd_factor = odd_order > m ? grid_.correction(odd_order) : 0;
    std::fill(samples_.begin(), samples_.end(), 0);
    for (Index row = 0; row <= size / 2 + grid_.width(); ++row) {
      const Index cell = row - grid_.margin();
      const Complex even = even_rows[row] * even_factor;
      const Complex odd = odd_rows[row] * odd_factor;
      samples_[cell < 0 ? cell + size : cell] += even + odd;
      samples_[cell > 0 ? size - cell : -cell] += even - odd;
    }
    fft_.fwd(frequencies_.data(), samples_.data(), size);
    kept_[0] = frequencies_[0] * to_rings_[0];
    for (Index k = 1; k <= grid_.degree(); ++k) {
      kept_[k] = frequencies_[k] * to_rings_[k];
      kept_[circle_ - k] = frequencies_[size - k] * std::conj(to_rings_[k]);
    }
    fft_.inv(samples_.data(), kept_.data(), circle_);
  }

  // Separates the even or the odd order, and combines each ring with its mirror image.
  void take_parity(double sign) {
    const RingPointers rings = rings_.pointers();
    for (Index i = 0; i < circle_ / 4; ++i) {
      const Index t = sample_of(i);
      const Complex north = samples_[t] + sign * samples_[circle_ - 1 - t];
      const Complex south = samples_[circle_ / 2 - 1 - t] + sign * samples_[circle_ / 2 + t];
      rings.parts[0][i] = (north + south).real();
      rings.parts[1][i] = (north + south).imag();
      rings.parts[2][i] = (north - south).real();
      rings.parts[3][i] = (north - south).imag();
    }
  }

  // P̄_lm is like the Bessel function J_m(x) at x = l·sin θ, which is below 1e-17 once m > x + 12∛x + 30.
  Index significant_rings(Index m) {
    const double* sines = rings_.pointers().sine;
    return std::partition_point(sines, sines + circle_ / 4,
                                [&](double sine) {
                                  const double x = static_cast<double>(grid_.degree()) * sine;
                                  return static_cast<double>(m) <= x + 12 * std::cbrt(x) + 30;
                                }) -
           sines;
  }

  const Grid& grid_;
  Index circle_;  // rings round a full meridian circle
  Rings rings_;
  LegendreSums sums_;
  std::vector<Complex> to_rings_;
  std::vector<Complex> samples_;
  std::vector<Complex> frequencies_;
  std::vector<Complex> kept_;
  Fft fft_;
};

// Estimated seconds on one core, which choose between methods and pace the progress. They are constants,
// since a choice that depended on the machine's speed would make results unrepeatable.
struct GriddedCost {
  double sort, spread, orders;

  GriddedCost(Index points, double degree, int width, double oversampling)
      : sort(25e-9 * static_cast<double>(points)),
        spread((10e-9 + 0.25e-9 * width * width) * static_cast<double>(points) +
               22e-9 * std::pow(oversampling * degree, 2)),
        orders(2e-4 + degree * degree * (20e-9 * (1 + oversampling) + 35e-12 * degree)) {}

  [[nodiscard]] double total() const { return sort + spread + orders; }
};

// Calls sink as plain_weyl_sums does. The two stages end at these fractions of the job.
template <class Sink>
void gridded_weyl_sums(const Grid& grid, const Bands& bands, double total_weight, Job& job,
                       double spread_until, double orders_until, const Sink& sink) {
  job.stage(static_cast<double>(slab_count(grid)), spread_until);
  const RowModes modes = spread_and_transform(grid, bands, job);
  const Index degree = grid.degree();
  const Index step = orders_per_task(degree);
  job.stage(order_work(degree), orders_until);
  job.for_each(
      ceil_div(degree + 1, step), [&] { return MeridianTransform(grid); },
      [&](Index task, MeridianTransform& transform) {
        for (Index m = task * step; m < std::min(degree + 1, (task + 1) * step); m += 2) {
          transform.sum_order_pair(modes, m, total_weight, sink);
          job.advance(2 * (degree - m) + 1);
        }
      });
}

}  // namespace spherenets::detail
