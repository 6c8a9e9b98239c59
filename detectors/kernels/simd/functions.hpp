// Elementary functions on vectors, good to about 1e-5.
#pragma once

#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

inline constexpr float ln2 = 0.69314718F;
inline constexpr float pi = 3.14159265F;

/// Adding this leaves a small float's nearest integer in the low bits of the mantissa.
inline constexpr float rounder = 12582912.0F;

/// exp(-|x|), and about 0 for NaN.
GFRX_INLINE Floats exp_of_minus(Floats x) {
  const Floats exponent = smaller(magnitude(x), splat(80)) * (-1 / ln2);
  const Floats shifted = exponent + rounder;
  const Floats r = (exponent - (shifted - rounder)) * ln2;
  const Floats series = 1 + r * (1 + r * (0.5F + r * (1.F / 6 + r * (1.F / 24 + r * (1.F / 120)))));
  return bits_as<Floats>(bits_as<Words>(series) + (bits_as<Words>(shifted) << 23));
}

/// tanh(llr / 2): the mean of a bit sent as +1 or -1.
GFRX_INLINE Floats bit_mean(Floats llr) {
  const Floats e = exp_of_minus(llr);
  return with_sign_of((1 - e) / (1 + e), llr);
}

/// 2 atanh(z), for |z| up to 1/3.
GFRX_INLINE Floats twice_atanh_small(Floats z) {
  const Floats z2 = z * z;
  return z * (2 + z2 * (2.F / 3 + z2 * (2.F / 5 + z2 * (2.F / 7 + z2 * (2.F / 9)))));
}

/// For positive, normal x.
GFRX_INLINE Floats logarithm(Floats x) {
  const Ints raw = bits_as<Ints>(x);
  const auto mantissa = bits_as<Floats>((raw & 0x007FFFFF) | 0x3F800000);
  return to_floats((raw >> 23) - 127) * ln2 + twice_atanh_small((mantissa - 1) / (mantissa + 1));
}

/// exp(j angle), by squaring the series for a quarter of the angle twice.
GFRX_INLINE Pack phasor(Floats angle) {
  const Floats turns = angle * (1 / (2 * pi));
  const Floats x = (turns - ((turns + rounder) - rounder)) * (pi / 2);
  const Floats x2 = x * x;
  Pack z{1 + x2 * (-0.5F + x2 * (1.F / 24 + x2 * (-1.F / 720 + x2 * (1.F / 40320)))),
         x * (1 + x2 * (-1.F / 6 + x2 * (1.F / 120 + x2 * (-1.F / 5040))))};
  z = {z.re * z.re - z.im * z.im, 2 * z.re * z.im};
  return {z.re * z.re - z.im * z.im, 2 * z.re * z.im};
}

}  // namespace gfrx::GFRX_SIMD
