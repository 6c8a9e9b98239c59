// A configuration's cells in the terms of the device library.
#pragma once

#include <cstdint>
#include <vector>

#include "clients/device/meter/gfrx_meter.h"
#include "detectors/air/cell.hpp"

namespace gfrx {

/// Throws std::invalid_argument with the library's text, unless the status is `gfrx_ok`.
void require_ok(GfrxStatus status);

/// A `GfrxNetwork`, and the list of prefixes that it points to.
class DeviceNetwork {
 public:
  /// Of this cell's carrier. Throws std::invalid_argument if that has no beacon.
  explicit DeviceNetwork(const Cell& cell, int crystal_ppm = 0);
  DeviceNetwork(const DeviceNetwork&) = delete;
  DeviceNetwork& operator=(const DeviceNetwork&) = delete;

  [[nodiscard]] const GfrxNetwork& get() const { return network_; }

 private:
  std::vector<std::uint16_t> prefixes_;
  GfrxNetwork network_{};
};

/// Throws std::invalid_argument if the cell has no tile, or pilots or a code that the library
/// lacks.
[[nodiscard]] GfrxUplink device_uplink(const Cell& cell);

}  // namespace gfrx
