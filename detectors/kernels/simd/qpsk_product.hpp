// Products with QPSK symbols, without multiplying: two symbols can take 16 values, so the sums for
// all of them are tabulated once and each row only adds up what its bits select.
#pragma once

#include <span>

#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

/// The conjugate of each of the four symbols, by its bits, times part of a row; zero past the end.
GFRX_INLINE void times_each_symbol(Pack* products, ConstView b, int row, int col) {
  const Pack x = row < b.rows ? 0.70710678F * load(b, row, col) : Pack{};
  const Floats both = x.re + x.im;
  const Floats difference = x.im - x.re;
  products[0] = {both, difference};
  products[1] = {difference, -both};
  products[2] = {-difference, both};
  products[3] = {-both, -difference};
}

/// Adds the part of the product that comes from one word of each row, over `packs` vectors.
template <int packs>
static void add_qpsk_word(View out, const std::uint32_t* bits, ConstView b, int word, int col) {
  constexpr int pairs = 8;
  const std::ptrdiff_t words = (b.rows + 2 * pairs - 1) / (2 * pairs);
  Pack sums[pairs][16][packs];
  for (int pair = 0; pair < pairs; ++pair) {
    for (int j = 0; j < packs; ++j) {
      Pack earlier[4];
      Pack later[4];
      times_each_symbol(earlier, b, 2 * (word * pairs + pair), col + j * width);
      times_each_symbol(later, b, 2 * (word * pairs + pair) + 1, col + j * width);
      GFRX_UNROLL
      for (int value = 0; value < 16; ++value) {
        sums[pair][value][j] = earlier[value % 4] + later[value / 4];
      }
    }
  }
  for (int row = 0; row < out.rows; ++row) {
    const std::size_t values = bits[row * words + word];
    Pack total[packs];
    GFRX_UNROLL
    for (int j = 0; j < packs; ++j) {
      total[j] = load(out, row, col + j * width);
    }
    GFRX_UNROLL
    for (int pair = 0; pair < pairs; ++pair) {
      const Pack* chosen = sums[pair][values >> 4 * pair & 15];
      asm("" : "+r"(chosen));  // One address for all its loads, or each gets an index of its own.
      GFRX_UNROLL
      for (int j = 0; j < packs; ++j) {
        total[j] = total[j] + chosen[j];
      }
    }
    GFRX_UNROLL
    for (int j = 0; j < packs; ++j) {
      store(out, row, col + j * width, total[j]);
    }
  }
}

static void multiply_qpsk(View out, std::span<const std::uint32_t> bits, ConstView b) {
  constexpr int packs = 16 / width;  // So that a table fits the first-level cache.
  fill(out, [](int /*row*/, int /*col*/) { return Pack{}; });
  for (int col = 0; col < out.cols;) {
    const bool whole = col + packs * width <= out.cols;
    for (int word = 0; 16 * word < b.rows; ++word) {
      // NOLINTNEXTLINE(misc-redundant-expression): the two are one only where packs is 1.
      (whole ? add_qpsk_word<packs> : add_qpsk_word<1>)(out, bits.data(), b, word, col);
    }
    col += whole ? packs * width : width;
  }
}

}  // namespace gfrx::GFRX_SIMD
