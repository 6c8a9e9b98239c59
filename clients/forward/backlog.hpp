// The packets that the forwarder holds, oldest first. Each goes through three stages:
//
//   waiting --> in flight: sent, without a PUBACK --> kept: accepted a moment ago
//
// A broker that crashes forgets what it accepted since it last wrote to disk, which is why packets
// are kept. When a connection ends, all go back to waiting.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>

#include "clients/forward/mqtt_connection.hpp"
#include "clients/forward/packet_source.hpp"
#include "support/sealing/seal_checker.hpp"

namespace gfrx::forward {

/// received = forwarded + dropped + refused + pending, plus those that their seals rejected. A
/// packet that is sent again counts once.
struct Counts {
  std::uint64_t received = 0;
  std::uint64_t forwarded = 0;
  std::uint64_t dropped = 0;        ///< The backlog had no room.
  std::uint64_t refused = 0;        ///< By the broker.
  std::uint64_t missed = 0;         ///< Before they were received.
  std::optional<SealCounts> seals;  ///< With a network key.

  [[nodiscard]] std::uint64_t rejected() const { return seals ? seals->rejected() : 0; }
  [[nodiscard]] std::uint64_t pending() const {
    return received - forwarded - dropped - refused - rejected();
  }
};

class Backlog {
 public:
  /// Holds `capacity` packets over all stages.
  Backlog(std::size_t capacity, Clock::duration keep_for);

  /// If it is full, the oldest packet that is not in flight makes room.
  void add(Uplink uplink);
  /// Whether `add` would drop no packet that is still to be forwarded.
  [[nodiscard]] bool has_room() const { return waiting_.size() + in_flight_.size() < capacity_; }

  /// The packet to send now; null if there is none, or enough are in flight.
  [[nodiscard]] const Uplink* next() const;
  /// `next` was sent, and its PUBACK will have this number.
  void sent(int number);
  /// Takes a PUBACK that accepts or refuses. False if it is for no packet in flight.
  bool settle(const Puback& puback, Clock::time_point now);
  /// Lets go of the packets that have been kept for long enough.
  void expire(Clock::time_point now);
  /// The connection has ended.
  void rewind();

  [[nodiscard]] bool awaits_pubacks() const { return !in_flight_.empty(); }
  /// Null if it is empty.
  [[nodiscard]] const Uplink* oldest() const;
  [[nodiscard]] const Counts& counts() const { return counts_; }

 private:
  struct Entry {
    Uplink uplink;
    int number = 0;        ///< While it awaits a PUBACK.
    bool counted = false;  ///< As forwarded or refused.
    Clock::time_point settled_at = {};
  };

  std::size_t capacity_;
  Clock::duration keep_for_;
  std::deque<Entry> kept_;
  std::deque<Entry> in_flight_;
  std::deque<Entry> waiting_;
  Counts counts_;
};

}  // namespace gfrx::forward
