// The inner loops of ordered-statistics decoding.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// A matrix over GF(2), stored so that one vector holds the same 32 rows of several columns: row r
/// of column c is bit r % 32 of words[r / 32 * columns + c].
struct BitColumns {
  static constexpr int column_multiple = 16;

  std::uint32_t* words = nullptr;
  int planes = 0;
  int columns = 0;
};

/// Gauss-Jordan elimination with rows 1 to `rank`, which must be independent, as pivot rows. Their
/// pivots are the first independent columns in `order`.
void eliminate_bits(BitColumns bits, int rank, std::span<const int> order);

/// out(c, r) holds row r of columns 2 c and 2 c + 1 as its real and imaginary part: the column's
/// weight for a 0, and minus that for a 1.
void expand_bits(View out, BitColumns bits, std::span<const float> weights);

}  // namespace gfrx
