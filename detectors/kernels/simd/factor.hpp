// Cholesky factorisation and inversion in one sweep. With A = U^H U and W = U^-H, row i of both U
// and W is the same combination of their earlier rows, so they share a matrix: W grows on the left
// while U is used up on the right, and each row is summed in registers.
#pragma once

#include <span>

#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

/// Row i of `factor`, before scaling, over `packs` vectors from `col`.
template <int packs>
static void eliminate(View factor, ConstView hermitian, int i, int col) {
  // Two sums for each part, to keep the multipliers busy.
  Pack by_real[packs] = {};
  Pack by_imag[packs] = {};
  const bool last = col + packs * width >= factor.cols;
  // Left of column i, the rows above `col` are already zero.
  for (int j = col + packs * width <= i ? col : 0; j < i; ++j) {
    const float re = factor.real[j * factor.stride + i];
    const float im = factor.imag[j * factor.stride + i];
    GFRX_UNROLL
    for (int v = 0; v < packs; ++v) {
      const Pack earlier = load(factor, j, col + v * width);
      by_real[v] = by_real[v] + re * earlier;
      by_imag[v] = by_imag[v] + im * earlier;
    }
    if (last) {  // U is done with column i, which passes to W.
      factor.real[j * factor.stride + i] = 0;
      factor.imag[j * factor.stride + i] = 0;
    }
  }
  GFRX_UNROLL
  for (int v = 0; v < packs; ++v) {
    const int at = col + v * width;
    const Pack given = load(hermitian, i, at);
    const Ints upper = lane_index >= i - at;
    store(factor, i, at,
          {(upper ? given.re : Floats{}) - by_real[v].re - by_imag[v].im,
           (upper ? given.im : Floats{}) - by_real[v].im + by_imag[v].re});
  }
}

template <int packs>
GFRX_INLINE void eliminate_row(View factor, ConstView hermitian, int i, int col) {
  for (; col + (packs - 1) * width < factor.cols; col += packs * width) {
    eliminate<packs>(factor, hermitian, i, col);
  }
  if constexpr (packs > 1) {
    eliminate_row<packs - 1>(factor, hermitian, i, col);
  }
}

static void inverse_factor(View factor, ConstView hermitian, std::span<const float> ridge) {
  constexpr float least_relative_pivot = 1e-6F;
  for (int i = 0; i < factor.rows; ++i) {
    eliminate_row<registers >= 32 ? 4 : 3>(factor, hermitian, i, 0);
    const float diagonal = hermitian.real[i * hermitian.stride + i] + ridge[i];
    const float pivot = factor.real[i * factor.stride + i] + ridge[i];
    const float scale = 1 / __builtin_sqrtf(larger(pivot, least_relative_pivot * diagonal));
    for (int col = 0; col < factor.cols; col += width) {
      const Pack row = load(factor, i, col);
      const Ints on_diagonal = lane_index == i - col;
      store(factor, i, col,
            scale * Pack{on_diagonal ? splat(1) : row.re, on_diagonal ? Floats{} : row.im});
    }
  }
}

}  // namespace gfrx::GFRX_SIMD
