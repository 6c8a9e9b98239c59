// QPSK. A symbol's index is 2 b0 + b1.
#pragma once

#include <cstdint>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

inline constexpr std::uint8_t silent_symbol = 4;
inline constexpr float qpsk_amplitude = 0.70710678F;

/// Zero for `silent_symbol`.
[[nodiscard]] constexpr Complex qpsk_point(std::uint8_t index) {
  if (index == silent_symbol) {
    return {};
  }
  return {(index & 2) != 0 ? -qpsk_amplitude : qpsk_amplitude,
          (index & 1) != 0 ? -qpsk_amplitude : qpsk_amplitude};
}

/// The nearest symbol to a point, or the likeliest one under a pair of LLRs.
[[nodiscard]] constexpr std::uint8_t qpsk_index(Complex point) {
  return static_cast<std::uint8_t>((point.real() < 0 ? 2 : 0) + (point.imag() < 0 ? 1 : 0));
}

}  // namespace gfrx
