// Bounds on the caps whose centres lie in a disc and whose heights lie in a band.
//
// Direction w and height t give two closed caps, z·w ≥ t (sign 1) and z·w ≤ t (sign −1). The worst cap
// has a point on its rim, and only such caps are bounded. One histogram of the points' heights about the
// disc's centre gives real caps, the bounds, and the thinner bands that might still hold a better cap.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "spherenets/discrepancy/cap_record.hpp"
#include "spherenets/runtime/simd.hpp"

#define SPHERENETS_KERNELS "spherenets/discrepancy/cap_bins.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

struct Band {
  double low, high;  // the range of t
  PointRun points;   // at least those that can lie on such a rim
  Rank above;        // the other points that are above every rim; the rest are below
};

// Bands, and room for their points.
struct BandList {
  void reset(Index points) {
    make_room(columns, 3 * (points + max_lanes));
    bands.clear();
    used = 0;
  }

  std::vector<Band> bands;
  Buffer<double> columns;
  Index used = 0;
};

class BandSieve {
 public:
  // A range of t that is not ruled out, and a bound on its excess.
  struct Run {
    double low, high, bound;
  };

  BandSieve(CapRecord& record, Job& job)
      : record_(record),
        job_(job),
        bins_(record.all().count + max_lanes),
        chosen_(2 * Index{record.all().count}) {}

  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }

  // Offers the record the caps about one direction, at heights about a point apart.
  void try_center(const Eigen::Vector3d& center) {
    const Rank total = record_.all().count;
    disc_ = {center, std::min(0.1, bins_per_reach / record_.due(1))};
    band_ = {-1, 1, record_.all(), 0};
    fill_bins();
    for (Rank k = 1; k <= last_; ++k) {
      offer(1, total - below_[k], edge(k) - height_error);
      offer(-1, below_[k], -edge(k) - height_error);
    }
  }

  // Offers the caps about the centre to the record, and lists the runs that might beat it.
  void examine(const Disc& disc, const Band& band) {
    disc_ = disc;
    band_ = band;
    fill_bins();
    runs_.clear();
    const Rank from_bin_0 = band.above + band.points.count;
    const double step = record_.due(width_);
    const double offset = from_bin_0 - record_.due(1 - start_ + width_ / 2);
    // Bins go in batches that share a reach. Batches at the ends of the band, where it changes fastest, are
    // short.
    for (Rank first = 1, end = 1; first < last_; first = end) {
      end = std::min(last_,
                     first + std::clamp(std::min(first, (last_ - first) / 2), shortest_batch, longest_batch));
      const double reach = last_ <= shortest_batch ? reach_ : disc.reach_between(edge(first), edge(end));
      const double least = record_.threshold() - record_.due(reach + width_ / 2 + 4 * height_error);
      Rank found[longest_batch + max_lanes];
      const Index count = dispatch(
          [&](auto isa) { return find_bins(isa, below_.data(), first, end, offset, step, least, found); });
      for (const Rank k : std::span(found, count)) {
        const double level = offset + k * step;
        if (level - below_[k] > least) examine_bin<1>(k, from_bin_0 - below_[k], reach);
        if (below_[k + 1] - level > least)
          examine_bin<-1>(k, record_.all().count - from_bin_0 + below_[k + 1], reach);
      }
    }
  }

  // Adds a band for each run. It uses up the histogram.
  void keep_runs(BandList& list) {
    if (runs_.empty()) return;
    const Rank size = band_.points.count;
    const Index stride = list.columns.size() / 3;
    const Index start = list.used;
    // Each bin's tally becomes the place of its next point, or −1 if its points are dropped.
    std::fill_n(tallies_.data(), last_ + 1, -1);
    for (const Run& run : runs_) {
      const Rank first = bin_of(run.low - reach_ - height_error);
      const Rank end = bin_of(run.high + reach_ + height_error) + 1;
      const Rank count = below_[end] - below_[first];
      const Rank shift = static_cast<Rank>(list.used - start) - below_[first];
      for (Rank k = first; k < end; ++k) tallies_[k] = below_[k] + shift;
      list.bands.push_back(
          {run.low, run.high, {&list.columns[list.used], stride, count}, band_.above + size - below_[end]});
      list.used += count;
    }
    if (runs_.size() == 1 && list.used - start > size - size / 4) {
      // Too few points drop out to pay for a copy.
      list.bands.back() = {runs_[0].low, runs_[0].high, band_.points, band_.above};
      list.used = start;
      return;
    }
    Rank* const sources = chosen_.data() + size;
    const Index kept = choose([&](Rank bin) { return tallies_[bin] >= 0; });
    for (Index i = 0; i < kept; ++i) sources[tallies_[bins_[chosen_[i]]]++] = chosen_[i];
    for (Index axis = 0; axis < 3; ++axis) {
      const double* const from = band_.points.first + axis * band_.points.stride;
      double* const to = &list.columns[axis * stride + start];
      for (Index i = 0; i < kept; ++i) to[i] = from[sources[i]];
      std::fill_n(to + kept, max_lanes, 0.0);
    }
  }

 private:
  static constexpr double bins_per_reach = 4;
  static constexpr Rank thin_band = 48;  // in bins
  static constexpr Rank shortest_batch = 32;
  static constexpr Rank longest_batch = 128;
  static constexpr double most_bins = 1 << 16;

  [[nodiscard]] double edge(Rank k) const { return start_ + (k - 1) * width_; }
  [[nodiscard]] Rank bin_of(double height) const {
    return static_cast<Rank>(std::clamp((height - start_) * scale_ + 1, 1.0, last_ - 1.0));
  }

  // Bin k holds the heights from edge(k). Bins 0 and `last` hold those that reach no rim.
  void fill_bins() {
    reach_ = disc_.reach_between(band_.low, band_.high);
    start_ = std::max(band_.low - reach_, -1.0) - 2 * height_error;
    const double range = std::min(band_.high + reach_, 1.0) + 2 * height_error - start_;
    last_ = static_cast<Rank>(std::min(bins_per_reach * range / reach_, most_bins)) + 2;
    width_ = range / (last_ - 1);
    scale_ = 1 / width_;
    const Eigen::Vector3d axis = scale_ * disc_.center;
    const double form[] = {axis.x(), axis.y(), axis.z(), 1 - scale_ * start_};
    make_room(tallies_, last_ + 1 + max_lanes);
    make_room(below_, last_ + 1 + max_lanes);
    std::fill_n(tallies_.data(), last_ + 1 + max_lanes, 0);
    const PointRun& points = band_.points;
    dispatch([&](auto isa) {
      bin_heights(isa, points.first, points.stride, points.count, form, last_, bins_.data(), tallies_.data());
    });
    std::exclusive_scan(tallies_.data(), tallies_.data() + last_ + 1 + max_lanes, below_.data(), 0);
    count_work(points.count + last_);
  }

  void count_work(Index work) {
    unreported_ += work;
    if (unreported_ < 4 * rows_per_task) return;
    unreported_ = 0;
    job_.advance();
  }

  void offer(int sign, Rank count, double height) {
    const double value = record_.excess(count, height);
    if (count > 0 && value > record_.best().value) record_.reset({value, sign * disc_.center, height});
  }

  // Lists in `chosen_` the points whose bins are wanted, and returns their number.
  template <class Wanted>
  Index choose(const Wanted& wanted) {
    Index count = 0;
    for_each_passing(
        band_.points.count, job_, [&](Index i) { return wanted(bins_[i]); },
        [&](Index i) { chosen_[count++] = static_cast<Rank>(i); });
    count_work(band_.points.count);
    return count;
  }

  // Looks at the caps whose outermost point, seen from the centre, is in bin k. They hold at most `count`
  // points. Heights in here are multiplied by the sign.
  template <int Sign>
  void examine_bin(Rank k, Rank count, double reach) {
    const double outer = Sign * edge(Sign > 0 ? k : k + 1);
    const double band_low = Sign > 0 ? band_.low : -band_.high;
    const double band_high = Sign > 0 ? band_.high : -band_.low;
    offer(Sign, count, std::min(outer - height_error, band_high));

    const double high = std::min(outer + width_ + reach, band_high);
    double bound = record_.excess(count, high);
    if (bound <= record_.threshold()) return;
    // The closer look reads every point, and pays only in a thin band where one point or clump decides.
    const bool clump = tallies_[k] > 8 * record_.due(width_) && bound - tallies_[k] <= record_.threshold();
    if (clump && last_ <= thin_band) {
      bound = std::min(bound, bound_by_chord(Sign, k, count, high));
      if (bound <= record_.threshold()) return;
    }
    const double needed = record_.height_to_beat(count);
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
    Rank near_end = 0;
    Rank near_other_end = 0;
    for_each_member([&](const Eigen::Vector3d& point) {
      near_end += static_cast<Rank>((point - end).squaredNorm() < near * near);
      near_other_end += static_cast<Rank>((point - other_end).squaredNorm() < near * near);
    });

    const auto try_direction = [&](const Eigen::Vector3d& direction) {
      if (direction.dot(center) < 0.5) return;
      const Eigen::Vector3d unit = direction.normalized();
      double lowest = 1;
      for_each_member([&](const Eigen::Vector3d& point) { lowest = std::min(lowest, point.dot(unit)); });
      if (record_.excess(count, lowest) > record_.threshold()) {
        record_.offer(fitted_cap(record_.all(), unit, lowest, job_));
      }
    };
    // The nearest direction in which both ends are equally high, and the best one, which is a longer shot.
    const Eigen::Vector3d chord = (other_end - end).normalized();
    try_direction(center - center.dot(chord) * chord);
    if (members > record_.all().count / 32) try_direction((end + other_end).normalized());
    return std::max(record_.excess(count, highest),
                    record_.excess(count - std::min(near_end, near_other_end), high));
  }

  // Runs that would share a bin of points must be joined. Near ones are too, as each band has its overhead.
  void add_run(double low, double high, double bound) {
    const double gap = 2 * reach_ + 8 * width_ + 4 * height_error;
    for (; !runs_.empty() && low <= runs_.back().high + gap; runs_.pop_back()) {
      low = std::min(low, runs_.back().low);
      high = std::max(high, runs_.back().high);
      bound = std::max(bound, runs_.back().bound);
    }
    runs_.emplace_back() = {low, high, bound};
  }

  CapRecord& record_;
  Job& job_;
  Index unreported_ = 0;
  Disc disc_{};
  Band band_{};
  double reach_ = 0, start_ = 0, width_ = 0, scale_ = 0;
  Rank last_ = 0;
  Buffer<Rank> bins_, chosen_;
  Buffer<Rank> tallies_, below_;  // for each bin, its points and those of all earlier bins
  std::vector<Run> runs_;
};

}  // namespace spherenets::detail
