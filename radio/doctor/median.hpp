// The usual value among some, which a few wild ones do not move.
#pragma once

#include <algorithm>
#include <vector>

namespace gfrx {

/// The middle one; 0 if there are none.
[[nodiscard]] inline float median_of(std::vector<float> values) {
  if (values.empty()) {
    return 0;
  }
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace gfrx
