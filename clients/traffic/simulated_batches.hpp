// Simulated slots in batches, with the truth in their headers.
#pragma once

#include <cstdint>
#include <deque>

#include "clients/traffic/batch_options.hpp"
#include "clients/traffic/batch_source.hpp"
#include "simulator/channels/traffic.hpp"

namespace gfrx::cli {

class SimulatedBatches final : public BatchSource {
 public:
  /// `slots` is rounded up to whole packets; 0 is without end. Throws std::invalid_argument if a
  /// batch would be larger than the daemon takes.
  SimulatedBatches(CellConfig cell, TrafficModel traffic, BatchOptions options,
                   std::uint64_t slots);

  [[nodiscard]] std::optional<OutgoingBatch> next() override;
  [[nodiscard]] const Cell& cell() const { return cell_; }
  /// 0 if there is no end.
  [[nodiscard]] std::uint64_t total_slots() const { return periods_ * cell_.slots_per_packet(); }

 private:
  [[nodiscard]] v1::SlotBatch header_for(std::size_t count) const;
  void follow_level(std::size_t count);

  Cell cell_;
  TrafficSource source_;
  BatchOptions options_;
  SampleEncoding encoding_;
  std::size_t batch_slots_;
  std::size_t slot_bytes_;
  std::uint64_t periods_;
  std::uint64_t next_period_ = 0;
  std::deque<SimulatedSlot> ready_;
};

}  // namespace gfrx::cli
