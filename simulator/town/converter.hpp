// A radio's 16-bit converter. Samples are in its steps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gfrx::town {

inline constexpr double full_scale = 32767;
/// The RMS of the thermal noise, at full gain. It leaves 66 dB up to full scale, and rounding adds
/// 0.003 dB to it.
inline constexpr double noise_steps = 16;

/// Rounds and clips.
[[nodiscard]] inline std::int16_t digitise(float value) {
  return static_cast<std::int16_t>(std::lrint(std::clamp<float>(value, -full_scale, full_scale)));
}

}  // namespace gfrx::town
