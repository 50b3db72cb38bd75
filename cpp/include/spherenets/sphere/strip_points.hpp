// The points of a digital sequence that lie in a strip of latitude, lifted to the sphere.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "spherenets/nets/height_order.hpp"
#include "spherenets/sphere/lift.hpp"

namespace spherenets::detail {

inline Point lifted_point(const Coordinates& coordinates, Index index) {
  const std::array<double, max_lanes> u{coordinates.at(0, index)};
  const std::array<double, max_lanes> v{coordinates.at(1, index)};
  std::array<double, 3> xyz{};
  dispatch([&](auto isa) { lift_columns(isa, u.data(), v.data(), 1, xyz.data()); });
  return {xyz[0], xyz[1], xyz[2]};
}

// Any two strips hold the points that they share in the same order.
class StripPoints {
 public:
  StripPoints(const HeightOrder& order, Heights heights, Job& job)
      : heights_(heights), xyz_(3 * static_cast<Index>(order.bound().most_within(heights.length()))) {
    for (const OrderedBlocks& level : order.levels()) add(level, job);
  }

  [[nodiscard]] SphereView view() const { return {xyz_.data(), count_}; }

 private:
  struct Block {
    std::array<double, max_base + max_lanes> u{}, v{};
  };

  void add(const OrderedBlocks& level, Job& job) {
    const Coordinates coordinates =
        level.coordinates(static_cast<Index>(static_cast<double>(level.count()) * heights_.length()));
    const std::vector<HeightRun> runs = level.runs_within(heights_, coordinates, rows_per_task, job);
    const auto new_block = [] { return Block(); };

    // Count each run's points, which gives the row of its first, and then write them.
    std::vector<Index> rows(runs.size() + 1, count_);
    job.for_each(std::ssize(runs), new_block, [&](Index i, Block& block) {
      rows[i + 1] = runs[i].is_inside ? runs[i].size : make(coordinates, runs[i], block, nullptr);
    });
    std::inclusive_scan(rows.begin(), rows.end(), rows.begin());
    count_ = rows.back();
    if (3 * count_ > xyz_.size()) throw std::logic_error("a strip holds more points than its bound");
    job.for_each(std::ssize(runs), new_block,
                 [&](Index i, Block& block) { make(coordinates, runs[i], block, &xyz_[3 * rows[i]]); });
  }

  // Counts the run's points within the heights, and writes them to `xyz` unless that is null.
  Index make(const Coordinates& coordinates, const HeightRun& run, Block& block, double* xyz) const {
    Index made = 0;
    for (Index at = run.start, end = run.start + run.size; at < end;) {
      const Index size = std::min(end - at, coordinates.block - at % coordinates.block);
      if (xyz != nullptr) coordinates.fill[0](at, size, block.u.data());
      coordinates.fill[1](at, size, block.v.data());
      Index kept = run.is_inside ? size : 0;
      for (Index i = 0; i < size && !run.is_inside; ++i) {
        if (!heights_.contains(block.v[i])) continue;
        block.u[kept] = block.u[i];
        block.v[kept++] = block.v[i];
      }
      if (xyz != nullptr)
        dispatch([&](auto isa) { lift_columns(isa, block.u.data(), block.v.data(), kept, xyz + 3 * made); });
      made += kept;
      at += size;
    }
    return made;
  }

  Heights heights_;
  Buffer<double> xyz_;
  Index count_ = 0;
};

}  // namespace spherenets::detail
