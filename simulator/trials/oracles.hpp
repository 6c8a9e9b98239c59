// Detectors that are told part of the truth. Only the simulator links them.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "detectors/receiver/detector_table.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx {

/// The truth about the packet period that is being received.
struct Oracle {
  const TrafficSource* source = nullptr;
  std::span<const SimulatedSlot> slots;
};

/// `oracle` must outlive the detectors, and be up to date whenever they run.
[[nodiscard]] std::vector<DetectorSpec> oracle_detectors(const Oracle& oracle);

/// An oracle, or a detector of the daemon's. Throws std::invalid_argument, listing the names.
[[nodiscard]] DetectorSpec find_simulated_detector(std::string_view name, const Oracle& oracle);

}  // namespace gfrx
