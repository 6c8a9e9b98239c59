// The pseudo-random sequences of a device (docs/air-interface.md, "Device sequences").
#pragma once

#include <cstdint>

namespace gfrx {

/// SplitMix64, whose words can be had in any order.
class Sequence {
 public:
  enum Purpose : std::uint8_t { pilots = 0, scrambling = 1, codebook = 2, hopping = 3 };

  explicit constexpr Sequence(std::uint64_t state) : state_(state) {}
  constexpr Sequence(std::uint32_t seed, Purpose stream, std::uint32_t device_id)
      : state_(std::uint64_t{seed} << 40 | std::uint64_t{stream} << 32 | device_id) {}

  /// Bits 64 index to 64 index + 63, from the least significant.
  [[nodiscard]] constexpr std::uint64_t word(std::uint64_t index) const {
    std::uint64_t z = state_ + (index + 1) * 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
  }

 private:
  std::uint64_t state_;
};

}  // namespace gfrx
