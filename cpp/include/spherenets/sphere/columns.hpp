// A copy of a rule with one array for each coordinate, which is the layout that kernels load packs from.
#pragma once

#include <algorithm>

#include "spherenets/runtime/buffer.hpp"
#include "spherenets/sphere/weights.hpp"

namespace spherenets::detail {

// Each array can be read a pack past its end. `w` is null for equal weights.
struct ColumnPointers {
  const double *x, *y, *z, *w;
};

class Columns {
 public:
  // Room for `size` of the rule's points, each to be set by copy_row.
  Columns(const Rule& rule, Index size)
      : size_(size),
        // The odd multiple of a cache line keeps the arrays out of each other's cache sets.
        stride_(round_up(size + max_lanes, 16) + 8),
        weighted_(!rule.weights.equal()),
        values_((weighted_ ? 4 : 3) * stride_) {
    for (Index start = 0; start < values_.size(); start += stride_) {
      std::fill_n(&values_[start + size], stride_ - size, 0.0);
    }
  }

  // All of the rule's points, in order.
  Columns(const Rule& rule, Job& job) : Columns(rule, rule.size()) {
    job.for_ranges(size_, rows_per_task, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) copy_row(rule, i, i);
    });
  }

  void copy_row(const Rule& rule, Index from, Index to) {
    const Point p = unit_point(rule.points, from);
    values_[to] = p.x;
    values_[stride_ + to] = p.y;
    values_[2 * stride_ + to] = p.z;
    if (weighted_) values_[3 * stride_ + to] = rule.weights[from];
  }

  [[nodiscard]] Index size() const { return size_; }
  // From one array to the next.
  [[nodiscard]] Index stride() const { return stride_; }

  [[nodiscard]] ColumnPointers from(Index first) const {
    const double* x = &values_[first];
    return {x, x + stride_, x + 2 * stride_, weighted_ ? x + 3 * stride_ : nullptr};
  }

 private:
  Index size_;
  Index stride_;
  bool weighted_;
  Buffer<double> values_;
};

}  // namespace spherenets::detail
