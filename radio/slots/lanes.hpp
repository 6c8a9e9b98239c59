// A stream seen as antennas side by side, from any value on.
#pragma once

#include <cstddef>
#include <span>

#include "support/formats/recording.hpp"

namespace gfrx {

/// How many values lie between neighbouring symbols, and between neighbouring antennas.
struct Strides {
  Strides(SlotShape shape, SampleLayout layout)
      : symbol(layout == SampleLayout::symbol_major ? shape.antennas : 1),
        antenna(layout == SampleLayout::symbol_major ? 1 : shape.symbols) {}

  std::ptrdiff_t symbol;
  std::ptrdiff_t antenna;
};

/// Fills `lanes` (symbols x antennas) from `values[start]` on. The part of a column that lies
/// inside `values` gets mean 0 and power 1, so that DC and unequal gains count for nothing. The
/// rest becomes 0, and so do impulses and a column that is constant.
void gather_lanes(View lanes, std::span<const Complex> values, std::ptrdiff_t start,
                  Strides strides);

}  // namespace gfrx
