// Whether the channels of a carrier's recording are apart in time. It needs no lock.
//
// Antennas hear the same devices with other gains, and the gains change with each packet. So blocks
// of about one packet are correlated within the cells' band, and their squares are added:
//
//     S_j[d] = sum over B blocks of |sum_t conj(r[t]) y_j[t + d]|^2 / (E_r E_j),
//
// for a reference antenna r. Unrelated samples give each block a floor F, and a sum S has a
// variance of at most 2 F S. Antenna j lags by the d of its peak, if that clearly stands above
// S_j[0].
#pragma once

#include <span>
#include <vector>

#include "radio/ofdm/grid.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

struct Tuning {
  double rate = 0;       ///< Of the samples.
  double centre_hz = 0;  ///< Where the carrier's centre is in them.
};

/// For each antenna, the samples by which a signal comes later on it than on the first; all 0
/// unless some are clearly more than half a prefix apart. The stretches hold whole frames. The
/// short ones show lags of up to a slot or so, and the long one those of up to 98,304 samples.
[[nodiscard]] std::vector<int> find_channel_lags(const Grid& grid, std::span<const Run> stretches,
                                                 const Run& long_stretch, const Tuning& tuning);

}  // namespace gfrx
