// For words that belief propagation fails: ordered statistics on the CRC and the LDPC code as one,
// which for ccsds-128-64 is a (128, 40) code. Every candidate then has a valid CRC, so what guards
// against a wrong payload is a test of its distance from the LLRs (docs/joint.md, "False accepts").
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "detectors/air/packet_format.hpp"
#include "detectors/coding/ordered_statistics.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx {

/// Shares out one word's allowed probability of a wrong payload over any number of searches. Most
/// is saved for when the receiver is about to give up, since the LLRs are then at their best.
class RiskAllowance {
 public:
  static constexpr float total = 0x1p-27F;

  /// The shares of ordinary searches add up to 1/3, and those of last calls to 2/3.
  [[nodiscard]] float next(bool last_call) const;
  void spend(bool last_call) { ++(last_call ? last_calls_ : searches_); }

 private:
  int searches_ = 0;
  int last_calls_ = 0;
};

class SecondChance {
 public:
  /// Whether the payload is short enough for a search of order 2 to pay.
  [[nodiscard]] static bool suits(const PacketFormat& format);

  explicit SecondChance(const PacketFormat& format);

  /// The most that a word's disagreeing LLRs may add up to, if no wrong payload is to pass with a
  /// probability above `risk`. Negative where the true word would hardly pass either.
  [[nodiscard]] float budget(Uncertainty uncertainty, float risk) const;

  /// Returns whether it wrote a `codeword` of that device within the budget.
  [[nodiscard]] bool decode(std::span<std::uint8_t> codeword, std::uint32_t device_id,
                            std::span<const float> llr, float budget, bool last_call);

 private:
  PacketFormat format_;
  OrderedStatistics search_;
  std::vector<std::uint8_t> zero_payload_;
  std::vector<std::uint8_t> message_;
};

}  // namespace gfrx
