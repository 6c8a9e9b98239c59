// Interleaved samples to planes, and their first statistics.
#pragma once

#include "detectors/kernels/sample_kernels.hpp"
#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

/// `unpack` turns `width` pairs into a Pack. The input has no slack, so a row's end is copied.
template <std::size_t pair_bytes, typename Unpack>
GFRX_INLINE void deinterleave(View out, const std::byte* pairs, float scale, Unpack unpack) {
  fill(out, [=](int row, int col) {
    const std::byte* from = pairs + (static_cast<std::size_t>(row) * out.cols + col) * pair_bytes;
    if (out.cols - col >= width) {
      return scale * unpack(from);
    }
    std::byte tail[width * pair_bytes] = {};
    std::memcpy(tail, from, (out.cols - col) * pair_bytes);
    return scale * unpack(tail);
  });
}

/// Each lane holds I in its lowest `bits` bits and Q, sign-extended, above them.
template <int bits>
GFRX_INLINE Pack split_integers(Ints pairs) {
  constexpr int sign = 1 << (bits - 1);
  return {to_floats(((pairs & (2 * sign - 1)) ^ sign) - sign), to_floats(pairs >> bits)};
}

static void deinterleave_f32(View out, const std::byte* pairs, float scale) {
  deinterleave<8>(out, pairs, scale, [](const std::byte* from) {
    const Floats a = load(from);
    const Floats b = load(from + sizeof(Floats));
    return Pack{unzip<0>(a, b, Lanes{}), unzip<1>(a, b, Lanes{})};
  });
}

static void deinterleave_i16(View out, const std::byte* pairs, float scale) {
  deinterleave<4>(out, pairs, scale,
                  [](const std::byte* from) { return split_integers<16>(load<Ints>(from)); });
}

static void deinterleave_i8(View out, const std::byte* pairs, float scale) {
  using Pairs = std::int16_t __attribute__((vector_size(2 * width)));
  deinterleave<2>(out, pairs, scale, [](const std::byte* from) {
    return split_integers<8>(__builtin_convertvector(load<Pairs>(from), Ints));
  });
}

static void row_statistics(std::span<RowStatistics> out, ConstView in, float clip_level) {
  for (int row = 0; row < in.rows; ++row) {
    Floats energy{};
    Floats clipped{};
    Pack total{};
    for (int col = 0; col < in.cols; col += width) {
      const Pack raw = load(in, row, col);
      const Pack x{first(raw.re, in.cols - col), first(raw.im, in.cols - col)};
      energy += x.energy();
      total = total + x;
      clipped += magnitude(x.re) >= clip_level ? splat(1) : Floats{};
      clipped += magnitude(x.im) >= clip_level ? splat(1) : Floats{};
    }
    out[row] = {sum(energy), sum(total.re), sum(total.im), sum(clipped)};
  }
}

}  // namespace gfrx::GFRX_SIMD
