// A picture of the town: its devices, by what became of their readings.
#pragma once

#include <string>
#include <vector>

#include "clients/town/summary.hpp"

namespace gfrx::town {

/// An SVG file. Of a large town it shows an even sample, and counts them all.
[[nodiscard]] std::string draw_map(const Plan& plan, const std::vector<DeviceOutcome>& devices);

}  // namespace gfrx::town
