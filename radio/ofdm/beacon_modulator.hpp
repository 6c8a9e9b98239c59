// The samples of a beacon (docs/beacon.md), before any shaping. With K subcarriers, sample n of
// the tone's slot is
//
//     sqrt(K / N) exp(2 pi j k n / N),   k = first_subcarrier + floor(K / 2),   N = fft_size,
//
// except in the first OFDM symbol, which is silent.
#pragma once

#include <cstdint>
#include <vector>

#include "detectors/air/beacon.hpp"

namespace gfrx {

/// The slots of a frame in which the beacon sends: the tone, the header and each receipt packet.
/// The rest of the frame is silent. Their mean power is K / N.
[[nodiscard]] std::vector<Complex> beacon_samples(const BeaconFormat& format, std::uint64_t frame,
                                                  std::vector<std::uint32_t> receipts = {});

}  // namespace gfrx
