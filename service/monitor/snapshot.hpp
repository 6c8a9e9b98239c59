// A copy of the daemon's figures, taken on the socket thread and rendered off it.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "detectors/receiver/learner.hpp"
#include "service/engine/radio_news.hpp"
#include "service/engine/recent_packets.hpp"
#include "service/engine/statistics.hpp"
#include "service/monitor/rates.hpp"

namespace gfrx::service {

struct CellSnapshot {
  std::shared_ptr<const Cell> cell;
  CellStatistics statistics;
  std::vector<AntennaReport> antennas;  ///< Empty before the first slot.
  std::size_t devices_known = 0;
  std::uint64_t devices_forgotten = 0;
  CellRates rates;
  std::optional<RadioNews> radio;
};

struct CellPackets {
  std::shared_ptr<const Cell> cell;
  RecentPackets recent;
};

struct SlotSample;

/// What the status page shows of one cell only.
struct CellDetail {
  static constexpr std::size_t most_devices_shown = 256;

  std::uint32_t id = 0;
  std::vector<DeviceEstimate> devices;  ///< All of a table, or the latest of an open cell.
  std::vector<std::shared_ptr<const SlotSample>> slots;  ///< With devices, from the latest.
  std::vector<double> packet_rates;
};

struct SocketCounts {
  std::uint64_t replies_dropped = 0;
  std::uint64_t senders_gone = 0;
  double seconds_paused = 0;
  std::uint64_t clients_denied = 0;
  std::uint64_t subscriptions = 0;
  std::array<std::uint64_t, 3> results_missed{};  ///< By Topic.
};

struct ReloadCounts {
  std::uint64_t succeeded = 0;
  std::uint64_t failed = 0;
  bool last_succeeded = true;
};

struct NatsCounts {
  bool up = false;
  std::uint64_t stored = 0;
  std::uint64_t duplicates = 0;
  std::uint64_t retries = 0;
  std::uint64_t dropped = 0;
  std::size_t backlog_bytes = 0;
};

struct Snapshot {
  Time taken = Clock::now();
  bool ready = false;
  bool antenna_metrics = true;
  int workers = 0;
  double uptime_seconds = 0;
  std::vector<std::uint64_t> refusals;  ///< By BatchStatus.
  SocketCounts sockets;
  std::size_t slots_waiting = 0;
  std::uint64_t spooled_bytes = 0;
  ReloadCounts reloads;
  std::optional<NatsCounts> nats;
  std::uint64_t slots_recorded = 0;
  std::uint64_t slots_not_recorded = 0;
  std::vector<CellSnapshot> cells;
  CellDetail detail;
  std::vector<CellPackets> packets;  ///< Of the cells that had the latest.
};

}  // namespace gfrx::service
