// Sends a beacon's frames one after another, to a sink that may be absent, stall or go away. After
// a break the numbers go on with the time, and none is used twice.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "clients/beacon/burst_maker.hpp"
#include "clients/beacon/ledger.hpp"
#include "radio/sinks/playout.hpp"

namespace gfrx::cli {

struct FrameSettings {
  BurstSettings bursts;
  std::optional<std::uint64_t> first_frame;  ///< By default `frame_of_now`.
  std::optional<std::uint64_t> frames;
  std::vector<std::uint32_t> fixed_receipts;  ///< Distinct. Each frame carries these.
  std::optional<double> lead_s;
  /// It may throw SinkLost, and is then called again.
  std::function<std::unique_ptr<LiveSink>()> open_sink;
};

/// The Unix time over the length of a frame.
[[nodiscard]] std::uint64_t frame_of_now(const BeaconFormat& format);

class FrameSender {
 public:
  /// `format` and `ledger` must outlive it.
  FrameSender(const BeaconFormat& format, FrameSettings settings, BeaconLedger& ledger);

  /// Goes on for a moment. False once all frames are sent.
  [[nodiscard]] bool step();

 private:
  using Clock = std::chrono::steady_clock;

  void open();
  void start();
  void lose(const SinkLost& cause);
  [[nodiscard]] bool play();
  void leave_out(std::uint64_t frames);
  void begin_frame();
  void show_waiting(const std::string& reason);

  const BeaconFormat* format_;
  FrameSettings settings_;
  BeaconLedger* ledger_;

  std::unique_ptr<LiveSink> sink_;
  std::optional<BurstMaker> maker_;
  std::unique_ptr<Playout> playout_;  ///< Once the sink has had room.
  Clock::time_point retry_at_;
  std::string waiting_for_;  ///< As last told; empty while it sends.

  std::uint64_t sent_ = 0;
  std::uint64_t number_ = 0;  ///< These two are of the next frame. The index counts from the start
  std::uint64_t index_ = 0;   ///< of the playout.
  std::uint64_t latest_number_ = 0;
  Clock::time_point latest_made_;
  std::vector<Complex> burst_;
  std::span<const Complex> rest_;  ///< Of the burst.
};

}  // namespace gfrx::cli
