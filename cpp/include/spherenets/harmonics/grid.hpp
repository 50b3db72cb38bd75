// The oversampled (θ, φ) grid of the non-uniform FFT, and the window that spreads a point onto it.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "spherenets/runtime/approximation.hpp"
#include "spherenets/runtime/isa.hpp"

namespace spherenets::detail {

inline constexpr int max_window_width = 16;

// The least multiple of 4 from `least` up with no prime factor above 5: the sizes that the FFT does well.
inline Index fft_size(double least) {
  for (auto size = round_up(static_cast<Index>(std::ceil(least)), 4);; size += 4) {
    Index rest = size;
    for (const Index factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

class Grid {
 public:
  // `width` is a multiple of 4. Aliasing is about e^−πw(1 − 1/2σ) at low frequencies, and grows to
  // e^−πw√(1 − 1/σ) at `degree`, for a width w and an oversampling σ.
  Grid(Index degree, int width, double oversampling)
      : degree_(degree),
        width_(width),
        size_(fft_size(std::max(oversampling * static_cast<double>(2 * degree + 1), 4.0 * max_window_width))),
        window_{std::numbers::pi * width *
                (1 - (static_cast<double>(degree) + 0.5) / static_cast<double>(size_))} {
    const double peak = window_(0);
    for (int cell = 0; cell < width; ++cell) {
      const auto value = [&](double t) { return window_((2 * cell + 1 - width - t) / width) / peak; };
      const std::vector<double> fit = fit_polynomial(value, std::max(1 / peak, 1e-15), width + 2);
      pieces_.resize(std::max(pieces_.size(), fit.size() * max_window_width));
      for (std::size_t k = 0; k < fit.size(); ++k) pieces_[k * max_window_width + cell] = fit[k];
    }
    corrections_.resize(degree + 1);
    for (Index k = 0; k <= degree; ++k) {
      const double frequency = std::numbers::pi * static_cast<double>(k * width) / static_cast<double>(size_);
      corrections_[k] = 2 * peak / (width * window_.transform(frequency));
    }
  }

  [[nodiscard]] Index degree() const { return degree_; }
  [[nodiscard]] int width() const { return width_; }
  // Cells round the equator, and round a full meridian circle.
  [[nodiscard]] Index size() const { return size_; }

  // A point at cell i + (1 + t)/2, for t in [−1, 1), gives cell i − margin() + c the value
  // Σ pieces()[k·max_window_width + c]·t^k, over k < terms().
  [[nodiscard]] Index margin() const { return width_ / 2 - 1; }
  [[nodiscard]] const double* pieces() const { return pieces_.data(); }
  [[nodiscard]] Index terms() const { return std::ssize(pieces_) / max_window_width; }

  // The factor that undoes the window at frequency k.
  [[nodiscard]] double correction(Index k) const { return corrections_[k]; }

 private:
  Index degree_;
  int width_;
  Index size_;
  KaiserBessel window_;
  std::vector<double> pieces_;
  std::vector<double> corrections_;
};

}  // namespace spherenets::detail
