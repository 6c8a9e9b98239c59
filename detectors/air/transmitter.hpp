// What a device sends.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

/// The symbol indices of one packet, over all of its slots. Throws std::invalid_argument if the
/// payload is not cell.payload_bytes() long.
[[nodiscard]] std::vector<std::uint8_t> packet_symbols(const Cell& cell, int row,
                                                       std::span<const std::uint8_t> payload);

/// Writes a device's pilots and then `symbols`, one slot of them, to a 1 x cell.symbols() view.
void write_waveform(View out, const Cell& cell, int row, std::uint64_t slot,
                    std::span<const std::uint8_t> symbols);

}  // namespace gfrx
