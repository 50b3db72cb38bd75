// Weyl sums by running the recurrence at every point, in O(N·L²): exact to rounding, and the cheaper way
// for few points or a low degree.
#pragma once

#include <algorithm>
#include <utility>

#include "spherenets/harmonics/legendre.hpp"
#include "spherenets/sphere/columns.hpp"

#define SPHERENETS_KERNELS "spherenets/harmonics/plain_sums.inl"
#include "spherenets/runtime/for_each_isa.inl"

namespace spherenets::detail {

// Calls sink(m, the sums for l = m, …, degree), from several threads; one thread sees a whole task's orders.
template <class Sink>
void plain_weyl_sums(const Columns& points, double total_weight, Index degree, Job& job, const Sink& sink) {
  constexpr Index block = 512;
  const Index step = orders_per_task(degree);
  job.for_each(
      ceil_div(degree + 1, step), [&] { return std::pair(LegendreSums(degree), Rings(block)); },
      [&](Index task, auto& scratch) {
        auto& [sums, rings] = scratch;
        const RingPointers ring_data = rings.pointers();
        for (Index m = task * step; m < std::min(degree + 1, (task + 1) * step); ++m) {
          sums.start_order(m);
          for (Index begin = 0; begin < points.size(); begin += block) {
            const Index count = std::min(block, points.size() - begin);
            dispatch([&](auto isa) { rings_of_points(isa, points.from(begin), count, m, ring_data); });
            sums.add(ring_data, count);
            job.advance();
          }
          sink(m, sums.finish_order(1 / total_weight));
          job.advance(degree - m + 1);
        }
      });
}

}  // namespace spherenets::detail
