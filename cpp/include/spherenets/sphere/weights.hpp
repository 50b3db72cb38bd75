// Quadrature weights. They may be negative and have any scale: every measure divides them by their sum.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "spherenets/sphere/points.hpp"

namespace spherenets {

// A sum this small against the sum of magnitudes is rounding, and dividing by it would give noise.
inline constexpr double least_weight_sum = 1e-12;

class Weights {
 public:
  // No values means equal weights.
  Weights(std::span<const double> values, Index count) : values_(values), total_(static_cast<double>(count)) {
    if (values.empty()) return;
    check_count(values, count);
    double largest = 0;
    for (Index i = 0; i < count; ++i) {
      if (!std::isfinite(values[i])) refuse("weight ", i, " is ", values[i], "; weights must be finite");
      largest = std::max(largest, std::abs(values[i]));
    }
    // A power of two keeps products of weights in range without rounding them.
    if (largest > 0) scale_ = std::ldexp(1.0, std::min(-std::ilogb(largest), 1023));
    total_ = 0;
    double magnitude = 0;
    for (Index i = 0; i < count; ++i) {
      total_ += (*this)[i];
      magnitude += std::abs((*this)[i]);
    }
    if (std::abs(total_.value()) <= least_weight_sum * magnitude) {
      refuse("the weights sum to zero, so they cannot be scaled to sum to 1");
    }
  }

  // A part of a rule's weights, which may well sum to zero, taken as it is.
  static Weights scaled(std::span<const double> values, Index count) {
    check_count(values, count);
    Weights part({}, count);
    part.values_ = values;
    return part;
  }

  [[nodiscard]] bool equal() const { return values_.empty(); }
  // Weight i, still to be divided by total().
  double operator[](Index i) const { return equal() ? 1.0 : values_[i] * scale_; }
  [[nodiscard]] Extended total() const { return total_; }

 private:
  static void check_count(std::span<const double> values, Index count) {
    if (!values.empty() && std::ssize(values) != count) {
      refuse("there are ", values.size(), " weights for ", count, " points");
    }
  }

  std::span<const double> values_;
  double scale_ = 1;
  Extended total_;
};

// Checked points with their weights: what every measure of a quadrature rule starts from.
struct Rule {
  SphereView points;
  Weights weights;

  Rule(const SphereView& nodes, Job& job) : Rule(nodes, std::span<const double>(), job) {}

  Rule(const SphereView& nodes, std::span<const double> values, Job& job)
      : Rule(nodes, Weights(values, nodes.rows()), job) {}

  Rule(const SphereView& nodes, const Weights& node_weights, Job& job)
      : points(nodes), weights(node_weights) {
    check_not_empty(points.rows());
    check_on_sphere(points, job);
  }

  [[nodiscard]] Index size() const { return points.rows(); }
};

}  // namespace spherenets
