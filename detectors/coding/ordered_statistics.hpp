// Ordered-statistics decoding (Fossorier and Lin) of a short code, or of a coset of one. With the
// generator's rows as signs, the scores of all pairs of rows are one matrix product.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "detectors/kernels/bit_columns.hpp"

namespace gfrx {

class OrderedStatistics {
 public:
  static constexpr int max_length = 512;
  static constexpr int max_dimension = 128;

  /// Independent rows of equal length, with a byte for each bit.
  explicit OrderedStatistics(const std::vector<std::vector<std::uint8_t>>& generator);

  /// On entry `word` is any member of the coset. Looks for one that differs from the signs of `llr`
  /// in at most `flips` (1 or 2) of the most reliable independent bits, and whose disagreeing LLRs
  /// have magnitudes that add up to no more than `budget`. Returns whether `word` is now such a
  /// one.
  [[nodiscard]] bool decode(std::span<std::uint8_t> word, std::span<const float> llr, float budget,
                            int flips);

 private:
  [[nodiscard]] BitColumns bits() { return {reduced_.data(), planes_, columns_}; }
  [[nodiscard]] std::uint32_t bit(int row, int column) const {
    return reduced_[row / 32 * columns_ + column] >> row % 32 & 1;
  }
  void sort_by_reliability(std::span<const float> llr);
  void reduce(std::span<const std::uint8_t> word, std::span<const float> llr);
  std::optional<std::pair<int, int>> find_pair(int rows, float least_score);

  int dimension_;
  int columns_;
  int planes_;
  /// Row 0 is zero, so that a pair may be a single row or none. The generator follows, and then the
  /// bits in which the word disagrees with the LLRs.
  std::vector<std::uint32_t> generator_;
  std::vector<std::uint32_t> reduced_;
  std::vector<int> order_;
  std::vector<float> agreement_;  ///< Each LLR's magnitude, negative where the word disagrees.
  std::vector<float> ones_;
  Matrix signs_;
  Matrix weighted_;
  Matrix scores_;
};

}  // namespace gfrx
