// Takes the outbox's batches to the daemon, and books its answers.
//
// A daemon that is stopping refuses batches without beginning them. They go back to the outbox, and
// nothing more is sent until that daemon has gone. A batch that was never answered may have been
// published, and so is not sent again.
#pragma once

#include <atomic>
#include <map>

#include <gfrx/client.hpp>

#include "clients/bridge/outbox.hpp"
#include "clients/bridge/radio_reporter.hpp"

namespace gfrx::cli {

class DaemonLink {
 public:
  /// `outbox` and `reporter` must outlive it. Throws std::invalid_argument for a bad address or
  /// key.
  DaemonLink(client::Endpoint ingest, Outbox& outbox, RadioReporter& reporter, std::size_t cells);

  /// Sends and receives, for a tenth of a second at most. Throws std::runtime_error at a refusal
  /// that sending again would not mend, once the batches in flight are answered.
  void step();

  /// For any thread.
  [[nodiscard]] DaemonState state() const { return state_; }

 private:
  void await_daemon();
  void send_some();
  void receive(client::Duration wait);
  void book(const client::Answer& answer);
  void enter(DaemonState state);
  [[nodiscard]] bool has_room() const;

  client::Sender sender_;
  Outbox* outbox_;
  RadioReporter* reporter_;
  std::uint64_t most_slots_in_flight_;
  std::map<std::uint64_t, Outbox::Parcel> in_flight_;  ///< By batch id.
  std::uint64_t slots_in_flight_ = 0;
  std::size_t bytes_in_flight_ = 0;
  std::atomic<DaemonState> state_ = DaemonState::away;
  BridgeClock::time_point entered_ = BridgeClock::now();
  std::string warned_of_;  ///< The problem, since the daemon went away.
  std::string fault_;
};

}  // namespace gfrx::cli
