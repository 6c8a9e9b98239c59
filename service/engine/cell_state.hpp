// What a cell keeps through reloads, and the jobs that it has under way.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "service/engine/batch.hpp"
#include "service/engine/cell_model.hpp"
#include "service/engine/packet_assembler.hpp"
#include "service/engine/statistics.hpp"

namespace gfrx::service {

/// What one job has to publish.
struct Publication {
  struct Packet {
    std::uint32_t device_id = 0;
    float snr_db = 0;
    std::optional<float> offset;
  };

  std::uint64_t slot = 0;
  std::uint64_t stream_id = 0;
  std::optional<Time> arrival;  ///< If it counts towards the end-to-end time.
  std::string slot_result;      ///< Serialised; empty if there is none, or nobody wants it.
  std::vector<Packet> packets;
  std::string payloads;            ///< Of `packets`, end to end.
  std::shared_ptr<Batch> answers;  ///< A brokered batch whose last slot this is.
};

struct CellState {
  std::uint32_t id = 0;
  std::shared_ptr<CellModel> model;          ///< Null once a reload has removed the cell.
  std::optional<PacketAssembler> assembler;  ///< Where packets take several slots.
  CellStatistics statistics;

  std::uint64_t next_sequence = 0;
  std::unordered_map<std::uint32_t, std::uint64_t> packet_sequences;  ///< By device id.

  // Jobs take turns as they arrive and publish in that order, however they are scheduled.
  std::uint64_t turns_taken = 0;
  std::uint64_t turns_published = 0;
  std::map<std::uint64_t, Publication> early;  ///< By turn.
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
  std::uint64_t turn = 0;
};

}  // namespace gfrx::service
