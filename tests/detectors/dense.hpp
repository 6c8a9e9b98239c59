// Random matrices, and their rows in double precision.
#pragma once

#include <complex>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx::dense {

using Number = std::complex<double>;
using Vector = std::vector<Number>;
using Table = std::vector<Vector>;

inline Matrix gaussian(int rows, int cols, Random& random) {
  Matrix matrix(rows, cols);
  for (int i = 0; i < rows * cols; ++i) {
    matrix.set(i / cols, i % cols, random.gaussian());
  }
  return matrix;
}

inline Vector row_of(ConstView matrix, int row) {
  Vector values;
  for (int c = 0; c < matrix.cols; ++c) {
    values.emplace_back(matrix(row, c));
  }
  return values;
}

inline Number dot(const Vector& a, const Vector& b) {
  Number total;
  for (std::size_t i = 0; i < a.size(); ++i) {
    total += a[i] * b[i];
  }
  return total;
}

}  // namespace gfrx::dense
