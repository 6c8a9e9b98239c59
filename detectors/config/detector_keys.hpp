// The keys of a [[cell]] that adjust its detector.
#pragma once

#include "detectors/config/config_table.hpp"
#include "detectors/receiver/detector_settings.hpp"

namespace gfrx {

[[nodiscard]] DetectorSettings read_detector_keys(ConfigTable& cell);

}  // namespace gfrx
