// Whether an oscillator's phase wanders within a slot.
//
// A decoded packet shows its channel's gain g in each part of the slot, and ln g = level + j phase.
// A straight line through the phase is a carrier offset, and is taken out. Noise, interference and
// motion then move the level as much as the phase, and a gain control moves the level more. Only an
// oscillator moves the phase alone. With a line width B it walks by a variance of 2 pi B T in the
// time T, of which a fifteenth is left about the line.
#pragma once

#include <complex>
#include <optional>
#include <span>

#include "detectors/air/cell.hpp"
#include "radio/doctor/findings.hpp"

namespace gfrx {

/// The variances of one packet's ln g about a straight line.
struct Wander {
  /// Enough to follow a walk, and few enough to average the noise.
  static constexpr int parts = 14;

  float phase = 0;
  float level = 0;
};

/// Nothing if a gain is 0 or not finite.
[[nodiscard]] std::optional<Wander> wander_of(
    std::span<const std::complex<float>, Wander::parts> gains);

[[nodiscard]] std::optional<Finding> phase_noise_finding(const Cell& cell,
                                                         std::span<const Wander> wanders);

}  // namespace gfrx
