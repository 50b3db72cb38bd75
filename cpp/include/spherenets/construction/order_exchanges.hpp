// Improves the order of a small set by exchanging two points at a time.
//
// The cost of an order is Σ E_m/m² over its prefixes, where E_m is the energy of the first m points. E_m is
// close to a multiple of m², so each prefix counts by its relative excess.
#pragma once

#include <utility>
#include <vector>

#include "spherenets/construction/order_energy.hpp"

namespace spherenets::detail {

class OrderExchanges {
 public:
  OrderExchanges(const OrderProblem& problem, Job& job)
      : turns_(problem.turns),
        count_(problem.size()),
        energies_(Table::Zero(count_, count_ + max_lanes)),
        tails_(count_ + 1) {
    const Columns columns(problem.rule, job);
    std::vector<double> from_one(count_ + max_lanes);
    for (Index shell = 0; shell < std::ssize(problem.shells); ++shell) {
      for (const Index i : problem.shells[shell]) {
        const auto fill = [&](double* row, const Repulsion& law) {
          dispatch([&](auto isa) { add_source(isa, columns.from(0), row, count_, problem.point(i), law); });
        };
        // The law is the same towards every other shell.
        fill(&energies_(i, 0), problem.repulsion(shell, shell + 1));
        std::fill(from_one.begin(), from_one.end(), 0);
        fill(from_one.data(), problem.repulsion(shell, shell));
        for (const Index j : problem.shells[shell]) energies_(i, j) = j == i ? 0 : from_one[j];
      }
    }
    for (Index place = count_ - 1; place >= 0; --place) {
      tails_[place] = tails_[place + 1] + 1 / static_cast<double>((place + 1) * (place + 1));
    }
  }

  // Makes exchanges within shells until none helps, and returns the cost.
  double improve(std::vector<Index>& order, Job& job) const {
    Table savings = tabulate(order);
    // Well above the rounding errors of the table, so that the search ends.
    const double least_gain = 1e-11 * savings.row(count_ - 1).maxCoeff();
    for (bool has_changed = true; has_changed; job.advance()) {
      has_changed = false;
      for (Index a = 0; a < count_; ++a) {
        Index partner = a;
        double best_gain = least_gain;
        for (Index b = a + 1; b < count_; ++b) {
          const Index x = order[a], y = order[b];
          const double gain = (savings(b, x) - savings(a, x)) - (savings(b, y) - savings(a, y)) +
                              energies_(x, y) * (tails_[a] - tails_[b]);
          if (gain > best_gain && turns_[a] == turns_[b]) {
            best_gain = gain;
            partner = b;
          }
        }
        if (partner == a) continue;
        exchange(order, savings, a, partner);
        has_changed = true;
      }
    }
    return cost(order);
  }

 private:
  using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  // Entry (m, x) is Σ U_k(x)/k² over k ≤ m, where U_k(x) is the energy of point x with the first k points.
  // That is what x saves by staying out of those prefixes.
  [[nodiscard]] Table tabulate(const std::vector<Index>& order) const {
    Table savings = Table::Zero(count_, energies_.cols());
    Eigen::RowVectorXd potentials = Eigen::RowVectorXd::Zero(energies_.cols());
    for (Index m = 1; m < count_; ++m) {
      potentials += energies_.row(order[m - 1]);
      savings.row(m) = savings.row(m - 1) + (tails_[m - 1] - tails_[m]) * potentials;
    }
    return savings;
  }

  void exchange(std::vector<Index>& order, Table& savings, Index a, Index b) const {
    const Eigen::RowVectorXd change = energies_.row(order[b]) - energies_.row(order[a]);
    for (Index m = a + 1; m < count_; ++m) savings.row(m) += (tails_[a] - tails_[std::min(m, b)]) * change;
    std::swap(order[a], order[b]);
  }

  [[nodiscard]] double cost(const std::vector<Index>& order) const {
    double total = 0;
    for (Index b = 1; b < count_; ++b) {
      for (Index a = 0; a < b; ++a) total += tails_[b] * energies_(order[b], order[a]);
    }
    return total;
  }

  std::vector<Index> turns_;
  Index count_;
  Table energies_;             // of each pair of rows, with a pack of padding
  std::vector<double> tails_;  // Σ 1/m² over the prefixes that hold each place
};

}  // namespace spherenets::detail
