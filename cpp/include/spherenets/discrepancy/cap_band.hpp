// Bounds on the caps whose centres lie in a disc and whose heights lie in a band.
//
// Direction w and height t give two closed caps, z·w ≥ t (sign 1) and z·w ≤ t (sign −1). The worst cap
// has a point on its rim, and only such caps are bounded. One histogram of the points' heights about the
// disc's centre gives real caps, the bounds, and the thinner bands that might still hold a better cap.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cstdint>
#include <vector>

#include "spherenets/discrepancy/cap_record.hpp"
#include "spherenets/runtime/simd.hpp"

#define SPHERENETS_KERNELS "spherenets/discrepancy/cap_bins.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

struct Band {
  double low, high;  // the range of t
  Columns points;    // at least those that can lie on such a rim
  Rank above;        // the other points that are above every rim; the rest are below
};

// Bands, and room for their points.
struct BandList {
  void reset(Index points) {
    if (columns.size() < 3 * (points + max_lanes)) columns = Buffer<double>(3 * (points + max_lanes));
    bands.clear();
    used = 0;
  }

  std::vector<Band> bands;
  Buffer<double> columns;
  Index used = 0;
};

class BandSieve {
 public:
  // A range of t that is not ruled out, a bound on its excess, and the bins whose points it needs.
  struct Run {
    double low, high, bound;
    Rank first, last;
  };

