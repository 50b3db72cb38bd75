// The spherical cap discrepancy: the supremum of |count/N − area| over all caps, as a certified bracket.
//
//     value ≤ supremum ≤ upper ≤ value + max(rtol·value, cap_resolution)
//
// `value` is the excess of the closed cap z·center ≥ height. No point is within rounding of its rim, so any
// double-precision recount finds the same points. It is usually the supremum itself, to about 1e-15.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "spherenets/discrepancy/cap_search.hpp"
#include "spherenets/discrepancy/waves.hpp"

namespace spherenets {

// The bound of the smallest cell is up to 8 height errors above its best cap, and the search must be able
// to close that gap with room to spare.
inline constexpr double cap_resolution = 5e-14;

struct CapDiscrepancy {
  double value;
  double upper;
  std::array<double, 3> center;
  double height;
};

namespace detail {

// The cap about `center` that holds the points down to `height`, with its rim just clear of them.
inline Cap fitted_cap(const Band& all, const Eigen::Vector3d& center, double height, Job& job) {
  constexpr double clearance = height_error / 4;
  for (height -= height_error;; height -= height_error) {
    double lowest_inside = 1;
    double highest_outside = -2;
    Index count = 0;
    for_each_polling(all.count, job, [&](Index i) {
      const double along = all.points[i].dot(center);
      if (along >= height) {
        ++count;
        lowest_inside = std::min(lowest_inside, along);
      } else {
        highest_outside = std::max(highest_outside, along);
      }
    });
    const double rim = lowest_inside - clearance;
    if (highest_outside < rim - clearance) return {static_cast<double>(count) - all.count * (1 - rim) / 2, center, rim};
    job.advance();
  }
}

// The worst cap is the smallest about one or two points, or passes through three. Tries those that the
// distinct points nearest to the rim of `found` give.
inline Cap polished_cap(const Band& all, const Cap& found, Job& job) {
  constexpr std::size_t most_rim_points = 6;
  Cap best = fitted_cap(all, found.center, found.height, job);
  std::vector<Eigen::Vector3d> rim;
  for_each_polling(all.count, job, [&](Index i) {
    const Eigen::Vector3d point = all.points[i];
    const double along = point.dot(best.center);
    if (along < best.height || std::find(rim.begin(), rim.end(), point) != rim.end()) return;
    rim.insert(std::find_if(rim.begin(), rim.end(), [&](const auto& other) { return other.dot(best.center) > along; }),
               point);
    if (rim.size() > most_rim_points) rim.pop_back();
  });
  const auto try_cap = [&](const Eigen::Vector3d& axis, const Eigen::Vector3d& on_rim) {
    if (axis.squaredNorm() < 1e-100) return;
    const Eigen::Vector3d center = (axis.dot(found.center) < 0 ? -axis : axis).normalized();
    const Cap cap = fitted_cap(all, center, on_rim.dot(center), job);
    if (cap.value > best.value) best = cap;
  };
  for (std::size_t i = 0; i < rim.size(); ++i) {
    try_cap(rim[i], rim[i]);
    for (std::size_t j = 0; j < i; ++j) {
      const Eigen::Vector3d chord = rim[i] - rim[j];
      try_cap(rim[i] + rim[j], rim[i]);
      // Between antipodes every direction across the chord is as good.
      try_cap(chord.cross(found.center).cross(chord), rim[i]);
      for (std::size_t k = 0; k < j; ++k) try_cap(chord.cross(rim[i] - rim[k]), rim[i]);
    }
  }
  return best;
}

}  // namespace detail

// Takes about N^2.5 time for the most even sets, and much less for others.
inline CapDiscrepancy cap_discrepancy(const SphereView& points, double rtol = 1e-6, const Execution& execution = {}) {
  using namespace detail;
  Job job(execution);
  if (!(rtol > 0) || std::isinf(rtol)) refuse("rtol must be positive and finite, not ", rtol);
  check_not_empty(points.rows());
  check_rankable(points.rows());
  check_on_sphere(points, job);

  const Index stride = points.rows() + max_lanes;
  Buffer<double> columns(3 * stride);
  job.for_ranges(stride, rows_per_task, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Point p = i < points.rows() ? unit_point(points, i) : Point{};
      columns[i] = p.x;
      columns[stride + i] = p.y;
      columns[2 * stride + i] = p.z;
    }
  });
  const Band all{-1, 1, {columns.data(), stride}, static_cast<Rank>(points.rows()), 0};
  const double total = all.count;
  // The rest of the tolerance is for the rounding of the bounds.
  const CapTolerance tolerance{rtol / 2, total * cap_resolution / 2};
  const auto make_search = [&] { return CapSearch(all, tolerance, job); };

  const std::vector<Cell> cells = northern_cells(std::clamp(static_cast<int>(std::sqrt(total) / 3), 1, 24));
  std::vector<Cap> samples(cells.size());
  job.stage(static_cast<double>(cells.size()), 0.02);
  job.for_each(std::ssize(cells), make_search, [&](Index i, CapSearch& search) {
    samples[i] = search.sample(cells[i]);
    job.advance(1);
  });
  job.stage(static_cast<double>(cells.size()));
  const Cap found = search_in_waves(samples, 2, job, make_search, [&](const Cap& best, Index i, CapSearch& search) {
    const Cap cap = search.improve(best, cells[i]);
    job.advance(1);
    return cap;
  });

  const Cap cap = polished_cap(all, found, job);
  const double value = cap.value / total;
  const double upper = std::clamp(tolerance.threshold(found.value) / total + height_error, value, 1.0);
  return {value, upper, {cap.center.x() + 0.0, cap.center.y() + 0.0, cap.center.z() + 0.0}, cap.height};
}

}  // namespace spherenets
