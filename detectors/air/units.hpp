// Conversions between the units that people use and those of the arithmetic.
#pragma once

#include <cmath>
#include <concepts>
#include <numbers>

namespace gfrx {

template <std::floating_point Real>
[[nodiscard]] Real power_from_db(Real decibels) {
  return std::pow(Real{10}, decibels / 10);
}

template <std::floating_point Real>
[[nodiscard]] Real db_from_power(Real power) {
  return 10 * std::log10(power);
}

/// A carrier offset of one degree per slot, in radians per symbol.
[[nodiscard]] constexpr float degree_per_slot(int symbols) {
  return std::numbers::pi_v<float> / 180 / static_cast<float>(symbols);
}

}  // namespace gfrx
