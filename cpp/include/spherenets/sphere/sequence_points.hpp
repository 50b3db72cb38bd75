// The points of a digital sequence, in natural order, in the square or lifted to the sphere in the same pass.
#pragma once

#include "spherenets/nets/sequence.hpp"
#include "spherenets/sphere/lift.hpp"

namespace spherenets {

// Fills `out` with the points from index `start`.
inline void square_points(const DigitalSequence& sequence, Index start, Output<2> out,
                          const Execution& execution = {}) {
  Job job(execution);
  sequence.generate(start, out.rows(), job, [&](Index offset, Index size, const double* u, const double* v) {
    for (Index i = 0; i < size; ++i) {
      out(offset + i, 0) = u[i];
      out(offset + i, 1) = v[i];
    }
  });
}

inline void sphere_points(const DigitalSequence& sequence, Index start, Output<3> out,
                          const Execution& execution = {}) {
  Job job(execution);
  sequence.generate(start, out.rows(), job, [&](Index offset, Index size, const double* u, const double* v) {
    dispatch([&](auto isa) { lift_columns(isa, u, v, size, &out(offset, 0)); });
  });
}

// The first `count` points.
inline SquarePoints square_points(const DigitalSequence& sequence, Index count,
                                  const Execution& execution = {}) {
  sequence.check_range(0, count);
  SquarePoints points(count, 2);
  square_points(sequence, 0, points, execution);
  return points;
}

inline SpherePoints sphere_points(const DigitalSequence& sequence, Index count,
                                  const Execution& execution = {}) {
  sequence.check_range(0, count);
  SpherePoints points(count, 3);
  sphere_points(sequence, 0, points, execution);
  return points;
}

}  // namespace spherenets
