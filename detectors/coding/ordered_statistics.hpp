// Ordered-statistics decoding (Fossorier and Lin) of a short code, or of a coset of one.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gfrx {

class OrderedStatistics {
 public:
  static constexpr int max_length = 512;
  static constexpr int max_dimension = 128;

  /// Independent rows of equal length, with a byte for each bit.
  explicit OrderedStatistics(const std::vector<std::vector<std::uint8_t>>& generator);

  /// On entry `word` is any member of the coset. Looks for one that differs from the signs of `llr`
  /// in at most two of the most reliable independent bits, and whose disagreeing LLRs have
  /// magnitudes that add up to no more than `budget`. Returns whether `word` is now such a one.
  [[nodiscard]] bool decode(std::span<std::uint8_t> word, std::span<const float> llr, float budget);

 private:
  template <int words>
  bool decode_packed(std::span<std::uint8_t> word, std::span<const float> llr, float budget);
  void sort_by_reliability(std::span<const float> llr);

  int dimension_;
  int words_;
  std::vector<std::uint64_t> generator_;
  std::vector<float> reliability_;
  std::vector<int> order_;
};

}  // namespace gfrx
