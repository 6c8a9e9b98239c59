// Hopping pilots are c[i] exp(2 pi j s i / L). A delay and an offset that together make the ramp
// exp(2 pi j k i / L) turn sequence s into s + k, so the pilots cannot show them. The data can: the
// ramp goes on through it, and the fourth power of QPSK is constant. So k maximises
//
//     |sum over data symbols of (x[i] / |x[i]|)^4 exp(-2 pi j 4 k i / L)|,   |k| < L / 8,
//
// where x is the output of the beam that fits the device's pilots best.
#pragma once

#include <optional>

#include "detectors/air/cell.hpp"

namespace gfrx {

struct Ramp {
  double delay = 0;  ///< In samples.
  double offset_hz = 0;
};

/// The true ramp of the device that was heard as `signature` under `heard`; nothing if its data is
/// too noisy to tell. `tile` is symbols x antennas.
[[nodiscard]] std::optional<Ramp> resolve_hopping(const Cell& cell, ConstView tile, int signature,
                                                  Ramp heard);

}  // namespace gfrx
