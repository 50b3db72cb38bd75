// Runs every kernel against reference values or a plain loop, at sizes that leave ragged packs and tiles.
// It is small enough for sanitizers and emulators. Values go to stdout in hexadecimal, to compare builds.

#include <bit>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <numbers>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "spherenets/spherenets.hpp"

spherenets::InstructionSet instruction_set_in_second_file();

namespace {

using namespace spherenets;

int passed = 0;
int failed = 0;

void expect(const char* what, double value, double expected, double tolerance) {
  const bool is_close = std::abs(value - expected) <= tolerance;
  ++(is_close ? passed : failed);
  std::printf("%s: %a\n", what, value);
  if (!is_close) std::printf("  FAILED: %.17g is not within %g of %.17g\n", value, tolerance, expected);
}

double square(double x) { return x * x; }

SpherePoints scattered(Index count) {
  return sphere_points(DigitalSequence(3, Scramble::owen, {1, 2}), count);
}

template <class Kernel>
double plain_pair_sum(const SpherePoints& points, const Kernel& kernel) {
  Extended total;
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index j = 0; j < i; ++j) total += kernel((points.row(i) - points.row(j)).norm());
  }
  return total.value();
}

void test_sequences() {
  std::uint64_t digest = 0;
  int worst_t = 0;
  for (const int base : {2, 3, 4, 23}) {
    for (const auto scramble : {Scramble::none, Scramble::shift, Scramble::matousek, Scramble::owen}) {
      const DigitalSequence sequence(base, scramble, {1, 2});
      SpherePoints points(301, 3);
      for (const Index start : {Index{3}, sequence.capacity() - 301}) {
        sphere_points(sequence, start, points);
        for (const double x : points.reshaped()) digest = keyed_hash(std::bit_cast<std::uint64_t>(x), digest);
      }
      const SquarePoints net =
          square_points(sequence, static_cast<Index>(integer_power(base, base < 5 ? 5 : 2)));
      worst_t += t_value({net.data(), static_cast<std::size_t>(net.size())}, base);
    }
  }
  expect("t-values", worst_t, 0, 0);
  expect("digest of seeded points", static_cast<double>(digest >> 11), 3951708594651639, 0);
  const SquarePoints net = square_points(DigitalSequence(2, Scramble::owen, {3, 4}), 33'000);
  expect("unlift", (unlift(lift(net)) - net).cwiseAbs().maxCoeff(), 0, 4e-16);
}

void test_errors() {
  const SpherePoints net = sphere_points(DigitalSequence(), 1 << 14);
  expect("direct, m = 10", square(worst_case_error({net.data(), 1 << 10}, {}, 1.5, {Method::direct})),
         4.602981109343e-05, direct_sum_error);
  expect("direct, m = 12", square(worst_case_error({net.data(), 1 << 12}, {}, 1.5, {Method::direct})),
         6.467027039540e-06, direct_sum_error);
  for (const double rtol : {1e-4, 1e-7, 1e-10}) {
    expect("fast, m = 14", square(worst_case_error(net, {}, 1.5, {Method::fast, rtol})) / 5.681517154840e-07,
           1, 2 * rtol + 2e-10);
  }

  const SpherePoints points = scattered(601);
  const Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(601, -1, 3);
  const std::span<const double> weights(values.data(), 601);
  expect("weights",
         cui_freeden_discrepancy(points, weights, {Method::fast}) /
             cui_freeden_discrepancy(points, weights, {Method::direct}),
         1, 1e-9);
  const double pairs = 601.0 * 601 / 2;
  expect("Cui-Freeden", 4 * std::numbers::pi * square(cui_freeden_discrepancy(points)),
         1 - plain_pair_sum(points, [](double r) { return 2 * std::log1p(r / 2); }) / pairs, 1e-15);
  std::vector<double> curve(601);
  worst_case_error_curve(points, curve);
  expect("curve", square(curve.back()), 4.0 / 3 - plain_pair_sum(points, [](double r) { return r; }) / pairs,
         1e-15);
}

// Takes about a minute under emulation.
void test_larger_sums() {
  const SpherePoints net = sphere_points(DigitalSequence(), 1 << 18);
  expect("direct, m = 16", square(worst_case_error({net.data(), 1 << 16}, {}, 1.5, {Method::direct})),
         6.319523593531e-08, direct_sum_error);
  expect("fast, m = 18", square(worst_case_error(net)) / 9.190621934e-09, 1, 2e-9);
}

void test_energies() {
  const SpherePoints points = scattered(131);
  for (const double s : {-1.0, 0.0, 1.0, 2.5}) {
    const double expected =
        plain_pair_sum(points, [s](double r) { return s == 0 ? -std::log(r) : std::pow(r, -s); });
    expect("Riesz energy", riesz_energy(points, s) / expected, 1, 1e-14);
    SpherePoints gradient(131, 3);
    const Extended energy = with_riesz_kernel(
        s, [&](const auto& kernel) { return energy_and_gradient(kernel, points, gradient); });
    expect("energy with gradient", energy.value() / expected, 1, 1e-14);
    Eigen::RowVector3d torque = Eigen::RowVector3d::Zero();
    for (Index i = 0; i < 131; ++i) {
      for (int k = 0; k < 3; ++k)
        torque(k) += points(i, (k + 1) % 3) * gradient(i, (k + 2) % 3) -
                     points(i, (k + 2) % 3) * gradient(i, (k + 1) % 3);
    }
    expect("net torque", torque.norm() / gradient.norm(), 0, 1e-13);
  }
}

void test_harmonics() {
  constexpr Index degree = 141;
  const SpherePoints points = scattered(77);
  std::vector<std::complex<double>> table((degree + 1) * (degree + 1));
  for (const Method method : {Method::direct, Method::fast}) {
    weyl_sums(points, {}, degree, table, method);
    expect("Y_11", table[degree + 2].imag(), std::sqrt(3 / (8 * std::numbers::pi)) * points.col(1).mean(),
           1e-14);
    const double pairs =
        plain_pair_sum(points, [](double r) { return std::legendre(degree, 1 - r * r / 2); });
    expect("spectrum", spectrum(points, {}, degree, method).back(), (77 + 2 * pairs) / (77 * 77), 1e-13);
  }
  expect("one point at degree 2500", spectrum(scattered(1), {}, 2500).back(), 1, 1e-11);
}

void test_discrepancies() {
  const SquarePoints net = square_points(DigitalSequence(), 1 << 10);
  expect("star", 1024 * star_discrepancy(SquareView(net)).value, 4.4023437500, 1e-10);
  expect("extreme", 256 * extreme_discrepancy(SquareView(net.data(), 256)).value, 8.6523437500, 1e-10);
  expect("cap", cap_discrepancy(sphere_points(DigitalSequence(), 256), 1e-9).value, 0.043248617070, 1e-10);
  expect("cap, base 3", cap_discrepancy(sphere_points(DigitalSequence(3), 9), 1e-9).value, 0.355893341554,
         1e-9);
  const double corner[] = {0.75, 0.5};
  double local = 1;
  local_discrepancy(net, {corner, 1}, {&local, 1});
  expect("local", local, 0, 0);
}

void test_cancellation() {
  int stopped = 0;
  const Execution cancelling{3, [](double) { throw std::runtime_error("stop"); }};
  try {
    worst_case_error(sphere_points(DigitalSequence(), 1 << 18), {}, 1.5, {Method::direct}, cancelling);
  } catch (const std::runtime_error&) {
    ++stopped;
  }
  try {
    worst_case_error(SpherePoints(SpherePoints::Ones(2, 3)));
  } catch (const std::invalid_argument&) {
    ++stopped;
  }
  expect("exceptions", stopped, 2, 0);
}

}  // namespace

int main(int count, char** arguments) try {
  std::printf("simd: %s\n", std::string(name(instruction_set_in_second_file())).c_str());
  test_sequences();
  test_errors();
  if (count > 1 && std::string(arguments[1]) == "--long") test_larger_sums();
  test_energies();
  test_harmonics();
  test_discrepancies();
  test_cancellation();
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::printf("unexpected exception: %s\n", error.what());
  return 1;
}
