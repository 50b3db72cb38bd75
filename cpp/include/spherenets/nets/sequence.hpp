// A digital sequence in the unit square.
//
// It is immutable, and a point is a pure function of its index: the same bits for any chunking, thread
// count or CPU. Coordinates lie in [0, 1). sphere/sequence_points.hpp writes the points to matrices.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "spherenets/nets/binary_coordinate.hpp"
#include "spherenets/nets/general_coordinate.hpp"
#include "spherenets/runtime/job.hpp"

namespace spherenets {

class DigitalSequence {
 public:
  // The (0,2)-sequence of Sobol' or Faure.
  explicit DigitalSequence(int base = 2, Scramble scramble = Scramble::none, Key key = {})
      : field_(base), matrices_(faure_matrices(field_)), scramble_(scramble), key_(key) {}

  // Rows and columns past the digits of a double are left out.
  DigitalSequence(int base, const GeneratingMatrices& matrices, Scramble scramble = Scramble::none,
                  Key key = {})
      : field_(base),
        matrices_{fitted_to_double(matrices[0], field_), fitted_to_double(matrices[1], field_)},
        scramble_(scramble),
        key_(key) {
    if (matrices[0].cols() != matrices[1].cols()) refuse("both matrices need the same number of columns");
  }

  // How many points there are.
  [[nodiscard]] Index capacity() const {
    return static_cast<Index>(integer_power(field_.order(), static_cast<int>(matrices_[0].cols())));
  }

  void check_range(Index start, Index count) const {
    if (start < 0 || count < 0 || count > capacity() - start) {
      refuse(count, " points from index ", start, " do not lie within the sequence's capacity of ",
             capacity());
    }
  }

  // Calls sink(offset, size, u, v), from several threads, with the coordinates of the `size` points from
  // index start + offset. The arrays are padded to whole packs.
  template <class Sink>
  void generate(Index start, Index count, Job& job, const Sink& sink) const {
    check_range(start, count);
    const detail::CoordinateKeys keys[] = {detail::CoordinateKeys(key_.child(0)),
                                           detail::CoordinateKeys(key_.child(1))};
    if (field_.order() == 2) {
      const detail::BinaryCoordinate first(matrices_[0], scramble_, keys[0], start, count);
      const detail::BinaryCoordinate second(matrices_[1], scramble_, keys[1], start, count);
      generate_blocks(first, second, start, count, job, sink);
    } else {
      const detail::GeneralCoordinate first(field_, matrices_[0], scramble_, keys[0], count);
      const detail::GeneralCoordinate second(field_, matrices_[1], scramble_, keys[1], count);
      generate_blocks(first, second, start, count, job, sink);
    }
  }

 private:
  template <class Coordinate, class Sink>
  static void generate_blocks(const Coordinate& first, const Coordinate& second, Index start, Index count,
                              Job& job, const Sink& sink) {
    // Long ranges keep two threads from faulting in the same huge page of the output.
    const Index step = std::clamp<Index>(count / 16, 1 << 13, 1 << 19);
    const Index block = first.block();
    job.stage(static_cast<double>(count));
    job.for_ranges(count, step, [&](Index offset, Index end) {
      std::array<double, max_base + max_lanes> u{};
      std::array<double, max_base + max_lanes> v{};
      for (Index blocks = 1; offset < end; ++blocks) {
        const Index size = std::min(end - offset, block - (start + offset) % block);
        first.fill(start + offset, size, u.data());
        second.fill(start + offset, size, v.data());
        sink(offset, size, u.data(), v.data());
        offset += size;
        if (blocks % 16 == 0) job.advance();
      }
    });
  }

  FiniteField field_;
  GeneratingMatrices matrices_;
  Scramble scramble_;
  Key key_;
};

}  // namespace spherenets
