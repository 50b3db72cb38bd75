// Branch and bound for the cap with the largest excess of points, over a cell of directions.
//
// A deficit in one cap is the limit of an excess in its complement, so the caps of both signs about half
// of the directions cover everything. Each cell passes on only the bands that might still beat the best
// cap. Smaller cells have thinner bands, so all but the largest cells look at few points.
#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <vector>

#include "spherenets/discrepancy/cap_band.hpp"

namespace spherenets::detail {

// Caps still to be searched, and a bound on their excess.
struct Lead {
  Cell cell;
  double low, high;
  double bound;
};

class CapSearch {
 public:
  CapSearch(const CapRecord& record, Job& job) : record_(record), sieve_(record_, job) {}
  CapSearch(const CapSearch&) = delete;
  CapSearch& operator=(const CapSearch&) = delete;

  // Close to the worst cap about the cell's centre.
  Cap sample(const Cell& cell) {
    record_.reset({});
    sieve_.try_center(cell.disc().center);
    return record_.best();
  }

  // The better of `best` and the caps found by following the lead down to cells of half-height `finest`.
  // What is still open there is added to `left`. `typical` is the median of the samples.
  Cap improve(const Cap& best, const Lead& lead, double typical, double finest, std::vector<Lead>& left) {
    record_.reset(best);
    finest_ = finest;
    left_ = &left;
    if (lead.bound <= record_.threshold()) return best;
    // A cell's bounds are loose by the points due in its chord. Larger cells than these rule out too little.
    const double useful = std::max({0.85 * (record_.threshold() - typical), 0.3 * record_.threshold(), 0.25});
    const int rows = static_cast<int>(std::ceil(record_.due(lead.cell.disc().chord) / useful));
    const std::vector<Band> bands{{lead.low, lead.high, record_.all(), 0}};
    lead.cell.for_each_part(rows, [&](const Cell& part) { search(part, bands, 0); });
    return record_.best();
  }

 private:
  void search(const Cell& cell, const std::vector<Band>& bands, std::size_t depth) {
    const Disc disc = cell.disc();
    Index points = 0;
    for (const Band& band : bands) points += band.points.count;
    // A cell that still has many points loses little by waiting for a round that starts from a better cap.
    if (cell.half_height <= finest_ || (depth >= 3 && points > std::max(record_.all().count / 16, 256))) {
      for (const Band& band : bands) {
        sieve_.examine(disc, band);
        for (const BandSieve::Run& run : sieve_.runs())
          left_->push_back({cell, run.low, run.high, run.bound});
      }
      return;
    }
    if (levels_.size() == depth) levels_.emplace_back();
    BandList& kept = levels_[depth];
    kept.reset(points);
    for (const Band& band : bands) {
      sieve_.examine(disc, band);
      sieve_.keep_runs(kept);
    }
    if (kept.bands.empty()) return;
    if (distance_to_best(disc.center) > disc.chord) {
      cell.for_each_part(2, [&](const Cell& part) { search(part, kept.bands, depth + 1); });
    } else {
      for (const Cell& part : uphill_first(cell, kept.bands)) search(part, kept.bands, depth + 1);
    }
  }

  [[nodiscard]] double distance_to_best(const Eigen::Vector3d& direction) const {
    const Eigen::Vector3d& best = record_.best().center;
    return std::sqrt(std::min((direction - best).squaredNorm(), (direction + best).squaredNorm()));
  }

  // The parts of the cell that holds the best cap. In a fixed order, a smooth slope would be climbed in
  // the smallest steps.
  std::vector<Cell> uphill_first(const Cell& cell, const std::vector<Band>& bands) {
    std::vector<Cell> parts;
    cell.for_each_part(2, [&](const Cell& part) {
      parts.push_back(part);
      for (const Band& band : bands) sieve_.examine(part.disc(), band);
    });
    std::iter_swap(parts.begin(),
                   std::min_element(parts.begin(), parts.end(), [&](const Cell& a, const Cell& b) {
                     return distance_to_best(a.disc().center) < distance_to_best(b.disc().center);
                   }));
    return parts;
  }

  CapRecord record_;
  BandSieve sieve_;
  std::deque<BandList> levels_;
  double finest_ = 0;
  std::vector<Lead>* left_ = nullptr;
};

}  // namespace spherenets::detail
