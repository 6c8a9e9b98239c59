// What `gfrx transmit` sends: which packet begins in which slot, and the samples of a slot.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "clients/simulator/baseband.hpp"
#include "clients/simulator/packet_list.hpp"
#include "simulator/channels/senders.hpp"

namespace gfrx::cli {

struct PlannedPacket {
  SentPacket packet;
  Complex phase = 1;
};

struct TransmitPlan {
  std::uint64_t slots = 0;  ///< Whole packet periods of every cell, so that it can play in a loop.
  /// The packets of the cell with this index that take this period.
  std::function<std::vector<PlannedPacket>(std::size_t, std::uint64_t)> packets;
};

/// Packets without a slot follow each other in their cell, one in every `every` periods. The whole
/// list is sent `repeats` times. Throws std::invalid_argument for a packet that fits no cell.
[[nodiscard]] TransmitPlan plan_given_packets(const std::deque<Cell>& cells,
                                              std::span<const ListedPacket> packets, int every,
                                              int repeats);

/// In one of every `every` periods, `active` random devices of each cell send random payloads, each
/// with a random phase. `cells` must outlive the plan.
[[nodiscard]] TransmitPlan plan_simulated_packets(const std::deque<Cell>& cells, int active,
                                                  int every, std::uint64_t slots,
                                                  std::uint64_t seed);

/// Gives the plan's samples to `sink`, with every symbol at unit power, and its packets to `sent`.
void transmit(const std::deque<Cell>& cells, const TransmitPlan& plan, RadioConverter& radio,
              const SampleSink& sink, const std::function<void(const ListedPacket&)>& sent);

}  // namespace gfrx::cli
