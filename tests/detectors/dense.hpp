// Plain double-precision linear algebra, to check the detectors against.
#pragma once

#include <complex>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "detectors/simulation/random.hpp"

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

struct Fit {
  Vector taps;
  double cost = 0;
};

/// Minimises the sum of weights[t] |desired[t] - inputs[t] taps|^2, by the normal equations.
inline Fit least_squares(const Table& inputs, const Vector& desired,
                         const std::vector<double>& weights) {
  const std::size_t size = inputs.front().size();
  Table system(size, Vector(size + 1));
  for (std::size_t t = 0; t < inputs.size(); ++t) {
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= size; ++j) {
        system[i][j] += weights[t] * conj(inputs[t][i]) * (j < size ? inputs[t][j] : desired[t]);
      }
    }
  }
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    for (std::size_t i = 0; i < size; ++i) {
      const Number factor = i == pivot ? 0 : system[i][pivot] / system[pivot][pivot];
      for (std::size_t j = 0; j <= size; ++j) {
        system[i][j] -= factor * system[pivot][j];
      }
    }
  }
  Fit fit;
  for (std::size_t i = 0; i < size; ++i) {
    fit.taps.push_back(system[i][size] / system[i][i]);
  }
  for (std::size_t t = 0; t < inputs.size(); ++t) {
    fit.cost += weights[t] * norm(desired[t] - dot(inputs[t], fit.taps));
  }
  return fit;
}

}  // namespace gfrx::dense
