// The median of a few numbers, by counting. It has no branch to mispredict, which makes it several
// times faster than a selection.
#pragma once

#include <array>
#include <cmath>

namespace gfrx {

/// Of value(0) to value(count - 1), for a count up to `most`; of an even count, the upper middle.
template <int most, typename Value>
[[nodiscard]] float small_median(int count, Value value) {
  std::array<float, most> values{};
  values.fill(INFINITY);
  for (int index = 0; index < count; ++index) {
    values[index] = value(index);
  }
  float median = -INFINITY;
  for (int index = 0; index < count; ++index) {
    int below = 0;
    for (const float other : values) {
      below += other < values[index] ? 1 : 0;
    }
    const float candidate = below <= count / 2 ? values[index] : -INFINITY;
    median = candidate > median ? candidate : median;
  }
  return median;
}

}  // namespace gfrx
