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

class SecondChance {
 public:
  /// Over all attempts at a word, a wrong payload passes with a probability below 2^-safety_bits.
  static constexpr float safety_bits = 28;

  /// Whether the payload is short enough for a search of order 2 to pay.
  [[nodiscard]] static bool suits(const PacketFormat& format);

  explicit SecondChance(const PacketFormat& format, float safety = safety_bits);

  /// Returns whether it wrote a `codeword` that can be trusted. `uncertainty` is that of `llr`.
  /// `attempts` counts the searches for this word; LLRs that are too weak do not cost one.
  [[nodiscard]] bool decode(std::span<std::uint8_t> codeword, std::uint32_t device_id,
                            std::span<const float> llr, Uncertainty uncertainty, int& attempts);

 private:
  PacketFormat format_;
  float safety_;
  OrderedStatistics search_;
  std::vector<std::uint8_t> zero_payload_;
  std::vector<std::uint8_t> message_;
};

}  // namespace gfrx
