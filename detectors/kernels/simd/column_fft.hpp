// The FFT by decimation in frequency, two radix-2 stages at a time. With a, b, c, d a quarter of a
// transform of n points apart, from point i, and w = exp(-2 pi j i / n), a butterfly gives
//
//     (a + c) + (b + d),          ((a + c) - (b + d)) w^2,
//     ((a - c) - j (b - d)) w,    ((a - c) + j (b - d)) w^3.
//
// The four quarters are then transformed one after the other, so that the small ones are cached.
#pragma once

#include "detectors/kernels/simd/frames.hpp"

namespace gfrx::GFRX_SIMD {

/// One vector of columns, from some row on.
struct Strip {
  float* real;
  float* imag;
  std::ptrdiff_t stride;

  [[nodiscard]] GFRX_INLINE Pack get(int row) const {
    return {load(real + row * stride), load(imag + row * stride)};
  }
  GFRX_INLINE void put(int row, Pack value) const {
    store(real + row * stride, value.re);
    store(imag + row * stride, value.im);
  }
  [[nodiscard]] GFRX_INLINE Strip from(int row) const {
    return {real + row * stride, imag + row * stride, stride};
  }
};

GFRX_INLINE Pack times_j(Pack a) { return {-a.im, a.re}; }

/// `root` is the index of w, and is not looked up unless `turned`.
template <bool inverse, bool turned>
GFRX_INLINE void butterfly(Strip x, int quarter, const Complex* roots, std::ptrdiff_t root) {
  const auto turn = [=](Pack value, int power) __attribute__((always_inline)) {
    if constexpr (turned) {
      const Pack w = splat(roots, power * root);
      return value * (inverse ? conjugate(w) : w);
    } else {
      return value;
    }
  };
  const Pack a = x.get(0);
  const Pack b = x.get(quarter);
  const Pack c = x.get(2 * quarter);
  const Pack d = x.get(3 * quarter);
  if constexpr (inverse) {
    const Pack second = turn(b, 2);
    const Pack first = turn(c, 1);
    const Pack third = turn(d, 3);
    x.put(0, (a + second) + (first + third));
    x.put(quarter, (a - second) + times_j(first - third));
    x.put(2 * quarter, (a + second) - (first + third));
    x.put(3 * quarter, (a - second) - times_j(first - third));
  } else {
    x.put(0, (a + c) + (b + d));
    x.put(quarter, turn((a + c) - (b + d), 2));
    x.put(2 * quarter, turn((a - c) - times_j(b - d), 1));
    x.put(3 * quarter, turn((a - c) + times_j(b - d), 3));
  }
}

/// Up to 16 points, with no loop left. roots[step] is exp(-2 pi j / points).
template <bool inverse, int points>
GFRX_INLINE void short_transform(Strip x, const Complex* roots, std::ptrdiff_t step) {
  constexpr int quarter = points / 4;
  const auto quarters = [=]() __attribute__((always_inline)) {
    if constexpr (quarter > 1) {
      GFRX_UNROLL
      for (int row = 0; row < points; row += quarter) {
        short_transform<inverse, quarter>(x.from(row), roots, 4 * step);
      }
    }
  };
  if constexpr (points == 2) {
    const Pack a = x.get(0);
    const Pack b = x.get(1);
    x.put(0, a + b);
    x.put(1, a - b);
  } else {
    if constexpr (inverse) {
      quarters();
    }
    butterfly<inverse, false>(x, quarter, roots, 0);
    GFRX_UNROLL
    for (int i = 1; i < quarter; ++i) {
      butterfly<inverse, true>(x.from(i), quarter, roots, i * step);
    }
    if constexpr (!inverse) {
      quarters();
    }
  }
}

/// The same in a copy that lies in registers, as far as they reach.
template <bool inverse, int points>
GFRX_INLINE void transform_in_registers(Strip x, const Complex* roots, std::ptrdiff_t step) {
  float real[points * width];
  float imag[points * width];
  const Strip copy{real, imag, width};
  GFRX_UNROLL
  for (int row = 0; row < points; ++row) {
    copy.put(row, x.get(row));
  }
  short_transform<inverse, points>(copy, roots, step);
  GFRX_UNROLL
  for (int row = 0; row < points; ++row) {
    x.put(row, copy.get(row));
  }
}

template <bool inverse>
static void transform(float* real, float* imag, std::ptrdiff_t stride, int points,
                      const Complex* roots, std::ptrdiff_t step) {
  const Strip x{real, imag, stride};
  const int quarter = points / 4;
  const auto quarters = [=]() __attribute__((always_inline)) {
    for (int row = 0; row < points; row += quarter) {
      if (quarter == 8) {
        transform_in_registers<inverse, 8>(x.from(row), roots, 4 * step);
      } else if (quarter == 16) {
        transform_in_registers<inverse, 16>(x.from(row), roots, 4 * step);
      } else if (quarter > 1) {
        transform<inverse>(x.from(row).real, x.from(row).imag, stride, quarter, roots, 4 * step);
      }
    }
  };
  if (points == 2) {
    short_transform<inverse, 2>(x, roots, step);
    return;
  }
  if constexpr (inverse) {
    quarters();
  }
  for (int i = 0; i < quarter; ++i) {
    butterfly<inverse, true>(x.from(i), quarter, roots, i * step);
  }
  if constexpr (!inverse) {
    quarters();
  }
}

template <bool inverse>
GFRX_INLINE void transform_columns(View data, const Complex* roots) {
  for (int col = 0; col < data.cols && data.rows > 1; col += width) {
    transform<inverse>(data.real + col, data.imag + col, data.stride, data.rows, roots, 1);
  }
}

static void fft_columns(View data, std::span<const Complex> roots) {
  transform_columns<false>(data, roots.data());
}

static void inverse_fft_columns(View data, std::span<const Complex> roots) {
  transform_columns<true>(data, roots.data());
}

}  // namespace gfrx::GFRX_SIMD
