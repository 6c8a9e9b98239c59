// Sends a source's batches, as fast as the daemon takes them or at a set rate.
#pragma once

#include <chrono>
#include <functional>
#include <map>

#include "clients/traffic/account.hpp"
#include "clients/traffic/batch_source.hpp"

namespace gfrx::cli {

/// Waits until `problem` is empty; with `seconds` of 0, for ever. Says whether it came before
/// Ctrl-C, and throws std::runtime_error with the problem once the time is up.
bool await_daemon(const std::function<std::string()>& problem, double seconds);
bool await_daemon(client::Sender& sender, double seconds);

struct FeedSettings {
  double rate = 0;          ///< Slots a second; 0 is no limit.
  double wait_seconds = 5;  ///< For a daemon that is not there; 0 is for ever.
  bool send_truth = true;
  std::function<void(const Account&)> on_answer = {};
};

class Feeder {
 public:
  Feeder(client::Endpoint ingest, FeedSettings settings);

  /// Returns at the source's end, on Ctrl-C, at a refusal that sending again would not mend, or
  /// when the daemon stays away; by then every batch sent is accounted for. It outlasts a restart
  /// of the daemon, and counts what that left unanswered.
  [[nodiscard]] Account run(BatchSource& source);
  [[nodiscard]] double seconds() const;

 private:
  using Clock = std::chrono::steady_clock;

  void send(OutgoingBatch batch);
  void receive(client::Duration wait);
  [[nodiscard]] bool stopped() const;

  client::Sender sender_;
  FeedSettings settings_;
  std::uint64_t stream_id_ = client::new_stream_id();
  std::map<std::uint64_t, v1::SlotBatch> pending_;  ///< By batch id.
  Account account_;
  Clock::time_point started_;
};

}  // namespace gfrx::cli
