// The short-range part of the split sum: Σ w_i·w_j·g(r_ij) over the pairs within the cutoff.
//
// A few neighbours in a band are taken together, against the runs of their own and the next few bands
// that lie within reach in longitude. Each pair is met once, from its earlier point.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "spherenets/energy/split_kernel.hpp"
#include "spherenets/sphere/bands.hpp"

namespace spherenets::detail {

inline constexpr Index near_rows = 4;
// Arguments and values of this many packs fill sixteen registers.
inline constexpr Index near_packs = 7;

struct Range {
  Index begin, end;
};

struct NearKernel {
  double squared_cutoff;
  double at_zero;
  bool weighted;
  const double* even;
  Index even_terms;
  const double* odd;
  Index odd_terms;  // one term is the constant 1
};

// Pairs that wait to be summed, and the total of those that have been.
struct NearPairs {
  static constexpr Index batch = 1024;
  static constexpr Index capacity = batch + (near_rows + near_packs) * max_lanes;

  alignas(64) double squared[capacity] = {};
  alignas(64) double weights[capacity] = {};
  Index count = 0;
  Extended total;
};

}  // namespace spherenets::detail

#define SPHERENETS_KERNELS "spherenets/energy/near_sum.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

// A band that another can reach, and how far in longitude, in turns.
struct Neighbour {
  const std::uint32_t* bin_starts;
  Index bins;
  double reach;
};

// From r²/4 = sin²(Δθ/2) + sin θ₁·sin θ₂·sin²(Δφ/2).
inline std::vector<Neighbour> neighbours_of(const Bands& bands, Index band, double cutoff) {
  constexpr double rounding_in_turns = 1e-9;
  const double height = bands.layout().band_height();
  const auto least_sine = [&](Index b) {
    return std::max(0.0, std::min(std::sin(height * static_cast<double>(b)),
                                  std::sin(height * static_cast<double>(b + 1))));
  };
  std::vector<Neighbour> neighbours;
  for (Index other = band; other < bands.layout().bands(); ++other) {
    const double half_gap = std::sin(height * static_cast<double>(std::max<Index>(other - band - 1, 0)) / 2);
    const double room = cutoff * cutoff / 4 - half_gap * half_gap;
    if (room <= 0) break;
    if (bands.size(other) == 0) continue;
    const double sines = least_sine(band) * least_sine(other);
    const double reach = room < sines ? std::asin(std::sqrt(room / sines)) / std::numbers::pi : 0.5;
    neighbours.push_back({bands.bin_starts(other), bands.size(other), reach + rounding_in_turns});
  }
  return neighbours;
}

// Appends the points of a band from position `least` on that lie within reach of longitudes [west, east].
inline Range* append_ranges(const Neighbour& band, double west, double east, Index least, Range* ranges) {
  const auto append = [&](Index first_bin, Index end_bin) {
    *ranges++ = {std::max<Index>(band.bin_starts[first_bin], least), band.bin_starts[end_bin]};
  };
  const auto bins = static_cast<double>(band.bins);
  // A whole turn is added so that truncation rounds down.
  const Index first = static_cast<Index>((west - band.reach + 1) * bins) - band.bins;
  const Index end = static_cast<Index>((east + band.reach) * bins) + 1;
  if (end - first >= band.bins) {
    append(0, band.bins);
    return ranges;
  }
  append(std::max<Index>(first, 0), std::min(end, band.bins));
  if (first < 0) append(first + band.bins, band.bins);
  if (end > band.bins) append(0, end - band.bins);
  return ranges;
}

inline Extended sum_near_rows(const NearKernel& kernel, const Bands& bands, Index band, Range rows,
                              double cutoff, Job& job) {
  const std::vector<Neighbour> neighbours = neighbours_of(bands, band, cutoff);
  std::vector<Range> ranges(2 * neighbours.size());
  const std::uint32_t* bin_starts = bands.bin_starts(band);
  const double bin_width = 1 / static_cast<double>(bands.size(band));
  Index bin = std::upper_bound(bin_starts, bin_starts + bands.size(band), rows.begin) - bin_starts - 1;
  const ColumnPointers points = bands.points().from(0);
  NearPairs pairs;
  for (Index first = rows.begin; first < rows.end; first += near_rows) {
    const Range group{first, std::min(first + near_rows, rows.end)};
    while (bin_starts[bin + 1] <= group.begin) ++bin;
    const double west = static_cast<double>(bin) * bin_width;
    while (bin_starts[bin + 1] < group.end) ++bin;
    const double east = static_cast<double>(bin + 1) * bin_width;
    Range* end = ranges.data();
    for (const Neighbour& neighbour : neighbours)
      end = append_ranges(neighbour, west, east, group.begin, end);
    dispatch([&](auto isa) {
      gather_near_pairs(isa, kernel, points, group, ranges.data(), end - ranges.data(), pairs);
    });
    // In a dense cluster one group can take a while.
    if (ranges[0].end - ranges[0].begin > 1000 || (first - rows.begin) % 64 == 0) job.advance();
  }
  dispatch([&](auto isa) { sum_near_pairs(isa, kernel, pairs); });
  Extended squared_weights;
  for (Index i = rows.begin; i < rows.end && kernel.weighted; ++i)
    squared_weights += points.w[i] * points.w[i];
  if (!kernel.weighted) squared_weights = static_cast<double>(rows.end - rows.begin);
  job.advance(rows.end - rows.begin);
  return pairs.total + pairs.total + squared_weights * kernel.at_zero;
}

// Over ordered pairs, each point with itself included. Reports a unit of work for each point.
inline Extended near_sum(const SplitKernel& split, const Bands& bands, Job& job) {
  constexpr Index rows_at_once = 1024;
  const NearKernel kernel{.squared_cutoff = split.cutoff * split.cutoff,
                          .at_zero = evaluate_polynomial(split.even, -1),
                          .weighted = bands.points().from(0).w != nullptr,
                          .even = split.even.data(),
                          .even_terms = std::ssize(split.even),
                          .odd = split.odd.data(),
                          .odd_terms = std::ssize(split.odd)};
  std::vector<std::pair<Index, Range>> tasks;
  for (Index band = 0; band < bands.layout().bands(); ++band) {
    for (Index first = bands.start(band); first < bands.start(band + 1); first += rows_at_once) {
      tasks.emplace_back(band, Range{first, std::min(first + rows_at_once, bands.start(band + 1))});
    }
  }
  return job.sum(std::ssize(tasks), [&](Index task) {
    return sum_near_rows(kernel, bands, tasks[task].first, tasks[task].second, split.cutoff, job);
  });
}

}  // namespace spherenets::detail
