// What each stage of the bridge says of itself. The log, the metrics and the summary all read this.
//
//     source -> sample queue -> slot maker -> outbox -> daemon link
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "clients/beacon/beacon_status.hpp"
#include "clients/traffic/account.hpp"
#include "radio/sources/live_source.hpp"
#include "radio/stream/radio_stream.hpp"

namespace gfrx::cli {

using BridgeClock = std::chrono::steady_clock;

[[nodiscard]] inline double seconds_since(BridgeClock::time_point time) {
  return std::chrono::duration<double>(BridgeClock::now() - time).count();
}

struct SourceStatus {
  SourceCounts counts;
  bool connected = false;
  std::string waiting_for = "waiting for the source to open";
  BridgeClock::time_point returned = BridgeClock::now();  ///< From its latest read.
};

struct SampleQueueStatus {
  std::uint64_t received = 0;  ///< These three count samples, over all antennas.
  std::uint64_t dropped = 0;
  std::uint64_t waiting = 0;
  double behind_s = 0;  ///< How much later than in real time the samples in hand are worked on.
  std::optional<BridgeClock::time_point> last_arrival;
};

struct SlotMakerStatus {
  StreamLog log;
  LockState state = LockState::searching;
  bool on_carrier = false;
  bool follows_beacon = false;
  double uplink_share = 1;  ///< Of the slots. A beacon's own are in no account.
  std::optional<CarrierLock> lock;
  std::uint64_t cells = 1;  ///< Whose slots are wanted. `log` counts a slot of all of them once.
  double stream_slots = 0;  ///< The length of the stream with its gaps, at the nominal rate.
  /// Of `log.skipped_slots`, those that no search will go back for. It never falls.
  std::uint64_t skipped_for_good = 0;
  std::optional<BridgeClock::time_point> working_since;  ///< On the samples in hand.
};

/// It counts each cell's slots apart, and always cut = account.settled() + waiting + in_flight.
struct OutboxStatus {
  std::uint64_t cut = 0;
  std::uint64_t waiting = 0;
  std::uint64_t in_flight = 0;
  Account account;  ///< Its `unsent` were dropped for lack of room.
  std::uint64_t sent_again = 0;
  double behind_s = 0;   ///< The age of the oldest slot that waits.
  bool crowded = false;  ///< Over half of its room is taken.
};

enum class DaemonState { away, present, stopping };

struct BridgeStatus {
  /// A source that has given nothing for this long has stalled.
  static constexpr double stall_s = 1;
  /// Bursts from a radio and pauses of the host stay under this.
  static constexpr double tolerated_lag_s = 0.5;

  double uptime_s = 0;
  SourceStatus source;
  SampleQueueStatus samples;
  SlotMakerStatus slots;
  OutboxStatus outbox;
  DaemonState daemon = DaemonState::away;
  std::optional<BeaconStatus> beacon = std::nullopt;  ///< Of the one that it sends.

  [[nodiscard]] bool receiving() const {
    // A source that can wait is not read while the queue is full.
    return samples.waiting > 0 ||
           (samples.last_arrival && seconds_since(*samples.last_arrival) < stall_s);
  }
};

}  // namespace gfrx::cli
