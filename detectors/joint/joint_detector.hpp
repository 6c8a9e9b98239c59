// The default detector: activity, channels, symbols and codewords in turn (docs/joint.md).
#pragma once

#include "detectors/receiver/detector_table.hpp"

namespace gfrx {

[[nodiscard]] DetectorSpec joint_detector();

}  // namespace gfrx
