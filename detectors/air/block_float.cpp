#include "detectors/air/block_float.hpp"

#include <algorithm>
#include <bit>

namespace gfrx::block_float {

// Mantissa i takes the nine bits from bit 9 i after the exponent's byte, so it lies in two bytes.

Values unpack(const std::byte* block) {
  const int exponent = std::to_integer<int>(block[0]) & 0x0F;
  Values values{};
#pragma GCC unroll 24
  for (int i = 0; i < 2 * samples; ++i) {
    const std::byte* at = block + 1 + 9 * i / 8;
    const int pair = std::to_integer<int>(at[0]) << 8 | std::to_integer<int>(at[1]);
    values[i] = static_cast<std::int16_t>(pair << i % 8) >> 7 << exponent;
  }
  return values;
}

void pack(std::byte* block, const Values& values) {
  unsigned magnitudes = 0;
  for (const std::int32_t value : values) {
    magnitudes |= value < 0 ? ~value : value;
  }
  const auto exponent = static_cast<int>(std::bit_width(magnitudes >> 8));
  std::fill_n(block, bytes, std::byte{});
  block[0] = static_cast<std::byte>(exponent);
  for (int i = 0; i < 2 * samples; ++i) {
    std::byte* at = block + 1 + 9 * i / 8;
    const int pair = (values[i] >> exponent & 0x1FF) << (7 - i % 8);
    at[0] |= static_cast<std::byte>(pair >> 8);
    at[1] |= static_cast<std::byte>(pair);
  }
}

}  // namespace gfrx::block_float
