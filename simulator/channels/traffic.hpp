// Simulated devices, their channels and the noise.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"
#include "simulator/channels/impairments.hpp"
#include "simulator/channels/propagation.hpp"
#include "support/scoring/truth.hpp"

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
  /// Replaces `active_devices` by a number for each period.
  std::function<int(std::uint64_t)> active_in = {};

  /// The gains and activities of those who send in an open cell that has no table; by default they
  /// are 128, drawn as in the standard scenario. Each packet comes from a new random 32-bit id, so
  /// that any number can be active, unless `keep_ids` gives each of them one random id for good.
  std::vector<Device> strangers = {};
  bool keep_ids = false;
};

struct SimulatedSlot {
  std::uint64_t slot = 0;
  Matrix samples;   ///< antennas x symbols
  SlotTruth truth;  ///< In the order of `TrafficSource::devices`, unless ids are fresh.
  Matrix channels;  ///< truth.size() x antennas, at the first symbol.
};

/// A slot on its way to the antennas. Every device has the same number of paths.
struct Arrivals {
  std::uint64_t slot = 0;
  SlotTruth truth;
  Matrix waveforms;         ///< truth.size() x symbols, as sent.
  std::vector<Path> paths;  ///< Those of the first device, then of the second, and so on.
  Matrix gains;             ///< paths.size() x antennas
};

class TrafficSource {
 public:
  /// `cell` must outlive the source. What its table leaves open is drawn as in the standard
  /// scenario, with the mean activity lowered where the cell could not carry that many devices.
  /// Throws std::invalid_argument for a model that does not fit the cell.
  TrafficSource(const Cell& cell, TrafficModel model);
  TrafficSource(TrafficSource&&) noexcept;
  ~TrafficSource();

  [[nodiscard]] const TrafficModel& model() const;
  /// Of all active devices together, per antenna and symbol.
  [[nodiscard]] double mean_power() const;
  /// As the receiver would be told it.
  [[nodiscard]] float noise_variance() const;
  /// The cell's table or the strangers, with every gain and activity present.
  [[nodiscard]] const std::vector<Device>& devices() const;

  /// The slots of one packet period, from slot `period * slots_per_packet`. They depend only on the
  /// seed and `period`, and any number of threads may call this at once.
  [[nodiscard]] std::vector<SimulatedSlot> generate(std::uint64_t period) const;
  /// The same packets before they are summed, for those who sum them in the time domain.
  [[nodiscard]] std::vector<Arrivals> arrivals(std::uint64_t period) const;

 private:
  class Model;
  std::unique_ptr<const Model> model_;
};

}  // namespace gfrx
