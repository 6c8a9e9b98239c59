// A running beacon (docs/beacon.md). One thread sends its frames and another hears of packets, so
// that an absent daemon or broker never holds up a frame.
#pragma once

#include <atomic>
#include <future>

#include <gfrx/client.hpp>

#include "clients/beacon/frame_sender.hpp"

namespace gfrx::cli {

struct BeaconSettings {
  std::shared_ptr<const BeaconFormat> format;
  FrameSettings frames;
  /// Those whose packets get receipts. With none, it connects to nothing.
  std::vector<std::uint32_t> cells;
  client::Endpoint results;
};

class BeaconService {
 public:
  /// Throws std::invalid_argument for a bad address or key.
  explicit BeaconService(BeaconSettings settings);
  /// Waits for the threads.
  ~BeaconService() { stop(); }
  BeaconService(const BeaconService&) = delete;
  BeaconService& operator=(const BeaconService&) = delete;

  /// Its threads, and those that drivers start from them, are never interrupted by a signal.
  void start();
  /// Returns at once. The transmitter is closed within a moment, unless its driver hangs.
  void stop() { stopping_ = true; }
  /// Whether the threads have ended: after `stop`, the last frame or a failure.
  [[nodiscard]] bool ends_within(std::chrono::steady_clock::duration wait) const;
  /// Once it has ended: what a thread threw, if any did.
  [[nodiscard]] std::exception_ptr failure() const;

  [[nodiscard]] BeaconStatus status() const { return ledger_.status(); }

 private:
  [[nodiscard]] std::shared_future<std::exception_ptr> launch(const char* name,
                                                              void (BeaconService::*work)());
  void send_frames();
  void hear_packets();

  BeaconSettings settings_;
  BeaconLedger ledger_;
  std::optional<client::Subscriber> subscriber_;
  std::atomic<bool> stopping_ = false;
  std::vector<std::shared_future<std::exception_ptr>> threads_;
};

}  // namespace gfrx::cli
