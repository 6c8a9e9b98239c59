// The network of the town scenario (docs/town.md), as a configuration file.
#pragma once

#include <cstdint>
#include <string>

namespace gfrx::town {

inline constexpr int default_antennas = 8;

/// Four open cells and a beacon in 180 kHz. The cells' seeds count up from `seed`,
/// which is also the beacon's.
[[nodiscard]] std::string configuration_text(int antennas = default_antennas,
                                             std::uint32_t seed = 1);

}  // namespace gfrx::town
