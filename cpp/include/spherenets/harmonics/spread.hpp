// The first stage of the Weyl sums: spread the points on the grid, and transform each row in longitude.
//
// The grid is never held whole. A thread sweeps south through slabs of rows, and keeps only the orders up
// to the degree from each finished row. It first replays the slab above its own, so every cell adds its
// terms in the same order however the slabs are shared out.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "spherenets/harmonics/grid.hpp"
#include "spherenets/sphere/bands.hpp"

namespace spherenets::detail {

using Complex = std::complex<double>;
using Fft = Eigen::FFT<double>;

inline constexpr int log2_slab_rows = 4;
inline constexpr Index slab_rows = 1 << log2_slab_rows;
static_assert(slab_rows >= max_window_width, "a window may reach into the next slab, but no further");

// Rows and columns are counted from the window's margin before the North Pole and before longitude 0.
struct Slab {
  double* cells;
  Index stride;
  Index first_row;
  double cells_per_turn;
  int width;
  const double* pieces;
  Index terms;
};

}  // namespace spherenets::detail

#define SPHERENETS_KERNELS "spherenets/harmonics/spread.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

// The transformed rows: values[m·rows + row], for orders m up to the degree.
struct RowModes {
  Index rows;
  Buffer<Complex> values;
};

// One huge page of complex numbers.
inline constexpr Index entries_per_task = 1 << 17;

inline Index slab_count(const Grid& grid) { return grid.size() / 2 / slab_rows + 2; }

class SlabSweep {
 public:
  SlabSweep(const Grid& grid, const Bands& bands)
      : grid_(grid),
        bands_(bands),
        // The odd multiple of a cache line keeps the rows out of each other's cache sets.
        stride_(round_up(grid.size() + max_window_width + 1, 16) + 8),
        cells_((slab_rows + grid.width()) * stride_),
        spectrum_stride_(grid.size() / 2 + 5),
        spectra_(slab_rows * spectrum_stride_) {
    fft_.SetFlag(Fft::HalfSpectrum);
  }

  void run(Index first_slab, Index end_slab, RowModes& modes, Job& job) {
    std::fill_n(cells_.data(), cells_.size(), 0.0);
    for (Index slab = std::max<Index>(first_slab - 1, 0); slab < end_slab; ++slab) {
      spread(slab, job);
      if (slab >= first_slab) transform(slab, modes);
      double* spilled = &cells_[slab_rows * stride_];
      std::copy_n(spilled, grid_.width() * stride_, cells_.data());
      std::fill_n(&cells_[grid_.width() * stride_], slab_rows * stride_, 0.0);
      job.advance(slab >= first_slab ? 1 : 0);
    }
  }

 private:
  void spread(Index slab, Job& job) {
    constexpr Index block = 256;
    const int log2_bands = log2_slab_rows - bands_.layout().log2_band_rows;
    const Index end = bands_.start((slab + 1) << log2_bands);
    const Slab target{cells_.data(), stride_,        slab * slab_rows, static_cast<double>(grid_.size()),
                      grid_.width(), grid_.pieces(), grid_.terms()};
    std::array<double, block> colatitudes{}, longitudes{};
    for (Index begin = bands_.start(slab << log2_bands); begin < end; begin += block) {
      const ColumnPointers points = bands_.points().from(begin);
      const Index count = std::min(block, end - begin);
      dispatch([&](auto isa) {
        // The same arithmetic as in the sort, so each point falls in this slab.
        polar_angles(isa, points, count, colatitudes.data(), longitudes.data());
        spread_points(isa, target, colatitudes.data(), longitudes.data(), points.w, count);
      });
      job.advance();
    }
  }

  void transform(Index slab, RowModes& modes) {
    const Index size = grid_.size();
    const Index margin = grid_.margin();
    for (Index r = 0; r < slab_rows; ++r) {
      double* row = &cells_[r * stride_] + margin;
      for (Index c = -margin; c < 0; ++c) row[c + size] += row[c];
      for (Index c = 0; c < grid_.width() - margin; ++c) row[c] += row[c + size];
      fft_.fwd(&spectra_[r * spectrum_stride_], row, size);
    }
    for (Index m = 0; m <= grid_.degree(); ++m) {
      Complex* out = &modes.values[m * modes.rows + slab * slab_rows];
      for (Index r = 0; r < slab_rows; ++r) out[r] = spectra_[r * spectrum_stride_ + m];
    }
  }

  const Grid& grid_;
  const Bands& bands_;
  Index stride_;
  Buffer<double> cells_;
  Index spectrum_stride_;
  Buffer<Complex> spectra_;
  Fft fft_;
};

// `bands` are rows of this grid. Reports slab_count(grid) units of work.
inline RowModes spread_and_transform(const Grid& grid, const Bands& bands, Job& job) {
  const Index slabs = slab_count(grid);
  RowModes modes{slabs * slab_rows, Buffer<Complex>(slabs * slab_rows * (grid.degree() + 1))};
  // Every slab writes to every page, so the threads would otherwise queue for the same page faults.
  job.for_each(ceil_div(modes.values.size(), entries_per_task), [&](Index task) {
    const Index end = std::min(modes.values.size(), (task + 1) * entries_per_task);
    for (Index i = task * entries_per_task; i < end; i += 256) modes.values[i] = 0;
  });
  // Each run replays one slab, so there are only as many as keep the threads evenly loaded.
  const Index runs = std::clamp<Index>(slabs / 16, job.threads(), 4 * Index{job.threads()});
  const Index step = ceil_div(slabs, runs);
  job.for_each(
      ceil_div(slabs, step), [&] { return SlabSweep(grid, bands); },
      [&](Index run, SlabSweep& sweep) {
        sweep.run(run * step, std::min(slabs, (run + 1) * step), modes, job);
      });
  return modes;
}

}  // namespace spherenets::detail
