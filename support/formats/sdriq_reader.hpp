// SDRangel's .sdriq: a header of 32 bytes, then I and Q as little-endian integers.
//
//   u32 sample rate, u64 centre frequency, u64 time, u32 bits (16, or 24 in 32), u32 filler,
//   u32 CRC-32 of the 28 bytes before it
#pragma once

#include <string_view>

#include "support/formats/recording.hpp"

namespace gfrx {

/// Whether a file's first bytes are such a header, by its CRC and its bits.
[[nodiscard]] bool has_sdriq_header(std::string_view head);

/// Throws std::invalid_argument if the header is missing or damaged.
[[nodiscard]] std::unique_ptr<Recording> open_sdriq(InputFile file, SlotShape shape,
                                                    const ReadOptions& options);

}  // namespace gfrx
