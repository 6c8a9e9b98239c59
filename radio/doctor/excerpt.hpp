// A few slots of a recording, in memory.
#pragma once

#include <vector>

#include "support/formats/recording.hpp"

namespace gfrx {

struct Excerpt {
  RecordingInfo info;
  std::vector<Run> runs;
};

/// Of the first `stretches` stretches of about `values` values, the earliest among the loudest.
[[nodiscard]] Excerpt loudest_excerpt(Recording& recording, std::size_t values, int stretches);

}  // namespace gfrx
