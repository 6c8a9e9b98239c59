// Rows of bits packed into 64-bit words, for linear algebra over GF(2).
#pragma once

#include <cstdint>

namespace gfrx {

[[nodiscard]] constexpr int words_for(int bits) { return (bits + 63) / 64; }

[[nodiscard]] inline bool test_bit(const std::uint64_t* row, int bit) {
  return (row[bit / 64] >> (bit % 64) & 1) != 0;
}

inline void flip_bit(std::uint64_t* row, int bit) {
  row[bit / 64] ^= std::uint64_t{1} << (bit % 64);
}

inline void add_row(std::uint64_t* row, const std::uint64_t* other, int words) {
  for (int w = 0; w < words; ++w) {
    row[w] ^= other[w];
  }
}

}  // namespace gfrx
