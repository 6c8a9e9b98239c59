// CRC-24/OPENPGP.
#pragma once

#include <cstdint>
#include <span>

namespace gfrx {

/// Pass an earlier result as `state` to continue it.
[[nodiscard]] std::uint32_t crc24(std::span<const std::uint8_t> bytes,
                                  std::uint32_t state = 0xB704CE);

}  // namespace gfrx
