// A few slots of a recording, in memory.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "support/formats/recording.hpp"

namespace gfrx {

struct Excerpt {
  RecordingInfo info;
  std::vector<Run> runs;
};

/// Of the first `stretches` stretches of about `values` values, the earliest among the loudest.
[[nodiscard]] Excerpt loudest_excerpt(Recording& recording, std::size_t values, int stretches);

/// How a recording is cut into stretches.
struct StretchPlan {
  std::size_t antennas = 1;
  std::uint64_t skip = 0;  ///< The position of a frame's first value.
  std::size_t part = 1;    ///< Values, about those of a slot.
  std::size_t margin = 0;  ///< The parts on either side of a stretch's middle one.
  std::size_t count = 1;
  std::size_t most_values = 0;  ///< That are read.
};

/// Up to `plan.count` stretches of whole frames, in order. They are spread evenly over the parts
/// that hold more than noise, and are not the loudest, which one device may have to itself.
[[nodiscard]] std::vector<Run> busy_stretches(
    const std::function<std::unique_ptr<Recording>()>& open, const StretchPlan& plan);

}  // namespace gfrx
