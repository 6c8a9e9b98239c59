// What a running beacon says of itself. The log, the metrics and the summary all read this.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "clients/cli/reminder.hpp"
#include "radio/beacon/receipt_book.hpp"
#include "support/http/metric_set.hpp"

namespace gfrx::cli {

struct BeaconStatus {
  /// In Europe's band for 500 mW, 869.4 to 869.65 MHz.
  static constexpr double lawful_share = 0.1;

  /// Counts a frame with so many distinct receipts.
  void count_frame(const BeaconFormat& format, std::uint64_t number, std::size_t receipt_count);
  /// Of the time of the frames that were sent.
  [[nodiscard]] double share() const;
  /// False too while the output hangs, or takes no samples.
  [[nodiscard]] bool sending() const;

  /// When the latest frame was made; nothing while the output is not open.
  std::optional<std::chrono::steady_clock::time_point> made_at;
  std::uint64_t frames = 0;
  std::uint64_t missed_frames = 0;  ///< Whose time went by in a break.
  std::uint32_t latest_frame = 0;
  double frame_s = 0;
  double air_s = 0;
  double most_share = 0;  ///< With all receipt slots full.
  std::uint64_t underflows = 0;
  std::uint64_t losses = 0;  ///< Of the transmitter.

  bool wants_packets = false;
  bool hears_daemon = false;
  std::uint64_t packets = 0;
  std::uint64_t missed_packets = 0;  ///< Lost on their way from the daemon.
  ReceiptCounts receipts;
};

/// Before the first frame.
[[nodiscard]] BeaconStatus first_status(const BeaconFormat& format);
/// Warns if full frames would take more than the lawful share.
void check_share(const BeaconFormat& format);

/// A few lines.
[[nodiscard]] std::string summarise(const BeaconStatus& status);
void add_beacon_metrics(MetricSet& set, const BeaconStatus& status);

/// Warns now and then of what was not sent.
class BeaconWatchman {
 public:
  void look(const BeaconStatus& status);

 private:
  bool stalled_ = false;  ///< As last told.
  Growth underflows_;
  Growth missed_frames_;
  Growth no_room_;
  Growth late_;
  Growth stray_;
  Growth missed_packets_;
};

}  // namespace gfrx::cli
