#include "detectors/air/crc.hpp"

#include <array>

namespace gfrx {
namespace {

constexpr auto crc_of_byte = [] {
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
    std::uint32_t crc = byte << 16;
    for (int bit = 0; bit < 8; ++bit) {
      crc = crc << 1 ^ ((crc & 0x800000) != 0 ? 0x1864CFB : 0);
    }
    table[byte] = crc;
  }
  return table;
}();

}  // namespace

std::uint32_t crc24(std::span<const std::uint8_t> bytes, std::uint32_t state) {
  for (const std::uint8_t byte : bytes) {
    state = (state << 8 & 0xFFFFFF) ^ crc_of_byte[state >> 16 ^ byte];
  }
  return state;
}

}  // namespace gfrx
