// What a cell keeps through reloads, and the jobs that it has under way.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "service/engine/batch.hpp"
#include "service/engine/cell_model.hpp"
#include "service/engine/packet_assembler.hpp"
#include "service/engine/packet_counters.hpp"
#include "service/engine/radio_news.hpp"
#include "service/engine/recent_packets.hpp"
#include "service/engine/statistics.hpp"

namespace gfrx::service {

/// A slot's result that waits for those of the slots that arrived before it.
struct HeldResult {
  std::string bytes;  ///< Empty if nobody wants it.
  Time arrival;
};

struct CellState {
  std::uint32_t id = 0;
  std::shared_ptr<CellModel> model;          ///< Null once a reload has removed the cell.
  std::optional<PacketAssembler> assembler;  ///< Where packets take several slots.
  CellStatistics statistics;

  int busy_flows = 0;  ///< Its clients that have jobs.

  // Slots are numbered as they arrive and published in that order, however they are scheduled.
  std::uint64_t next_sequence = 0;
  std::uint64_t results_published = 0;
  std::map<std::uint64_t, HeldResult> early;  ///< By sequence number.

  PacketCounters packet_counters;
  RecentPackets recent_packets;
  std::optional<RadioNews> radio;
};

struct SlotJob {
  CellState* cell = nullptr;
  std::shared_ptr<CellModel> model;
  std::shared_ptr<Batch> batch;
  /// The slot's place in the batch. A retry of a packet period has none, and no slot result; its
  /// batch only says whose it is and when it is due.
  std::optional<std::uint32_t> index;
  std::unique_ptr<PacketPeriod> period;  ///< If it decodes packets of several slots.
  std::uint64_t slot = 0;
  std::uint64_t sequence = 0;
};

}  // namespace gfrx::service
