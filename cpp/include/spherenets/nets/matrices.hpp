// Generating matrices. Entry (r, c) is what index digit c, of weight b^c, adds to coordinate digit r, of
// weight b^−(r+1).
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>

#include "spherenets/nets/field.hpp"

namespace spherenets {

using DigitMatrix = Eigen::MatrixXi;
using GeneratingMatrices = std::array<DigitMatrix, 2>;

// The identity and Pascal's triangle, which give a (0,2)-sequence in every base: Sobol's in base 2, and
// Faure's otherwise.
inline GeneratingMatrices faure_matrices(const FiniteField& field) {
  const int size = field.digits();
  const int prime = field.prime();
  DigitMatrix triangle = DigitMatrix::Zero(size, size);
  triangle.row(0).setOnes();
  for (int c = 1; c < size; ++c) {
    for (int r = 1; r <= c; ++r) {
      const int sum = triangle(r, c - 1) + triangle(r - 1, c - 1);
      triangle(r, c) = sum < prime ? sum : sum - prime;
    }
  }
  return {DigitMatrix::Identity(size, size), triangle};
}

// Point i of b^m is (i / b^m, the radical inverse of i).
inline GeneratingMatrices hammersley_matrices(int m) {
  if (m < 0) refuse("m must be at least 0, not ", m);
  const DigitMatrix identity = DigitMatrix::Identity(m, m);
  return {identity.colwise().reverse(), identity};
}

// Checks a matrix, and gives it as many rows as a double has digits, and no more columns than that.
inline DigitMatrix fitted_to_double(const DigitMatrix& matrix, const FiniteField& field) {
  if (matrix.size() > 0 && (matrix.minCoeff() < 0 || matrix.maxCoeff() >= field.order())) {
    refuse("matrices in base ", field.order(), " hold digits from 0 to ", field.order() - 1, ", not ",
           matrix.minCoeff() < 0 ? matrix.minCoeff() : matrix.maxCoeff());
  }
  const auto rows = std::min<Eigen::Index>(matrix.rows(), field.digits());
  const auto columns = std::min<Eigen::Index>(matrix.cols(), field.digits());
  DigitMatrix fitted = DigitMatrix::Zero(field.digits(), columns);
  fitted.topRows(rows) = matrix.topLeftCorner(rows, columns);
  return fitted;
}

}  // namespace spherenets
