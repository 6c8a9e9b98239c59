// Eigen in double precision: the plain reference that the receiver's stages are tested against.
#pragma once

#include <Eigen/Dense>

#include "detectors/kernels/matrix.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx::reference {

using Dense = Eigen::MatrixXcd;

inline Dense dense_of(ConstView view) {
  return Dense::NullaryExpr(view.rows, view.cols, [&](Eigen::Index row, Eigen::Index col) {
    return std::complex<double>(view(static_cast<int>(row), static_cast<int>(col)));
  });
}

inline Matrix matrix_of(const Dense& dense) {
  Matrix matrix(static_cast<int>(dense.rows()), static_cast<int>(dense.cols()));
  for (int row = 0; row < matrix.rows; ++row) {
    for (int col = 0; col < matrix.cols; ++col) {
      matrix.set(row, col, Complex(dense(row, col)));
    }
  }
  return matrix;
}

inline Dense gaussian(int rows, int cols, Random& random) {
  return Dense::NullaryExpr(rows, cols, [&] { return std::complex<double>(random.gaussian()); });
}

inline Dense qpsk(int rows, int cols, Random& random) {
  return gaussian(rows, cols, random).unaryExpr([](std::complex<double> z) {
    return std::complex(std::copysign(M_SQRT1_2, z.real()), std::copysign(M_SQRT1_2, z.imag()));
  });
}

/// a b. Eigen's blocked product takes seconds to compile, and these matrices are small.
inline Dense times(const Dense& a, const Dense& b) { return a.lazyProduct(b); }

inline Dense inverse(const Dense& a) { return a.fullPivLu().inverse(); }

inline double relative_error(ConstView actual, const Dense& expected) {
  return (dense_of(actual) - expected).norm() / expected.norm();
}

}  // namespace gfrx::reference
