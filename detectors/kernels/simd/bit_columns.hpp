// Elimination over GF(2), and bits as signs.
#pragma once

#include "detectors/kernels/bit_columns.hpp"
#include "detectors/kernels/simd/vector.hpp"

namespace gfrx::GFRX_SIMD {

/// Adds the pivot's row to every other row that has a 1 in the pivot's column.
GFRX_INLINE void clear_column(BitColumns bits, int column, int pivot_plane, std::uint32_t pivot) {
  const std::ptrdiff_t stride = bits.columns;
  const std::uint32_t* const pivot_row = bits.words + pivot_plane * stride;
  for (int plane = 0; plane < bits.planes; ++plane) {
    std::uint32_t* const words = bits.words + plane * stride;
    const Words others = Words{} + (words[column] & (plane == pivot_plane ? ~pivot : ~0U));
    for (int col = 0; col < bits.columns; col += width) {
      const auto old = load<Words>(words + col);
      store(words + col, (load<Words>(pivot_row + col) & pivot) != 0 ? old ^ others : old);
    }
  }
}

static void eliminate_bits(BitColumns bits, int rank, std::span<const int> order) {
  constexpr int max_planes = 8;
  std::uint32_t unused[max_planes] = {};
  for (int row = 1; row <= rank; ++row) {
    unused[row / 32] |= 1U << row % 32;
  }
  for (std::size_t next = 0; rank > 0; ++next) {
    for (int plane = 0; plane < bits.planes; ++plane) {
      if (const std::uint32_t ones = bits.words[plane * bits.columns + order[next]] & unused[plane];
          ones != 0) {
        const std::uint32_t pivot = ones & -ones;
        clear_column(bits, order[next], plane, pivot);
        unused[plane] ^= pivot;
        --rank;
        break;
      }
    }
  }
}

static void expand_bits(View out, BitColumns bits, std::span<const float> weights) {
  for (int col = 0; col < out.cols; col += width) {
    const Words selectors = (Words{} + 1) << bits_as<Words>(lane_index + col % 32);
    const std::uint32_t* const words = bits.words + std::ptrdiff_t{col / 32} * bits.columns;
    const auto signed_weight = [=](int column) {
      const Floats weight = splat(weights[column]);
      return (selectors & words[column]) != 0 ? -weight : weight;
    };
    for (int row = 0; row < out.rows; ++row) {
      store(out, row, col, {signed_weight(2 * row), signed_weight(2 * row + 1)});
    }
  }
}

}  // namespace gfrx::GFRX_SIMD
