// Branch and bound for the cap with the largest excess of points, over a cell of directions.
//
// Direction w and height t give two closed caps, z·w ≥ t (sign 1) and z·w ≤ t (sign −1). A deficit in one
// is the limit of an excess in the other, so excesses over half of the directions cover everything. The
// worst cap has a point on its rim, and only such caps are bounded.
//
// A cell keeps bands: the ranges of t that might still beat the best cap, each with the points that can
// come to lie on such a rim. A histogram of their heights about the cell's centre gives both real caps and
// bounds. Smaller cells have thinner bands, so all but the largest cells look at few points.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "spherenets/discrepancy/cap_cells.hpp"
#include "spherenets/discrepancy/ranks.hpp"
#include "spherenets/runtime/simd.hpp"

#define SPHERENETS_KERNELS "spherenets/discrepancy/cap_bins.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

// The cap z·center ≥ height, whose excess is at least `value` points.
struct Cap {
  double value = 0;
  Eigen::Vector3d center{0, 0, 1};
  double height = 1;
};

// Points as three columns, `stride` apart, that can be read a pack past their end.
struct Columns {
  const double* first;
  Index stride;

  [[nodiscard]] Eigen::Vector3d operator[](Index i) const { return {first[i], first[stride + i], first[2 * stride + i]}; }
};

struct Band {
  double low, high;  // the range of t
  Columns points;
  Rank count;
  Rank above;  // the other points that are above every rim; the rest are below
};

// How much better than the best cap another must be to be worth finding.
struct CapTolerance {
  double relative, absolute;

  [[nodiscard]] double threshold(double best) const { return best + std::max(relative * best, absolute); }
};

class CapSearch {
 public:
  CapSearch(const Band& all, CapTolerance tolerance, Job& job)
      : all_{all}, total_(all.count), tolerance_(tolerance), job_(job), bins_(all.count + max_lanes), kept_(all.count + 1) {}

  // Close to the worst cap about the cell's centre.
  Cap sample(const Cell& cell) {
    accept({});
    examine({cell.disc().center, std::min(0.1, 8 / total_)}, all_[0]);
    return best_;
  }

  // The better of `best` and the cell's worst cap, within the tolerance.
  Cap improve(const Cap& best, const Cell& cell) {
    accept(best);
    search(cell, all_, 0);
    return best_;
  }

 private:
  static constexpr double bins_per_reach = 4;
  static constexpr double most_bins = 1 << 16;

  // A range of t that survives, and the bins whose points it needs.
  struct Run {
    double low, high;
    Rank first, last;
  };

  struct Level {
    std::vector<Band> bands;
    Buffer<double> columns;
    Index used = 0;
  };

  void accept(const Cap& cap) {
    best_ = cap;
    threshold_ = tolerance_.threshold(cap.value);
  }

  [[nodiscard]] double excess(double count, double height) const { return count - total_ / 2 * (1 - height); }

  void search(const Cell& cell, const std::vector<Band>& bands, std::size_t depth) {
    const Disc disc = cell.disc();
    const double slack = total_ / 2 * disc.chord;
    std::array<Cell, 4> parts{};
    if (slack > 1.5 * threshold_ && &bands == &all_) {
      // Bounds this loose would rule out next to nothing.
      const int count = cell.split(parts);
      for (int i = 0; i < count; ++i) search(parts[i], bands, depth);
      return;
    }

    if (levels_.size() == depth) levels_.emplace_back();
    Level& level = levels_[depth];
    Index points = 0;
    for (const Band& band : bands) points += band.count;
    if (level.columns.size() < 3 * (points + max_lanes)) level.columns = Buffer<double>(3 * (points + max_lanes));
    level.bands.clear();
    level.used = 0;
    at_center_ = 0;
    for (const Band& band : bands) {
      examine(disc, band);
      keep_runs(band, level);
    }
    if (level.bands.empty()) return;

    const int count = cell.split(parts);
    std::array<double, 4> bounds{};
    bounds.fill(std::numeric_limits<double>::infinity());
    // Near the best cap, climbing by the steepest way first saves many small improvements.
    if (slack < 0.5 || at_center_ > best_.value - slack / 4) {
      for (int i = 0; i < count; ++i) {
        const Disc part = parts[i].disc();
        bounds[i] = 0;
        for (const Band& band : level.bands) bounds[i] = std::max(bounds[i], examine(part, band));
      }
    }
    while (true) {
      const auto next = std::max_element(bounds.begin(), bounds.begin() + count) - bounds.begin();
      if (std::exchange(bounds[next], 0) <= threshold_) return;
      search(parts[next], level.bands, depth + 1);
    }
  }

