// Branch and bound for the cap with the largest excess of points, over a cell of directions.
//
// A deficit in one cap is the limit of an excess in its complement, so the caps of both signs about half
// of the directions cover everything. Each cell passes on only the bands that might still beat the best
// cap. Smaller cells have thinner bands, so all but the largest cells look at few points.
#pragma once

#include <array>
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
    sieve_.examine({cell.disc().center, std::min(0.1, 4 / record_.due(1))}, {-1, 1, record_.all(), 0});
    return record_.best();
  }

  // The better of `best` and the caps found by following the lead down to cells of half-height `finest`.
  // What is still open there is added to `left`.
  Cap improve(const Cap& best, const Lead& lead, double finest, std::vector<Lead>& left) {
    record_.reset(best);
    finest_ = finest;
    left_ = &left;
    if (lead.bound > record_.threshold()) search(lead.cell, {{lead.low, lead.high, record_.all(), 0}}, 0);
    return record_.best();
  }

 private:
  void search(const Cell& cell, const std::vector<Band>& bands, std::size_t depth) {
    const Disc disc = cell.disc();
    std::array<Cell, 4> parts{};
    if (cell.half_height <= finest_) {
      for (const Band& band : bands) {
        sieve_.examine(disc, band);
        for (const BandSieve::Run& run : sieve_.runs())
          left_->push_back({cell, run.low, run.high, run.bound});
      }
      return;
    }
    const int count = cell.split(parts);
    if (depth == 0 && record_.due(disc.chord) > 1.5 * record_.threshold()) {
      // Bounds this loose would rule out next to nothing.
      for (int i = 0; i < count; ++i) search(parts[i], bands, depth);
      return;
    }
    if (levels_.size() == depth) levels_.emplace_back();
    BandList& kept = levels_[depth];
    Index points = 0;
    for (const Band& band : bands) points += band.points.count;
    kept.reset(points);
    for (const Band& band : bands) {
      sieve_.examine(disc, band);
      sieve_.keep_runs(kept);
    }
    if (kept.bands.empty()) return;
    for (int i = 0; i < count; ++i) search(parts[i], kept.bands, depth + 1);
  }

  CapRecord record_;
  BandSieve sieve_;
  std::deque<BandList> levels_;
  double finest_ = 0;
  std::vector<Lead>* left_ = nullptr;
};

}  // namespace spherenets::detail
