// What `gfrx transmit` sends: which packet begins in which slot, and the samples of a slot.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "clients/simulator/baseband.hpp"
#include "clients/simulator/packet_list.hpp"
#include "clients/simulator/reading_sealer.hpp"
#include "simulator/channels/senders.hpp"

namespace gfrx::cli {

struct PlannedPacket {
  SentPacket packet;  ///< If it is to be sealed, its payload is the reading.
  Complex phase = 1;
  std::optional<std::uint32_t> counter = std::nullopt;
};

struct PlanSettings {
  std::uint64_t first_slot = 0;  ///< With a beacon, that of a frame.
  int every = 1;                 ///< One in so many usable periods is used.
  std::optional<ReadingSealer> sealer;
};

struct TransmitPlan {
  PlanSettings settings;
  /// Whole frames, or without a beacon whole packet periods of every cell, so that it can loop.
  std::uint64_t slots = 0;
  /// The packets of the cell with this index that take this period.
  std::function<std::vector<PlannedPacket>(std::size_t, std::uint64_t)> packets;
};

/// Packets without a slot follow each other in their cell. The whole list is sent `repeats` times.
/// Throws std::invalid_argument for a packet that fits no cell.
[[nodiscard]] TransmitPlan plan_given_packets(const std::deque<Cell>& cells,
                                              std::span<const ListedPacket> packets,
                                              const PlanSettings& settings, int repeats);

/// In each period that is used, `active` random devices of each cell send random payloads, each
/// with a random phase. `cells` must outlive the plan.
[[nodiscard]] TransmitPlan plan_simulated_packets(const std::deque<Cell>& cells, int active,
                                                  const PlanSettings& settings, std::uint64_t slots,
                                                  std::uint64_t seed);

/// Gives the plan's samples to `sink`, with every symbol at unit power, and its packets to `sent`.
/// Returns a counter above all that it sealed with, if it sealed.
std::optional<std::uint32_t> transmit(const std::deque<Cell>& cells, const TransmitPlan& plan,
                                      RadioConverter& radio, const SampleSink& sink,
                                      const std::function<void(const ListedPacket&)>& sent);

}  // namespace gfrx::cli
