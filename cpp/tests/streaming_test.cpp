#include <algorithm>
#include <cmath>

#include "spherenets/energy/sequence_error.hpp"
#include "testing.hpp"

namespace spherenets::testing::streaming_tests {

void test_strips_hold_their_points() {
  GeneratingMatrices singular{DigitMatrix::Identity(7, 7), DigitMatrix::Ones(7, 7)};
  singular[1](2, 3) = 3;
  for (const DigitalSequence& sequence :
       {DigitalSequence(2, Scramble::owen, {1, 2}), DigitalSequence(3, Scramble::matousek, {3, 4}),
        DigitalSequence(4, singular, Scramble::owen, {5, 6})}) {
    constexpr Index start = 77;
    SpherePoints all(9001, 3);
    sphere_points(sequence, start, all);
    const detail::Heights heights{0.2003, 0.7001};
    const Eigen::ArrayXd v = (1 - all.col(2).array()) / 2;
    const Eigen::ArrayXd is_inside = (v >= heights.low && v <= heights.high).cast<double>();
    Job job({3});
    const detail::StripPoints strip({sequence, start, all.rows()}, heights, job);
    expect("points in a strip", static_cast<double>(strip.view().rows()), is_inside.sum(), 0);
    const auto fingerprint = [](const Eigen::ArrayXd& x) -> Eigen::ArrayXd { return (x + 2).cube(); };
    const bool is_same =
        std::abs(fingerprint(strip.view().col(0)).sum() - (fingerprint(all.col(0)) * is_inside).sum()) < 1e-7;
    expect("they are the right ones", is_same ? 1 : 0, 1, 0);
  }
}

void test_streamed_sums() {
  const DigitalSequence plain;
  constexpr Index count = 1 << 12;
  constexpr double squared_error = 6.467027039540e-06;
  expect("streamed e^2", square(sequence_error(plain, 0, count)), squared_error, 1e-9 * squared_error);
  const double least =
      detail::choose_streamed_split(DistanceKernel{}, plain, 0, {plain, 0, count}, 1e-9, 1).least_memory;
  const double tight = sequence_error(plain, 0, count, {.max_memory = least}, {3});
  expect("in the least memory", square(tight), squared_error, 1e-9 * squared_error);
  expect_refusal("less memory", [&] { sequence_error(plain, 0, count, {.max_memory = least - 1}); });
  expect_refusal("no points", [&] { sequence_error(plain, 0, 0); });
}

const bool registered = register_tests({test_strips_hold_their_points, test_streamed_sums});

}  // namespace spherenets::testing::streaming_tests
