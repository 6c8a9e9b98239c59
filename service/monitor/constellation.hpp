// The status page's constellation, worked out on demand from a copy of one slot.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "detectors/air/cell.hpp"
#include "detectors/air/samples.hpp"
#include "detectors/interface/report.hpp"
#include "service/system/clock.hpp"

namespace gfrx::service {

/// Enough to show its shape, and few enough to draw each second.
inline constexpr std::size_t constellation_points = 2000;

struct SlotSample {
  std::shared_ptr<const Cell> cell;
  std::vector<std::byte> bytes;
  SampleEncoding encoding;
  Report report;
  Time taken;
};

[[nodiscard]] inline bool is_plotted(const DeviceReport& device) { return device.activity > 0.5F; }

/// The data symbols of the active devices, each through its matched filter after the decisions of
/// the others are cancelled, and without its delay and its carrier offset. At most about `limit`
/// points.
[[nodiscard]] std::vector<Complex> constellation(const SlotSample& slot, std::size_t limit);

}  // namespace gfrx::service
