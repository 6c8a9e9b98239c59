// Passes the slots of a recording or a stream to the daemon, and accounts for every one.
#pragma once

#include <gfrx/client.hpp>

#include "detectors/air/cell.hpp"
#include "detectors/sync/cut_slot.hpp"

namespace gfrx::cli {

struct ForwardCounts {
  std::uint64_t slots = 0;  ///< Once all is answered, the sum of the next five.
  std::uint64_t processed = 0;
  std::uint64_t late = 0;
  std::uint64_t invalid = 0;
  std::uint64_t refused = 0;     ///< For want of room, or during a shutdown.
  std::uint64_t unanswered = 0;  ///< The daemon went away, or the user stopped the wait for it.
  std::uint64_t packets = 0;

  [[nodiscard]] std::string summary() const;
};

class SlotForwarder {
 public:
  struct Settings {
    SampleFormat format = SampleFormat::cf32;
    /// How long to wait for a daemon that is away before throwing; for ever if absent.
    std::optional<client::Duration> patience;
    /// Fields to set in every batch, such as a deadline.
    v1::SlotBatch header;
  };

  SlotForwarder(const Cell& cell, client::Endpoint daemon, Settings settings);

  /// Waits while the daemon is busy or away, and says so. Throws std::invalid_argument if the
  /// daemon refuses the cell.
  void send(const CutSlot& slot);
  /// Takes in the replies that have come.
  void poll();
  /// Waits for the rest.
  void finish();

  [[nodiscard]] const ForwardCounts& counts() const { return counts_; }

 private:
  [[nodiscard]] std::span<const std::byte> encode(const CutSlot& slot);
  void take(const client::Answer& answer);

  client::Sender sender_;
  Settings settings_;
  Matrix samples_;
  Matrix scratch_;
  std::vector<std::byte> bytes_;
  std::optional<std::uint64_t> last_slot_;
  ForwardCounts counts_;
};

}  // namespace gfrx::cli