  // Bins the band's points, tries the caps about the centre, and lists in `runs_` what cannot be ruled out.
  // Returns a bound on the excess of those caps, or 0 if there are none.
  double examine(const Disc& disc, const Band& band) {
    reach_ = disc.reach_between(band.low, band.high);
    // Bin k holds heights from start + (k − 1)·width. Bins 0 and `last` hold those that reach no rim.
    start_ = std::max(band.low - reach_, -1.0) - 2 * height_error;
    const double range = std::min(band.high + reach_, 1.0) + 2 * height_error - start_;
    last_ = static_cast<Rank>(std::min(bins_per_reach * range / reach_, most_bins)) + 2;
    width_ = range / (last_ - 1);
    scale_ = 1 / width_;
    const double form[] = {scale_ * disc.center.x(), scale_ * disc.center.y(), scale_ * disc.center.z(),
                           0.5 - scale_ * start_};
    tallies_.assign(last_ + 1, 0);
    const auto [x, stride] = band.points;
    dispatch([&, x = x, stride = stride](auto isa) {
      bin_heights(isa, x, x + stride, x + 2 * stride, band.count, form, last_, bins_.data(), tallies_.data());
    });
    unreported_ += band.count + last_;
    if (unreported_ > 4 * rows_per_task) {
      unreported_ = 0;
      job_.advance();
    }

    runs_.clear();
    bound_ = 0;
    // `level` is the count that is due above the middle of bin k.
    const double step = total_ / 2 * width_;
    const double least = threshold_ - total_ / 2 * (reach_ + width_ / 2 + 4 * height_error);
    const double due = total_ / 2 * (1 - start_ + width_ / 2);
    Rank from_here = band.above + band.count - tallies_[0];
    for (Rank k = 1; k < last_; ++k) {
      const Rank tally = tallies_[k];
      const double surplus = from_here - (due - k * step);
      if (std::max(surplus, tally - surplus) > least && tally > 0) {
        if (surplus > least) examine_bin<1>(disc, band, k, from_here);
        if (tally - surplus > least) examine_bin<-1>(disc, band, k, all_[0].count - from_here + tally);
      }
      from_here -= tally;
    }
    return bound_;
  }

  // Looks at the caps whose outermost point, seen from the centre, is in bin k. They hold at most `count`
  // points. Heights in here are multiplied by the sign.
  template <int Sign>
  void examine_bin(const Disc& disc, const Band& band, Rank k, Rank count) {
    const double outer = Sign * (start_ + (Sign > 0 ? k - 1 : k) * width_);
    const double band_low = Sign > 0 ? band.low : -band.high;
    const double band_high = Sign > 0 ? band.high : -band.low;
    const double height = std::min(outer - height_error, band_high);
    const double value = excess(count, height);
    at_center_ = std::max(at_center_, value);
    if (value > best_.value) accept({value, Sign * disc.center, height});

    const double reach = disc.reach_between(outer, outer + width_);
    double high = std::min(outer + width_ + reach, band_high);
    if (excess(count, high) <= threshold_) return;
    if (total_ * disc.chord < 1 && excess(count - 1, high) <= threshold_) {
      high = std::min(high, highest_rim_around_all<Sign>(disc, band, k));
      if (excess(count, high) <= threshold_) return;
    }
    const double needed = 1 - (count - threshold_) * (2 / total_);
    const double low = std::max({needed - height_error, outer - reach_ - width_, band_low});
    if (low > high) return;
    bound_ = std::max(bound_, excess(count, high));
    add_run(Sign > 0 ? low : -high, Sign > 0 ? high : -low);
  }

