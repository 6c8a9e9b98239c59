// From a live source to the daemon (docs/streams.md). Reading, making slots and sending each have a
// thread, so that a radio is read whatever the others wait for. The caller's thread only watches,
// and so can always stop.
#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <memory>

#include "clients/beacon/beacon_service.hpp"
#include "clients/bridge/daemon_link.hpp"
#include "clients/bridge/slot_maker.hpp"
#include "support/http/http_thread.hpp"

namespace gfrx::cli {

struct BridgeSettings {
  std::function<std::unique_ptr<LiveSource>(SlotShape, SourceListener)> make_source;
  SlotMakerSettings slots;
  client::Endpoint ingest;
  std::size_t queue_bytes = 0;  ///< For the samples, and as much again for the outbox.
  std::optional<TcpAddress> http;
  std::optional<BeaconSettings> beacon;  ///< For it to send.
};

class Bridge {
 public:
  /// Throws std::invalid_argument for bad settings, and std::runtime_error if it cannot listen.
  explicit Bridge(const BridgeSettings& settings);

  /// Returns after the last slot that is wanted, a failure, or Ctrl-C. At Ctrl-C the slots on their
  /// way get two seconds more.
  void run();
  /// After `run`. False if a stage is stuck, or the daemon still owes answers. Destroying the
  /// bridge would then wait for them, so the process must end without that.
  [[nodiscard]] bool ended_cleanly() const;
  /// After `run`: what a stage threw, if any did.
  [[nodiscard]] std::exception_ptr failure() const;

  [[nodiscard]] BridgeStatus status() const;

 private:
  enum class Phase { running, finishing, halted };

  void start_stages();
  [[nodiscard]] std::future<void> start(const char* name, void (Bridge::*stage)());
  void read_source();
  void make_slots();
  void send_slots();
  void finish();
  void halt();

  BridgeClock::time_point started_ = BridgeClock::now();
  std::atomic<Phase> phase_ = Phase::running;
  Guarded<std::exception_ptr> failure_;
  SeldomWarner warn_;
  Guarded<SourceStatus> source_status_;
  SampleQueue samples_;
  Outbox outbox_;
  SlotMaker maker_;
  RadioReporter reporter_;
  DaemonLink link_;
  std::unique_ptr<LiveSource> source_;
  std::optional<BeaconService> beacon_;
  std::optional<HttpThread> http_;
  std::future<void> reading_;
  std::future<void> making_;
  std::future<void> sending_;
};

}  // namespace gfrx::cli
