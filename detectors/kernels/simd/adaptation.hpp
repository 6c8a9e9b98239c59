// Rank-one updates and the zero attractor.
#pragma once

#include <span>

#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

static void add_outer_product(View out, float keep, std::span<const Complex> column,
                              ConstView row) {
  for (int r = 0; r < out.rows; ++r) {
    const Floats re = splat(column[r].real());
    const Floats im = splat(column[r].imag());
    for (int col = 0; col < out.cols; col += width) {
      const Pack x = load(row, 0, col);
      const Pack kept = keep * load(out, r, col);
      store(out, r, col, {kept.re + re * x.re - im * x.im, kept.im + re * x.im + im * x.re});
    }
  }
}

/// 1 / sqrt(x) for positive, normal x: the exponent halved, then two steps of Newton's method.
GFRX_INLINE Floats inverse_root(Floats x) {
  auto y = bits_as<Floats>(0x5F375A86 - ((bits_as<Ints>(x) & INT32_MAX) >> 1));
  y *= 1.5F - 0.5F * x * y * y;
  return y * (1.5F - 0.5F * x * y * y);
}

static void attract_to_zero(View taps, std::span<float> support, float gamma, float xi) {
  for (int col = 0; col < taps.cols; col += width) {
    Floats total{};
    for (int row = 0; row < taps.rows; ++row) {
      const Pack w = load(taps, row, col);
      const Floats energy = w.energy() + 1e-30F;
      const Floats inverse_size = inverse_root(energy);
      const Floats presence = smaller(xi * energy * inverse_size, splat(1));
      const Floats shrinkage = gamma * xi * (1 - presence) * inverse_size;
      store(taps, row, col, larger(1 - shrinkage, Floats{}) * w);
      total += presence;
    }
    std::memcpy(&support[col], &total, smaller(width, taps.cols - col) * sizeof(float));
  }
}

}  // namespace gfrx::GFRX_SIMD