  // A cap that holds two points holds the chord between them. Where a maximum is flat, as between two
  // antipodes, some point of that chord hardly changes height over the disc, though both ends do.
  template <int Sign>
  [[nodiscard]] double highest_rim_around_all(const Disc& disc, const Band& band, Rank k) const {
    const Eigen::Vector3d center = Sign * disc.center;
    Eigen::Vector3d outermost = 2 * center;
    for (Index i = 0; i < band.count; ++i) {
      if (bins_[i] == k && band.points[i].dot(center) < outermost.dot(center)) outermost = band.points[i];
    }
    const Eigen::Vector3d from = outermost.cross(center);
    double highest = 1;
    for (Index i = 0; i < band.count; ++i) {
      if (Sign * (bins_[i] - k) < 0) continue;
      const Eigen::Vector3d chord = band.points[i] - outermost;
      const Eigen::Vector3d across = chord.cross(center);
      if (from.dot(across) >= 0) continue;
      const double share = std::min(1.0, -from.dot(across) / across.squaredNorm());
      const double along = (outermost + share * chord).dot(center);
      highest = std::min(highest, along + disc.reach(along, (from + share * across).norm()));
    }
    return highest;
  }

  void add_run(double low, double high) {
    const auto bin = [&](double height) {
      return static_cast<Rank>(std::clamp((height - start_) * scale_ + 1, 1.0, last_ - 1.0));
    };
    Run run{low, high, bin(low - reach_ - height_error), bin(high + reach_ + height_error)};
    for (; !runs_.empty() && run.first <= runs_.back().last + 4; runs_.pop_back()) {
      const Run& other = runs_.back();
      run = {std::min(run.low, other.low), std::max(run.high, other.high), std::min(run.first, other.first),
             std::max(run.last, other.last)};
    }
    runs_.push_back(run);
  }

  // Makes a band of each run that `examine` left.
  void keep_runs(const Band& band, Level& level) {
    if (runs_.empty()) return;
    const Index stride = level.columns.size() / 3;
    const Index start = level.used;
    // Each bin's tally becomes the place of its next point, or −1 if its points are dropped.
    Rank above = band.above + band.count;
    Rank k = 0;
    for (const Run& run : runs_) {
      for (; k < run.first; ++k) above -= std::exchange(tallies_[k], -1);
      const Index begin = level.used;
      for (; k <= run.last; ++k) level.used += std::exchange(tallies_[k], static_cast<Rank>(level.used));
      const auto count = static_cast<Rank>(level.used - begin);
      above -= count;
      level.bands.push_back({run.low, run.high, {&level.columns[begin], stride}, count, above});
    }
    std::fill(tallies_.begin() + k, tallies_.end(), -1);
    if (runs_.size() == 1 && level.used - start > band.count - band.count / 4) {
      // Too few points drop out to pay for a copy.
      level.bands.back() = {runs_[0].low, runs_[0].high, band.points, band.count, band.above};
      level.used = start;
      return;
    }
    Index kept = 0;
    for (Rank i = 0; i < band.count; ++i) {
      kept_[kept] = i;
      kept += static_cast<Index>(tallies_[bins_[i]] >= 0);
    }
    for (Index i = 0; i < kept; ++i) {
      const Index place = tallies_[bins_[kept_[i]]]++;
      const Eigen::Vector3d point = band.points[kept_[i]];
      for (Index axis = 0; axis < 3; ++axis) level.columns[axis * stride + place] = point[axis];
    }
    for (Index axis = 0; axis < 3; ++axis) std::fill_n(&level.columns[axis * stride + level.used], max_lanes, 0.0);
  }

  std::vector<Band> all_;
  double total_;
  CapTolerance tolerance_;
  Job& job_;
  Index unreported_ = 0;
  Cap best_;
  double threshold_ = 0;
  double at_center_ = 0;
  std::deque<Level> levels_;

  // The last histogram.
  double reach_ = 0, start_ = 0, width_ = 0, scale_ = 0, bound_ = 0;
  Rank last_ = 0;
  Buffer<Rank> bins_, kept_;
  std::vector<Rank> tallies_;
  std::vector<Run> runs_;
};

}  // namespace spherenets::detail
