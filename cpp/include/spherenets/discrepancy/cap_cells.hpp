// Cells of directions, and how far a point's height z·w can move as w moves within one.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

namespace spherenets::detail {

// Covers the rounding in a height, or in the edge of a bin of heights. In units of 2^-53: 4 from the
// point's length, 3 from the direction's, and 9 from the scaled dot product.
inline constexpr double height_error = 16 * 0x1p-53;

// The directions within a chord of the centre.
struct Disc {
  Eigen::Vector3d center;
  double chord;

  // For a vector with these components along the centre and across it.
  [[nodiscard]] double reach(double along, double across) const {
    return chord * (across + std::abs(along) * chord / 2) + height_error;
  }

  // For any unit vector with a height from `low` to `high`, about the centre or any direction of the disc.
  [[nodiscard]] double reach_between(double low, double high) const {
    const double nearest = std::clamp(std::max(low, -high) - height_error, 0.0, 1.0);
    return reach(1, std::sqrt((1 - nearest) * (1 + nearest)));
  }
};

// A rectangle in polar angle and longitude, kept close to square so that its disc wastes little.
struct Cell {
  double polar, longitude;
  double half_height, half_width;

  // By the haversine formula. The last term covers the gaps that rounding leaves between cells.
  [[nodiscard]] Disc disc() const {
    const double sine = std::sin(polar);
    const double cosine = std::cos(polar);
    const double widest = std::min(1.0, sine + half_height * cosine);
    return {
        {sine * std::cos(longitude), sine * std::sin(longitude), cosine},
        std::sqrt(half_height * half_height + sine * widest * half_width * half_width) + 4 * height_error};
  }

  // Writes the parts and returns their number. Beside the pole a cell is already narrow, and only gets
  // shorter.
  int split(std::array<Cell, 4>& parts) const {
    int count = 0;
    for (const double row : {polar - half_height / 2, polar + half_height / 2}) {
      if (std::sin(row) * half_width < 0.7 * half_height) {
        parts[count++] = {row, longitude, half_height / 2, half_width};
        continue;
      }
      for (const double column : {longitude - half_width / 2, longitude + half_width / 2}) {
        parts[count++] = {row, column, half_height / 2, half_width / 2};
      }
    }
    return count;
  }
};

inline std::vector<Cell> northern_cells(int rings) {
  constexpr double pi = std::numbers::pi;
  const double half_height = pi / 4 / rings;
  std::vector<Cell> cells;
  for (int ring = 0; ring < rings; ++ring) {
    const double polar = (2 * ring + 1) * half_height;
    const int count = static_cast<int>(std::ceil(pi * std::sin(polar) / half_height));
    for (int i = 0; i < count; ++i)
      cells.push_back({polar, (2 * i + 1 - count) * pi / count, half_height, pi / count});
  }
  return cells;
}

}  // namespace spherenets::detail
