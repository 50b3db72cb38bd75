// e² in near-linear time: near pairs one by one, and the rest through the spectrum. split_kernel.hpp gives
// the identity. Nothing of size 4/3 cancels, so the error is relative to e².
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "spherenets/energy/near_sum.hpp"
#include "spherenets/harmonics/weyl_sums.hpp"
#include "spherenets/runtime/hash.hpp"

namespace spherenets {

// Below this, rounding in the near sum takes over.
inline constexpr double least_rtol = 1e-12;

namespace detail {

// Estimates what share of all pairs lie within a distance, from a fixed sample of the points.
class Crowding {
 public:
  explicit Crowding(const Rule& rule) {
    const Index count = std::clamp<Index>(rule.size() / 32, 1, 512);
    const Index stride = rule.size() / count;
    std::vector<Point> sample;
    for (Index i = 0; i < count; ++i) {
      const Point p =
          unit_point(rule.points, i * stride + static_cast<Index>(high_product(keyed_hash(i, 0), stride)));
      for (const Point& q : sample) {
        const double squared = squared_length({p.x - q.x, p.y - q.y, p.z - q.z});
        if (squared < 1) ++within_[std::min(-std::ilogb(std::max(squared, 1e-30)) - 1, octaves - 1)];
      }
      sample.push_back(p);
    }
    for (int k = octaves - 1; k-- > 0;) within_[k] += within_[k + 1];
    pairs_ = std::max(1.0, static_cast<double>(count) * static_cast<double>(count - 1) / 2);
  }

  [[nodiscard]] double share_within(double distance) const {
    const double octave = std::clamp(-2 * std::log2(distance), 0.0, octaves - 2.0);
    const auto k = static_cast<int>(octave);
    const double seen = within_[k] + (octave - k) * (within_[k + 1] - within_[k]);
    // An even spread gives the least share, and a few chance hits are no evidence against one.
    return std::max(distance * distance / 4, (seen - 2 * std::sqrt(seen)) / pairs_);
  }

 private:
  static constexpr int octaves = 32;
  std::array<double, octaves> within_{};  // sampled pairs with r² < 2^−k
  double pairs_;
};

// The cutoff that balances the near pairs against the degree, and the grid for the tolerance.
struct SplitPlan {
  double rtol;
  int width;
  double oversampling;
  double cutoff = 1;
  double near_cost = 0;
  GriddedCost far_cost{0, 0, 0, 0};

  SplitPlan(const Rule& rule, double tolerance) : rtol(tolerance) {
    // High degrees count for little in the far sum, so only the aliasing at low ones must be small.
    const double exponent = std::log(50 / rtol) / std::numbers::pi;
    width = static_cast<int>(
        std::clamp<Index>(round_up(static_cast<Index>(std::ceil(exponent / 0.67)), 4), 8, max_window_width));
    oversampling = std::clamp(0.5 / (1 - std::min(exponent / width, 0.75)), 1.2, 2.0);

    const Crowding crowding(rule);
    const double bandwidth = split_bandwidth(rtol);
    const auto count = static_cast<double>(rule.size());
    // The limit on the degree keeps the grid's memory in proportion to the points'.
    const double least_cutoff = bandwidth / std::min(1.5 * std::sqrt(count) + 256, 0.9 * max_degree);
    for (int step = 0; std::exp2(-step / 8.0) >= least_cutoff; ++step) {
      const double trial = std::exp2(-step / 8.0);
      const double near =
          count * count / 2 * crowding.share_within(trial) * (0.9e-9 + 0.03e-9 * bandwidth) + 40e-9 * count;
      const GriddedCost far(rule.size(), bandwidth / trial, width, oversampling);
      if (step == 0 || near + far.total() < cost()) {
        cutoff = trial;
        near_cost = near;
        far_cost = far;
      }
    }
  }

  // In the estimated seconds of GriddedCost.
  [[nodiscard]] double cost() const { return near_cost + far_cost.total(); }
};

template <Splittable Kernel>
double split_squared_error(const Kernel& kernel, const Rule& rule, const SplitPlan& plan, Job& job) {
  const SplitKernel split(kernel, plan.cutoff, plan.rtol);
  const Grid grid(split.degree(), plan.width, plan.oversampling);
  // Bands of about a third of the cutoff fit the disc closely and still give long runs.
  const double cutoff_rows = plan.cutoff * static_cast<double>(grid.size()) / (2 * std::numbers::pi);
  const int log2_band_rows =
      std::clamp(static_cast<int>(std::lround(std::log2(cutoff_rows / 3))), 0, log2_slab_rows);

  job.stage(sorting_work(rule.size()), plan.far_cost.sort / plan.cost());
  const Bands bands(rule, {grid.size(), log2_band_rows}, job);
  const Extended weight = rule.weights.total();
  SpectrumBuilder builder(split.degree());
  gridded_weyl_sums(grid, bands, weight.value(), job,
                    (plan.far_cost.sort + plan.far_cost.spread) / plan.cost(),
                    plan.far_cost.total() / plan.cost(), [&](Index m, auto sums) { builder.add(m, sums); });

  job.stage(static_cast<double>(rule.size()));
  Extended total = near_sum(split, bands, job) / (weight * weight);
  const std::vector<double> powers = builder.spectrum();
  for (Index l = 0; l <= split.degree(); ++l) total += split.far[l] * powers[l];
  return std::max(0.0, total.value());
}

}  // namespace detail
}  // namespace spherenets
