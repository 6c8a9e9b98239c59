// What the simulator measures (docs/simulator.md). A packet period is one cluster.
#pragma once

#include <cstdint>
#include <span>

#include "simulator/channels/traffic.hpp"
#include "simulator/trials/ratio.hpp"

namespace gfrx {

struct Tally {
  std::uint64_t slots = 0;
  std::uint64_t wrong_payloads = 0;
  Ratio active_devices;  ///< Per slot.
  Ratio ser;
  /// Of payload bits, or with code "none" of the bits on air. Where the detector has no guess at a
  /// bit, that is half an error.
  Ratio ber;
  Ratio per;
  /// With hopping pilots, by whether the device shared its pilot in any slot of the packet.
  Ratio per_clear;
  Ratio per_collided;
  Ratio missed;               ///< Of the active devices.
  Ratio false_alarms;         ///< Of the idle devices, or signatures.
  Ratio internal_list;        ///< Estimates per received vector.
  Ratio external_list;        ///< The same.
  Ratio spectral_efficiency;  ///< Bits per symbol, pilots included, over all devices.
  Ratio microseconds;         ///< Of CPU time per slot.

  Tally& operator+=(const Tally& other);
};

/// Compares the report on one packet period with its truth. Symbols, activity and lists are those
/// of its last slot.
[[nodiscard]] Tally tally_period(const Cell& cell, std::span<const SimulatedSlot> period,
                                 const Report& report);

}  // namespace gfrx
