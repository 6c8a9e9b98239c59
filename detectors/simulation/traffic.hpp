// Simulated devices, their channels and the noise.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"
#include "detectors/simulation/impairments.hpp"
#include "detectors/simulation/truth.hpp"

namespace gfrx {

struct TrafficModel {
  /// The sum of all devices' gains over the noise variance.
  double snr_db = 14;
  std::optional<double> noise_variance;  ///< Replaces `snr_db`.
  /// Exactly this many devices send in each period; by default each does with its own probability.
  std::optional<int> active_devices;
  Impairments impairments;
  std::uint64_t seed = 1;
  /// Fills a payload, given the device's id and the period; by default payloads are random.
  std::function<void(std::span<std::uint8_t>, std::uint32_t, std::uint64_t)> write_payload = {};
};

struct SimulatedSlot {
  std::uint64_t slot = 0;
  Matrix samples;   ///< antennas x symbols
  SlotTruth truth;  ///< In the order of the devices' rows.
  Matrix channels;  ///< truth.size() x antennas
};

class TrafficSource {
 public:
  /// `cell` must outlive the source. What its table leaves open is drawn as in the standard
  /// scenario, with the mean activity lowered where the cell could not carry that many devices.
  /// Throws std::invalid_argument for a model that does not fit the cell.
  TrafficSource(const Cell& cell, TrafficModel model);
  TrafficSource(TrafficSource&&) noexcept;
  ~TrafficSource();

  /// As the receiver would be told it.
  [[nodiscard]] float noise_variance() const;
  /// By row, with every gain and activity present.
  [[nodiscard]] const std::vector<Device>& devices() const;

  /// The slots of one packet period, from slot `period * slots_per_packet`. They depend only on the
  /// seed and `period`, and any number of threads may call this at once.
  [[nodiscard]] std::vector<SimulatedSlot> generate(std::uint64_t period) const;

 private:
  class Model;
  std::unique_ptr<const Model> model_;
};

}  // namespace gfrx
