// Where a smooth function of one variable is highest.
#pragma once

#include <algorithm>

namespace gfrx {

/// Looks at `centre` and `steps` steps to either side, and then fits ever narrower parabolas. The
/// peak must be several steps wide.
template <typename Function>
[[nodiscard]] double summit_of(Function height, double centre, double step, int steps) {
  double best = centre;
  double highest = height(centre);
  for (int index = -steps; index <= steps; ++index) {
    if (const double here = index == 0 ? highest : height(centre + index * step); here > highest) {
      highest = here;
      best = centre + index * step;
    }
  }
  for (int round = 0; round < 2; ++round, step /= 4) {
    const double below = height(best - step);
    const double above = height(best + step);
    if (const double curvature = 2 * height(best) - below - above; curvature > 0) {
      best += step * std::clamp((above - below) / (2 * curvature), -1.0, 1.0);
    }
  }
  return best;
}

}  // namespace gfrx
