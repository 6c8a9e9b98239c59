// The configuration as the daemon reads it (docs/daemon.md).
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "service/system/clock.hpp"
#include "service/system/log.hpp"
#include "support/http/address.hpp"
#include "support/nats/address.hpp"

namespace gfrx {
class Cell;
struct Configuration;
}  // namespace gfrx

namespace gfrx::service {

struct QueueLimits {
  std::size_t slots = 2048;
  std::size_t bytes = std::size_t{64} << 20;

  bool operator==(const QueueLimits&) const = default;
};

struct NatsSettings {
  nats::Address address;
  bool slot_results = false;
  // For the packet stream, if it does not exist yet.
  int stream_replicas = 1;
  std::chrono::seconds retention{3600};
  std::optional<std::uint64_t> retention_bytes;  ///< Absent: the default of nats::Stream.
  std::chrono::seconds duplicate_window{120};

  bool operator==(const NatsSettings&) const = default;
};

/// What only a restart changes.
struct ServiceSettings {
  std::string ingest = "tcp://127.0.0.1:5550";
  std::string results = "tcp://127.0.0.1:5551";
  TcpAddress http{"127.0.0.1", 9550};
  std::string secret_key;  ///< Z85; empty without CURVE.
  std::optional<NatsSettings> nats;

  int workers = 0;  ///< 0: one for each usable CPU.
  std::vector<int> worker_cpus;
  std::vector<int> socket_cpus;
  int realtime_priority = 0;
  bool lock_memory = false;

  QueueLimits queue;
  std::filesystem::path spool_directory = "/var/tmp";
  std::uint64_t spool_bytes = std::uint64_t{1} << 30;
  std::size_t reply_backlog_bytes = std::size_t{32} << 20;  ///< For each sender.
  int subscriber_backlog = 65536;                           ///< Messages, for each subscriber.

  log::Level log_level = log::Level::info;
  bool log_json = false;
  bool antenna_metrics = true;

  std::optional<std::filesystem::path> state_file;
  Duration state_interval = std::chrono::seconds(60);
  std::optional<std::filesystem::path> record_directory;
  std::uint64_t record_limit_bytes = std::uint64_t{1} << 30;

  [[nodiscard]] int worker_count() const;

  bool operator==(const ServiceSettings&) const = default;
};

struct CellSettings {
  std::shared_ptr<const Cell> cell;
  Duration deadline{};  ///< Zero: none.
  Duration packet_timeout = std::chrono::seconds(2);
};

struct Settings {
  ServiceSettings service;
  std::set<std::string> allowed_clients;  ///< Public keys, in Z85.
  std::vector<CellSettings> cells;
};

/// Both throw std::invalid_argument, with the file, the line and the key.
[[nodiscard]] Settings read_settings(Configuration configuration);
[[nodiscard]] Settings read_settings(const std::filesystem::path& file);

}  // namespace gfrx::service
