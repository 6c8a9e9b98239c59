// What the values of an excerpt say about the converter that made them.
#pragma once

#include "radio/doctor/excerpt.hpp"

namespace gfrx {

struct Levels {
  std::size_t values = 0;
  std::size_t not_finite = 0;
  std::size_t distinct = 0;  ///< Different values that I and Q take.
  bool constant = true;
  float peak = 0;  ///< Of I and Q.
  double power = 0;
  bool filled_to_top = false;  ///< There are magnitudes a little below the largest.
  double clipped_share = 0;    ///< Of I and Q at their extremes, or of magnitudes at their largest.
};

[[nodiscard]] Levels measure_levels(const Excerpt& excerpt);

/// Those whose value never changes. `frames` has the antennas interleaved.
[[nodiscard]] std::vector<int> constant_antennas(std::span<const Complex> frames, int antennas);

/// With each value that an antenna repeats only once, since a frozen converter's would pass for a
/// limit.
[[nodiscard]] Excerpt without_repeats(Excerpt excerpt, std::size_t antennas);

/// Whether the values look like bytes read as the wrong type: floats of any size at all, or
/// integers that fill their range without piling up at its ends.
[[nodiscard]] bool looks_misread(const Excerpt& excerpt);

/// Whether it was read as cf32, and nearly all values have a sane size, as no other type's would.
[[nodiscard]] bool surely_cf32(const Excerpt& excerpt);

}  // namespace gfrx