  BandSieve(CapRecord& record, Job& job)
      : record_(record),
        job_(job),
        bins_(record.all().count + max_lanes),
        chosen_(record.all().count + max_lanes) {}

  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }

  // Offers the caps about the centre to the record, and lists the runs that might beat it.
  void examine(const Disc& disc, const Band& band) {
    disc_ = disc;
    band_ = band;
    fill_bins();
    runs_.clear();
    const double step = record_.due(width_);
    const double least = record_.threshold() - record_.due(reach_ + width_ / 2 + 4 * height_error);
    const double due_above_bin_0 = record_.due(1 - start_ + width_ / 2);
    Rank from_here = band.above + band.points.count - tallies_[0];
    for (Rank k = 1; k < last_; ++k) {
      const Rank tally = tallies_[k];
      const double surplus = from_here - (due_above_bin_0 - k * step);
      if (std::max(surplus, tally - surplus) > least && tally > 0) {
        if (surplus > least) examine_bin<1>(k, from_here);
        if (tally - surplus > least) examine_bin<-1>(k, record_.all().count - from_here + tally);
      }
      from_here -= tally;
    }
  }

  // Adds a band for each run. It uses up the histogram.
  void keep_runs(BandList& list) {
    if (runs_.empty()) return;
    const Rank size = band_.points.count;
    const Index stride = list.columns.size() / 3;
    const Index start = list.used;
    // Each bin's tally becomes the place of its next point, or −1 if its points are dropped.
    Rank above = band_.above + size;
    Rank k = 0;
    for (const Run& run : runs_) {
      for (; k < run.first; ++k) above -= std::exchange(tallies_[k], -1);
      const Index begin = list.used;
      for (; k <= run.last; ++k) list.used += std::exchange(tallies_[k], static_cast<Rank>(list.used));
      const auto count = static_cast<Rank>(list.used - begin);
      above -= count;
      list.bands.push_back({run.low, run.high, {&list.columns[begin], stride, count}, above});
    }
    std::fill(tallies_.begin() + k, tallies_.end(), -1);
    if (runs_.size() == 1 && list.used - start > size - size / 4) {
      // Too few points drop out to pay for a copy.
      list.bands.back() = {runs_[0].low, runs_[0].high, band_.points, band_.above};
      list.used = start;
      return;
    }
    const Index kept = choose([&](Rank bin) { return tallies_[bin] >= 0; });
    for (Index i = 0; i < kept; ++i) {
      const Index place = tallies_[bins_[chosen_[i]]]++;
      const Eigen::Vector3d point = band_.points[chosen_[i]];
      for (Index axis = 0; axis < 3; ++axis) list.columns[axis * stride + place] = point[axis];
    }
    for (Index axis = 0; axis < 3; ++axis)
      std::fill_n(&list.columns[axis * stride + list.used], max_lanes, 0.0);
  }

 private:
  static constexpr double bins_per_reach = 4;
  static constexpr double most_bins = 1 << 16;

  // Bin k holds the heights from start + (k − 1)·width. Bins 0 and `last` hold those that reach no rim.
  void fill_bins() {
    reach_ = disc_.reach_between(band_.low, band_.high);
    start_ = std::max(band_.low - reach_, -1.0) - 2 * height_error;
    const double range = std::min(band_.high + reach_, 1.0) + 2 * height_error - start_;
    last_ = static_cast<Rank>(std::min(bins_per_reach * range / reach_, most_bins)) + 2;
    width_ = range / (last_ - 1);
    scale_ = 1 / width_;
    const Eigen::Vector3d axis = scale_ * disc_.center;
    const double form[] = {axis.x(), axis.y(), axis.z(), 1 - scale_ * start_};
    tallies_.assign(last_ + 1, 0);
    const Columns& points = band_.points;
    dispatch([&](auto isa) {
      bin_heights(isa, points.first, points.stride, points.count, form, last_, bins_.data(), tallies_.data());
    });
    count_work(points.count + last_);
  }

  void count_work(Index work) {
    unreported_ += work;
    if (unreported_ < 4 * rows_per_task) return;
    unreported_ = 0;
    job_.advance();
  }

  // Lists in `chosen_` the points whose bins are wanted, and returns their number.
  template <class Wanted>
  Index choose(const Wanted& wanted) {
    Index count = 0;
    for (Rank i = 0; i < band_.points.count; ++i) {
      chosen_[count] = i;
      count += static_cast<Index>(wanted(bins_[i]));
    }
    count_work(band_.points.count);
    return count;
  }

  // Looks at the caps whose outermost point, seen from the centre, is in bin k. They hold at most `count`
  // points. Heights in here are multiplied by the sign.
  template <int Sign>
  void examine_bin(Rank k, Rank count) {
    const double outer = Sign * (start_ + (Sign > 0 ? k - 1 : k) * width_);
    const double band_low = Sign > 0 ? band_.low : -band_.high;
    const double band_high = Sign > 0 ? band_.high : -band_.low;
    const double height = std::min(outer - height_error, band_high);
    record_.offer({record_.excess(count, height), Sign * disc_.center, height});

    const double high = std::min(outer + width_ + disc_.reach_between(outer, outer + width_), band_high);
    double bound = record_.excess(count, high);
    if (bound <= record_.threshold()) return;
    const Rank total = record_.all().count;
    const bool crowded = tallies_[k] > total / 16 || total * disc_.chord < 1;
    if (crowded && bound - tallies_[k] <= record_.threshold()) {
      bound = std::min(bound, bound_by_chord(Sign, k, count, high));
      if (bound <= record_.threshold()) return;
    }
    const double needed = 1 - (count - record_.threshold()) / record_.due(1);
    const double low = std::max({needed - height_error, outer - reach_ - width_, band_low});
    if (low <= high) add_run(Sign > 0 ? low : -high, Sign > 0 ? high : -low, bound);
  }

  // A cap that holds two points holds the chord between them. Where a maximum is flat, as between two
  // antipodes, some point of that chord hardly changes height over the disc, though both ends do.
  double bound_by_chord(int sign, Rank k, Rank count, double high) {
    const Index members = choose([&](Rank bin) { return sign * (bin - k) >= 0 && bin > 0 && bin < last_; });
    const auto for_each_member = [&](const auto& visit) {
      for_each_polling(members, job_, [&](Index i) { visit(band_.points[chosen_[i]]); });
    };
    const Eigen::Vector3d center = sign * disc_.center;
    Eigen::Vector3d end = 2 * center;
    for_each_member([&](const Eigen::Vector3d& point) {
      if (point.dot(center) < end.dot(center)) end = point;
    });
    const Eigen::Vector3d from = end.cross(center);
    Eigen::Vector3d other_end = end;
    double highest = high;
    for_each_member([&](const Eigen::Vector3d& point) {
      const Eigen::Vector3d across = (point - end).cross(center);
      if (from.dot(across) >= 0) return;
      const double share = std::min(1.0, -from.dot(across) / across.squaredNorm());
      const double along = (end + share * (point - end)).dot(center);
      const double top = along + disc_.reach(along, (from + share * across).norm());
      if (top >= highest) return;
      highest = top;
      other_end = point;
    });

    // Trading an end for a point within `near` of it gains less area than the lost point is worth. So a
    // cap does better only by leaving out all the points near one end.
    const double near = 0.9 / record_.due(1);
    // The crest is the nearest direction in which both ends are equally high.
    const Eigen::Vector3d chord = (other_end - end).normalized();
    const Eigen::Vector3d crest = (center - center.dot(chord) * chord).normalized();
    Rank near_end = 0;
    Rank near_other_end = 0;
    double lowest = 1;
    for_each_member([&](const Eigen::Vector3d& point) {
      near_end += static_cast<Rank>((point - end).squaredNorm() < near * near);
      near_other_end += static_cast<Rank>((point - other_end).squaredNorm() < near * near);
      lowest = std::min(lowest, point.dot(crest));
    });
    if (crest.dot(center) > 0.5 && record_.excess(count, lowest) > record_.threshold()) {
      record_.offer(fitted_cap(record_.all(), crest, lowest, job_));
    }
    return std::max(record_.excess(count, highest),
                    record_.excess(count - std::min(near_end, near_other_end), high));
  }

  void add_run(double low, double high, double bound) {
    // A band costs as much as a few bins, so shorter gaps are kept.
    constexpr Rank shortest_gap = 4;
    const auto bin = [&](double height) {
      return static_cast<Rank>(std::clamp((height - start_) * scale_ + 1, 1.0, last_ - 1.0));
    };
    Run run{low, high, bound, bin(low - reach_ - height_error), bin(high + reach_ + height_error)};
    for (; !runs_.empty() && run.first <= runs_.back().last + shortest_gap; runs_.pop_back()) {
      const Run& other = runs_.back();
      run = {std::min(run.low, other.low), std::max(run.high, other.high), std::max(run.bound, other.bound),
             std::min(run.first, other.first), std::max(run.last, other.last)};
    }
    runs_.push_back(run);
  }

  CapRecord& record_;
  Job& job_;
  Index unreported_ = 0;
  Disc disc_{};
  Band band_{};
  double reach_ = 0, start_ = 0, width_ = 0, scale_ = 0;
  Rank last_ = 0;
  Buffer<Rank> bins_, chosen_;
  std::vector<Rank> tallies_;
  std::vector<Run> runs_;
};

}  // namespace spherenets::detail
