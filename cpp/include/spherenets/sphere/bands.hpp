// A copy of a rule sorted into latitude bands, and by longitude within each band.
//
// Each band is cut into as many equal bins of longitude as it has points, so the points between two
// longitudes are found without a search. The sorts are stable, so the order does not depend on the threads.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "spherenets/runtime/simd.hpp"
#include "spherenets/sphere/columns.hpp"

#define SPHERENETS_KERNELS "spherenets/sphere/angles.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

// Bands are whole rows of a grid that has `circle_rows` rows round a full meridian circle.
struct BandLayout {
  Index circle_rows;
  int log2_band_rows;

  [[nodiscard]] Index band_of(double colatitude) const {
    return static_cast<Index>(colatitude * static_cast<double>(circle_rows)) >> log2_band_rows;
  }
  [[nodiscard]] Index bands() const { return band_of(0.5) + 1; }
  // In radians.
  [[nodiscard]] double band_height() const {
    return 2 * std::numbers::pi * (1 << log2_band_rows) / static_cast<double>(circle_rows);
  }
};

class Bands {
 public:
  Bands(const Rule& rule, BandLayout layout, Job& job)
      : layout_(layout),
        starts_(layout.bands() + 1),
        points_(rule, rule.size()),
        bin_starts_(rule.size() + 1) {
    if (rule.size() > std::numeric_limits<std::uint32_t>::max()) {
      refuse("the fast methods take fewer than 2^32 points, not ", rule.size());
    }
    const Buffer<Entry> entries = group_by_band(rule, job);
    job.for_each(
        layout.bands(), [] { return std::vector<std::uint32_t>(); },
        [&](Index band, auto& order) { sort_band(rule, entries, band, order, job); });
    bin_starts_[rule.size()] = static_cast<std::uint32_t>(rule.size());
  }

  [[nodiscard]] const BandLayout& layout() const { return layout_; }
  [[nodiscard]] const Columns& points() const { return points_; }
  // The position of a band's first point; bands past the last start at the end.
  [[nodiscard]] Index start(Index band) const { return starts_[std::min(band, std::ssize(starts_) - 1)]; }
  [[nodiscard]] Index size(Index band) const { return start(band + 1) - start(band); }
  // The position of the first point of each of the band's size(band) bins, and then of the next band's.
  [[nodiscard]] const std::uint32_t* bin_starts(Index band) const { return &bin_starts_[starts_[band]]; }

 private:
  struct Entry {
    std::uint32_t longitude;  // in units of 2^-32 turns
    std::uint32_t tag;        // the band while in the caller's order; the caller's row once grouped
  };

  void locate(const Rule& rule, Index begin, Index end, Entry* entries, Index* band_sizes) const {
    constexpr Index block = 256;
    std::array<double, block> x{}, y{}, z{}, colatitudes{}, longitudes{};
    for (; begin < end; begin += block) {
      const Index count = std::min(block, end - begin);
      for (Index i = 0; i < count; ++i) {
        const Point p = unit_point(rule.points, begin + i);
        x[i] = p.x;
        y[i] = p.y;
        z[i] = p.z;
      }
      dispatch([&](auto isa) {
        polar_angles(isa, {x.data(), y.data(), z.data(), nullptr}, count, colatitudes.data(),
                     longitudes.data());
      });
      for (Index i = 0; i < count; ++i) {
        const Index band = layout_.band_of(colatitudes[i]);
        ++band_sizes[band];
        entries[begin + i] = {static_cast<std::uint32_t>(longitudes[i] * (0x1p32 - 0.5)),
                              static_cast<std::uint32_t>(band)};
      }
    }
  }

  Buffer<Entry> group_by_band(const Rule& rule, Job& job) {
    const Index bands = layout_.bands();
    const Index step = std::clamp<Index>(rule.size() / 16, 1 << 13, 1 << 20);
    const Index chunks = ceil_div(rule.size(), step);
    Buffer<Entry> located(rule.size());
    std::vector<Index> cursors(chunks * bands);
    job.for_ranges(rule.size(), step, [&](Index begin, Index end) {
      locate(rule, begin, end, located.data(), &cursors[begin / step * bands]);
    });
    Index position = 0;
    for (Index band = 0; band < bands; ++band) {
      for (Index chunk = 0; chunk < chunks; ++chunk)
        position += std::exchange(cursors[chunk * bands + band], position);
      starts_[band + 1] = position;
    }
    Buffer<Entry> grouped(rule.size());
    job.for_ranges(rule.size(), step, [&](Index begin, Index end) {
      Index* cursor = &cursors[begin / step * bands];
      for (Index i = begin; i < end; ++i) {
        grouped[cursor[located[i].tag]++] = {located[i].longitude, static_cast<std::uint32_t>(i)};
      }
    });
    return grouped;
  }

  void sort_band(const Rule& rule, const Buffer<Entry>& grouped, Index band,
                 std::vector<std::uint32_t>& order, Job& job) {
    const Index first = start(band);
    const Index count = size(band);
    const Entry* entries = grouped.data() + first;
    std::uint32_t* bins = &bin_starts_[first];
    const auto bin_of = [count](const Entry& entry) { return std::uint64_t{entry.longitude} * count >> 32; };
    // One band may hold every point, so each pass stays ready to be cancelled.
    const auto pass = [&](const auto& step) {
      for (Index begin = 0; begin < count; begin += rows_per_task) {
        if (begin > 0) job.advance();
        for (Index i = begin; i < std::min(count, begin + rows_per_task); ++i) step(i);
      }
    };
    std::fill_n(bins, count, 0);
    pass([&](Index i) { ++bins[bin_of(entries[i])]; });
    std::inclusive_scan(bins, bins + count, bins, std::plus<>(), static_cast<std::uint32_t>(first));
    order.resize(count);
    pass(
        [&](Index i) { order[--bins[bin_of(entries[count - 1 - i])] - first] = entries[count - 1 - i].tag; });
    pass([&](Index i) {
      constexpr Index ahead = 24;
      const double* coming = rule.points.data() + 3 * Index{order[std::min(i + ahead, count - 1)]};
      __builtin_prefetch(coming);
      __builtin_prefetch(coming + 2);
      points_.copy_row(rule, order[i], first + i);
    });
    job.advance(count);
  }

  BandLayout layout_;
  std::vector<Index> starts_;
  Columns points_;
  Buffer<std::uint32_t> bin_starts_;
};

// Units of work that sorting `count` points reports.
inline double sorting_work(Index count) { return 3 * static_cast<double>(count); }

}  // namespace spherenets::detail
