// The keys of a [[cell]] that adjust its detector.
#pragma once

#include "detectors/config/config_table.hpp"
#include "detectors/receiver/detector_settings.hpp"

namespace gfrx {

/// Keys that are absent keep their values in `settings`.
[[nodiscard]] DetectorSettings read_detector_keys(ConfigTable& cell,
                                                  DetectorSettings settings = {});

}  // namespace gfrx
