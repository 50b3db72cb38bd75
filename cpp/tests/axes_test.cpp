#include "spherenets/construction/order.hpp"
#include "spherenets/construction/shells.hpp"
#include "spherenets/construction/signs.hpp"
#include "testing.hpp"

namespace spherenets::testing::axes_tests {

void test_shell_gradient() {
  const std::vector<Index> counts{3, 0, 7, 11};
  detail::ShellObjective objective(counts);
  const SpherePoints axes = scattered(21);
  SpherePoints gradient(21, 3), unused(21, 3);
  Job job({1});
  for (const int squarings : {1, 5}) {
    objective.set_sharpness(squarings);
    objective.evaluate(axes, gradient, job);
    const auto value_at = [&](double length) {
      const SpherePoints moved = (axes + length * gradient).rowwise().normalized();
      return objective.evaluate(moved, unused, job).value();
    };
    const double slope = (value_at(1e-8) - value_at(-1e-8)) / 2e-8;
    expect("the gradient of the shells' objective", slope / gradient.squaredNorm(), 1, 1e-5);
  }
}

void test_shells_of_an_icosahedron() {
  const std::vector<Index> counts(6, 1);
  SpherePoints axes(6, 3);
  spread_shells(counts, {1, 2}, axes);
  const Eigen::MatrixXd cosines = axes.lazyProduct(axes.transpose()) - Eigen::MatrixXd::Identity(6, 6);
  expect("six shells of one axis", cosines.cwiseAbs().maxCoeff(), 1 / std::sqrt(5.0), 1e-6);
  expect_refusal("too few rows for the shells", [&] { spread_shells(std::vector<Index>{3, 4}, {}, axes); });
  expect_refusal("a negative shell", [&] { spread_shells(std::vector<Index>{7, -1}, {}, axes); });
}

void test_order_and_signs() {
  for (const Index count : {37, 600}) {
    SpherePoints points = scattered(count);
    std::vector<std::int64_t> order(count), labels(count), rows(count);
    std::iota(rows.begin(), rows.end(), 0);
    for (Index i = 0; i < count; ++i) labels[i] = i % 3 == 0 ? -5 : 9;
    even_order(points, order, {.antipodal = true, .shells = labels});
    const auto early =
        std::count_if(order.begin(), order.begin() + 18, [](auto row) { return row % 3 == 0; });
    expect("a shell's share of a prefix", static_cast<double>(early), 6, 0);
    std::sort(order.begin(), order.end());
    expect("the order is a permutation", order == rows ? 1 : 0, 1, 0);

    points.col(2) = points.col(2).cwiseAbs();
    balance_signs(points);
    expect("the balanced sum", points.colwise().sum().norm(), 0, 0.3);
    labels.pop_back();
    expect_refusal("too few labels", [&] { even_order(points, order, {.shells = labels}); });
    expect_refusal("too short an order", [&] { even_order(points, labels); });
  }
}

const bool registered =
    register_tests({test_shell_gradient, test_shells_of_an_icosahedron, test_order_and_signs});

}  // namespace spherenets::testing::axes_tests
