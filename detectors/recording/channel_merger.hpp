// Recordings of some antennas each, read side by side as one.
#pragma once

#include "detectors/recording/recording.hpp"

namespace gfrx {

struct ChannelGroup {
  std::unique_ptr<Recording> recording;
  int channels = 1;
};

/// A gap in any group is a gap in all, and the shortest ends the whole.
[[nodiscard]] std::unique_ptr<Recording> merge_channels(std::vector<ChannelGroup> groups,
                                                        const std::string& name);

}  // namespace gfrx
