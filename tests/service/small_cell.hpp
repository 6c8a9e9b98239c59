// A cell that is quick to decode even under a sanitizer, with its traffic.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "simulator/channels/scenario.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx::service {

struct SmallCell {
  static constexpr int senders = 3;

  static CellConfig config(std::uint32_t id = 1, const std::string& code = "ccsds-128-64") {
    CellConfig config = standard_cell({.devices = 12, .mean_activity = 0.25});
    config.id = id;
    config.antennas = 12;
    config.pilot_symbols = 16;
    config.code = code;
    return config;
  }

  explicit SmallCell(const CellConfig& description = config(), int periods = 8)
      : cell(std::make_shared<Cell>(description)) {
    TrafficModel model;
    model.snr_db = 30;
    model.active_devices = senders;
    const TrafficSource source(*cell, model);
    for (int period = 0; period < periods; ++period) {
      for (const SimulatedSlot& slot : source.generate(period)) {
        bytes.resize(bytes.size() + slot_size());
        encode_samples(std::span(bytes).last(slot_size()), {}, slot.samples);
        truth.push_back(slot.truth);
      }
    }
  }

  [[nodiscard]] std::size_t slot_size() const {
    return slot_bytes(SampleFormat::cf32, cell->antennas(), cell->symbols());
  }
  [[nodiscard]] std::span<const std::byte> samples(std::size_t first, std::size_t count) const {
    return std::span(bytes).subspan(first * slot_size(), count * slot_size());
  }

  std::shared_ptr<const Cell> cell;
  std::vector<std::byte> bytes;  ///< cf32, antenna-major.
  std::vector<SlotTruth> truth;
};

}  // namespace gfrx::service
