// Sets of a given size that a finite group of rotations maps to themselves.
//
// Such a set is a union of orbits. The orbit of a general point has one point for each rotation. The orbit of
// a pole, where a rotation's axis meets the sphere, is shorter, and cannot move.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "spherenets/sphere/points.hpp"

namespace spherenets::detail {

using Rotation = Eigen::Matrix3d;
using Orbit = std::vector<Eigen::RowVector3d>;

// Distinct rotations and poles of the groups here are at least 0.3 apart, and rounding moves them by 1e-14.
inline constexpr double same_within = 1e-6;

// By a whole turn over `fold`.
inline Rotation rotation_about(const Eigen::Vector3d& direction, int fold) {
  const Eigen::Vector3d axis = direction.normalized();
  const double angle = 2 * std::numbers::pi / fold;
  Rotation cross;
  cross << 0, -axis.z(), axis.y(), axis.z(), 0, -axis.x(), -axis.y(), axis.x(), 0;
  return Rotation::Identity() + std::sin(angle) * cross + (1 - std::cos(angle)) * cross * cross;
}

// All products of the generators, with the identity first.
inline std::vector<Rotation> generated_group(const std::vector<Rotation>& generators) {
  std::vector<Rotation> group{Rotation::Identity()};
  for (std::size_t i = 0; i < group.size(); ++i) {
    for (const Rotation& generator : generators) {
      const Rotation product = group[i] * generator;
      const auto is_same = [&](const Rotation& known) { return (known - product).norm() < same_within; };
      if (std::none_of(group.begin(), group.end(), is_same)) group.push_back(product);
    }
  }
  return group;
}

// The groups that suit a triangular lattice with twelve five-fold defects: cyclic and dihedral ones, the
// tetrahedron's and the icosahedron's. The trivial group is first.
inline std::vector<std::vector<Rotation>> lattice_groups() {
  const Rotation flip = rotation_about({1, 0, 0}, 2);
  const Rotation cycle = rotation_about({1, 1, 1}, 3);
  std::vector<std::vector<Rotation>> groups{generated_group({})};
  for (const int fold : {2, 3, 5}) {
    groups.push_back(generated_group({rotation_about({0, 0, 1}, fold)}));
    groups.push_back(generated_group({rotation_about({0, 0, 1}, fold), flip}));
  }
  groups.push_back(generated_group({cycle, flip}));
  groups.push_back(generated_group({cycle, rotation_about({0, 1, std::numbers::phi}, 5)}));
  return groups;
}

// With `antipodal`, a pole and its opposite count as one.
inline std::vector<Orbit> pole_orbits(const std::vector<Rotation>& group, bool antipodal) {
  std::vector<Orbit> orbits;
  Orbit seen;
  for (std::size_t i = 1; i < group.size(); ++i) {
    // Each row of this matrix is a multiple of the rotation's axis.
    const Rotation along = group[i] + group[i].transpose() + (1 - group[i].trace()) * Rotation::Identity();
    Index longest = 0;
    along.diagonal().maxCoeff(&longest);
    for (const double side : {1.0, -1.0}) {
      Orbit orbit;
      for (const Rotation& rotation : group) {
        const Eigen::RowVector3d pole = side * along.row(longest).normalized() * rotation;
        const auto is_same = [&](const Eigen::RowVector3d& known) {
          return (known - pole).norm() < same_within || (antipodal && (known + pole).norm() < same_within);
        };
        if (std::any_of(seen.begin(), seen.end(), is_same)) continue;
        seen.push_back(pole);
        orbit.push_back(pole);
      }
      if (!orbit.empty()) orbits.push_back(std::move(orbit));
    }
  }
  return orbits;
}

// A group, and those of its poles that hold a point.
struct Symmetry {
  std::vector<Rotation> group;
  Orbit poles;

  // Gives the set this symmetry: the poles come first, and then whole orbits, each made from its first row.
  void impose(SpherePoints& points) const {
    SPHERENETS_ASSERT((points.rows() - std::ssize(poles)) % std::ssize(group) == 0);
    for (Index i = 0; i < std::ssize(poles); ++i) points.row(i) = poles[i];
    for (Index first = std::ssize(poles); first < points.rows(); first += std::ssize(group)) {
      for (Index k = 1; k < std::ssize(group); ++k) points.row(first + k) = points.row(first) * group[k];
    }
  }
};

// Every way to make `count` points, or axes, from orbits of one of the groups. The first has no symmetry.
inline std::vector<Symmetry> symmetries_for(Index count, bool antipodal) {
  std::vector<Symmetry> found;
  for (const std::vector<Rotation>& group : lattice_groups()) {
    const Index order = std::ssize(group);
    // A half turn and the opposites make a mirror, which no axis could cross.
    if (antipodal && order % 2 == 0) continue;
    const std::vector<Orbit> orbits = pole_orbits(group, antipodal);
    for (unsigned chosen = 0; chosen < 1U << orbits.size(); ++chosen) {
      Orbit poles;
      bool leaves_hole = false;
      for (std::size_t k = 0; k < orbits.size(); ++k) {
        const bool is_chosen = (chosen >> k & 1U) != 0;
        if (is_chosen) poles.insert(poles.end(), orbits[k].begin(), orbits[k].end());
        // An empty pole can be the middle of an edge or a triangle, but a pentagon is a hole.
        leaves_hole = leaves_hole || (!is_chosen && order == 5 * std::ssize(orbits[k]));
      }
      const Index rest = count - std::ssize(poles);
      if (!leaves_hole && rest > 0 && rest % order == 0) found.push_back({group, std::move(poles)});
    }
  }
  return found;
}

}  // namespace spherenets::detail
