// Copies, sums and scalings.
#pragma once

#include <span>

#include "detectors/kernels/simd/functions.hpp"

namespace gfrx::GFRX_SIMD {

static void copy(View out, ConstView in) {
  fill(out, [=](int row, int col) { return load(in, row, col); });
}

static void set_zero(View out) {
  fill(out, [](int /*row*/, int /*col*/) { return Pack{}; });
}

static void gather_rows(View out, ConstView in, std::span<const int> rows) {
  fill(out, [=](int row, int col) { return load(in, rows[row], col); });
}

static void gather(View out, ConstView in, std::span<const int> rows, std::span<const int> cols) {
  for (int row = 0; row < out.rows; ++row) {
    const float* const from_re = in.real + rows[row] * in.stride;
    const float* const from_im = in.imag + rows[row] * in.stride;
    float* const to_re = out.real + row * out.stride;
    float* const to_im = out.imag + row * out.stride;
    _Pragma("GCC unroll 4") for (int col = 0; col < out.cols; ++col) {
      to_re[col] = from_re[cols[col]];
      to_im[col] = from_im[cols[col]];
    }
  }
}

/// One plane of a block of at most width x width.
GFRX_INLINE void transpose_block(float* out, std::ptrdiff_t out_stride, const float* in,
                                 std::ptrdiff_t in_stride, int rows, int cols) {
  Floats block[width];
  GFRX_UNROLL
  for (int i = 0; i < width; ++i) {
    block[i] = load(in + smaller(i, rows - 1) * in_stride);
  }
  GFRX_UNROLL
  for (int step = 1; step < width; step *= 2) {
    Floats next[width];
    GFRX_UNROLL
    for (std::ptrdiff_t i = 0; i < width / 2; ++i) {
      next[2 * i] = zip<0>(block[i], block[i + width / 2], Lanes{});
      next[2 * i + 1] = zip<1>(block[i], block[i + width / 2], Lanes{});
    }
    GFRX_UNROLL
    for (int i = 0; i < width; ++i) {
      block[i] = next[i];
    }
  }
  GFRX_UNROLL
  for (int i = 0; i < width; ++i) {
    if (i < cols) {
      store_first(out + i * out_stride, block[i], rows);
    }
  }
}

static void transpose(View out, ConstView in) {
  for (int plane = 0; plane < 2; ++plane) {
    float* to = plane == 0 ? out.real : out.imag;
    const float* from = plane == 0 ? in.real : in.imag;
    for (int row = 0; row < in.rows; row += width) {
      for (int col = 0; col < in.cols; col += width) {
        transpose_block(to + col * out.stride + row, out.stride, from + row * in.stride + col,
                        in.stride, in.rows - row, in.cols - col);
      }
    }
  }
}

static void row_energies(std::span<float> out, ConstView in) {
  for (int row = 0; row < in.rows; ++row) {
    out[row] = sum_over(in.cols, [=](int col) { return load(in, row, col).energy(); });
  }
}

static void column_energies(std::span<float> out, ConstView in) {
  for (int col = 0; col < in.cols; col += width) {
    Floats total{};
    for (int row = 0; row < in.rows; ++row) {
      total += load(in, row, col).energy();
    }
    std::memcpy(&out[col], &total, smaller(width, in.cols - col) * sizeof(float));
  }
}

static void row_products(std::span<Complex> out, ConstView a, ConstView b) {
  for (int row = 0; row < a.rows; ++row) {
    Pack total{};
    for (int col = 0; col < a.cols; col += width) {
      const Pack x = load(a, row, col);
      const Pack y = load(b, row, col);
      total.re += first(x.re * y.re + x.im * y.im, a.cols - col);
      total.im += first(x.re * y.im - x.im * y.re, a.cols - col);
    }
    out[row] = {sum(total.re), sum(total.im)};
  }
}

static void scale_rows(View out, std::span<const float> scale, ConstView in) {
  fill(out, [=](int row, int col) { return scale[row] * load(in, row, col); });
}

static void scale_columns(View out, std::span<const float> scale, ConstView in) {
  for (int col = 0; col < out.cols; col += width) {
    Floats factors{};
    std::memcpy(&factors, &scale[col], smaller(width, out.cols - col) * sizeof(float));
    for (int row = 0; row < out.rows; ++row) {
      store(out, row, col, factors * load(in, row, col));
    }
  }
}

static void combine_rows(View out, std::span<const float> a, ConstView x, std::span<const float> b,
                         ConstView y) {
  fill(out,
       [=](int row, int col) { return a[row] * load(x, row, col) + b[row] * load(y, row, col); });
}

static void rotate_rows(View out, std::span<const float> slope, float origin, ConstView in) {
  fill(out, [=](int row, int col) {
    const Pack turn = phasor(slope[row] * (to_floats(lane_index + col) - origin));
    const Pack x = load(in, row, col);
    return Pack{turn.re * x.re - turn.im * x.im, turn.re * x.im + turn.im * x.re};
  });
}

}  // namespace gfrx::GFRX_SIMD
