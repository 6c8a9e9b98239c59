// Where the forwarder gets its packets: from a daemon, or from JetStream.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <gfrx/client.hpp>

#include "support/nats/packet_reader.hpp"

namespace gfrx::forward {

using Clock = std::chrono::steady_clock;

/// What a sealed payload held.
struct Reading {
  std::uint32_t counter = 0;
  std::vector<std::uint8_t> bytes;
  std::uint64_t serial = 0;  ///< Its place in the journal.
};

struct Uplink {
  v1::Packet packet;
  /// When JetStream stored it, or else when it came here.
  std::chrono::system_clock::time_point time;
  /// In JetStream: a reader that resumes after this position gets the packet again.
  nats::Position predecessor = {};
  std::optional<Reading> reading = std::nullopt;
};

struct SourceSettings {
  client::Endpoint endpoint;
  std::optional<std::uint32_t> cell;  ///< Absent: all.
  // For JetStream: the name of the bookmark, and where to start if there is none.
  std::string name = "default";
  nats::PacketReader::Start start = nats::PacketReader::Start::oldest;
};

class PacketSource {
 public:
  virtual ~PacketSource() = default;

  [[nodiscard]] virtual std::optional<Uplink> receive(Clock::duration wait) = 0;
  /// Why it is not connected; empty while it is.
  [[nodiscard]] virtual std::string problem() = 0;
  /// Packets that were lost before they came here.
  [[nodiscard]] virtual std::uint64_t missed() const = 0;

  /// Whether packets wait at the source until they are read, also for the next forwarder.
  [[nodiscard]] virtual bool keeps_packets() const { return false; }
  /// Records that the next forwarder is to start at `oldest_needed`, or with null after all that
  /// was received.
  virtual void set_bookmark(const Uplink* /*oldest_needed*/) {}
};

/// Throws std::invalid_argument for a bad address or key.
[[nodiscard]] std::unique_ptr<PacketSource> open_source(const SourceSettings& settings);

}  // namespace gfrx::forward
