// Matrix products, in register tiles. The matrices are small enough that packing would not pay.
#pragma once

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

struct Product {
  View out;
  ConstView addend;  // Null for none.
  float scale;
  const Operand& a;
  ConstView b;
  bool upper_only;
};

template <int rows, int packs>
static void product_tile(const Product& p, int row, int col) {
  const ConstView& a = p.a.view;
  const std::ptrdiff_t down = p.a.transposed ? 1 : a.stride;
  const std::ptrdiff_t along = p.a.transposed ? a.stride : 1;
  const int begin = p.a.triangular && p.a.transposed ? row : 0;
  const int end = p.a.triangular && !p.a.transposed ? smaller(row + rows, p.b.rows) : p.b.rows;

  const float* a_re = a.real + row * down + begin * along;
  const float* a_im = a.imag + row * down + begin * along;
  const float* b_re = p.b.real + begin * p.b.stride + col;
  const float* b_im = p.b.imag + begin * p.b.stride + col;
  const std::ptrdiff_t b_stride = p.b.stride;

  Pack total[rows][packs] = {};
  for (int k = end - begin; k > 0; --k) {
    Pack right[packs];
    GFRX_UNROLL
    for (std::ptrdiff_t j = 0; j < packs; ++j) {
      right[j] = {load(b_re + j * width), load(b_im + j * width)};
    }
    GFRX_UNROLL
    for (int i = 0; i < rows; ++i) {
      const Floats re = splat(a_re[i * down]);
      GFRX_UNROLL
      for (int j = 0; j < packs; ++j) {
        total[i][j].re += re * right[j].re;
        total[i][j].im += re * right[j].im;
      }
      const Floats im = splat(a_im[i * down]);
      GFRX_UNROLL
      for (int j = 0; j < packs; ++j) {
        total[i][j].re -= im * right[j].im;
        total[i][j].im += im * right[j].re;
      }
    }
    a_re += along;
    a_im += along;
    b_re += b_stride;
    b_im += b_stride;
  }

  const View out = p.out;
  const ConstView addend = p.addend;
  const float scale = p.scale;
  GFRX_UNROLL
  for (int i = 0; i < rows; ++i) {
    GFRX_UNROLL
    for (int j = 0; j < packs; ++j) {
      Pack value = total[i][j];
      if (addend.real != nullptr) {
        value = load(addend, row + i, col + j * width) + scale * value;
      }
      store(out, row + i, col + j * width, value);
    }
  }
}

/// Tiles of `rows` while they fit, then lower ones.
template <int rows, int packs>
static void product_panel(const Product& p, int row, int col) {
  const int end = p.upper_only ? smaller(p.out.rows, col + packs * width) : p.out.rows;
  for (; row + rows <= end; row += rows) {
    product_tile<rows, packs>(p, row, col);
  }
  if constexpr (rows > 1) {
    if (row < end) {
      product_panel<(rows + 1) / 2, packs>(p, row, col);
    }
  }
}

template <typename Real>
GFRX_INLINE void swap_planes(BasicView<Real>& view) {
  Real* const real = view.real;
  view.real = view.imag;
  view.imag = real;
}

static void product(Product p) {
  // conj(a) b is a b with the planes of b and of the result exchanged.
  if (p.a.conjugated) {
    swap_planes(p.out);
    swap_planes(p.addend);
    swap_planes(p.b);
  }
  int col = 0;
  if constexpr (registers >= 32) {
    const int packs = (p.out.cols + width - 1) / width;
    if (packs % 2 == 1 && packs > 1 && !p.upper_only) {
      product_panel<4, 3>(p, 0, col);
      col += 3 * width;
    } else if (packs % 2 == 1) {
      product_panel<6, 1>(p, 0, col);
      col += width;
    }
    for (; col < p.out.cols; col += 2 * width) {
      product_panel<6, 2>(p, 0, col);
    }
  }
  for (; col < p.out.cols; col += width) {
    product_panel<6, 1>(p, 0, col);
  }
}

static void multiply(View out, const Operand& a, ConstView b) {
  product({out, {}, 1, a, b, false});
}

static void multiply_add(View out, ConstView addend, float scale, const Operand& a, ConstView b) {
  product({out, addend, scale, a, b, false});
}

static void multiply_upper(View out, const Operand& a, ConstView b) {
  product({out, {}, 1, a, b, true});
}

}  // namespace gfrx::GFRX_SIMD
