// The inner loops of the LDPC decoder.
#pragma once

#include <cstddef>
#include <cstdint>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

struct TannerGraph {
  static constexpr int max_check_degree = 256;
  static constexpr int strongest_llr = 31;

  int bits = 0;
  int checks = 0;
  int max_bit_degree = 0;
  const int* check_starts = nullptr;
  const int* edges = nullptr;

  /// A vector for each edge, two for each bit, and one to align them.
  [[nodiscard]] std::size_t scratch_bytes() const {
    return std::size_t{64} * (check_starts[checks] + 2 * bits + 1);
  }
};

// Both decode in place. Column w of `words` is a word, with bit 2 r in the real part of row r and
// bit 2 r + 1 in the imaginary part; the matrix has room for 32 columns. They return a mask of the
// words that became codewords.
std::uint32_t propagate_min_star(View words, const TannerGraph& graph, int iterations,
                                 std::byte* scratch);
std::uint32_t propagate_sum_product(View words, const TannerGraph& graph, int iterations,
                                    std::byte* scratch);

}  // namespace gfrx
