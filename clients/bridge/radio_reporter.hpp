// Tells the daemon the state of the radio: in a batch of slots while any flow, and else in a batch
// without slots. A daemon that does not take those is sent only one, since it logs a refusal.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include <gfrx/client.hpp>

#include "clients/bridge/status.hpp"

namespace gfrx::cli {

[[nodiscard]] v1::RadioReport radio_report(const BridgeStatus& status);

class RadioReporter {
 public:
  /// `cell_id` is that of any cell that the radio serves.
  RadioReporter(std::uint32_t cell_id, std::function<BridgeStatus()> status);

  /// Adds a report to a batch that is about to be sent, if one is due.
  void add_to(v1::SlotBatch& header);
  /// Sends a report by itself, if no batch has taken one for a while.
  void send_alone(client::Sender& sender);
  /// Takes an answer if it is to such a report, and says whether it was.
  [[nodiscard]] bool take(const client::Answer& answer);
  /// The next daemon may be of another version.
  void forget_daemon() { understood_ = true; }

  /// For any thread.
  [[nodiscard]] bool awaits_answer() const { return unanswered_id_ != no_batch; }

 private:
  static constexpr std::uint64_t no_batch = 0;

  std::uint32_t cell_id_;
  std::function<BridgeStatus()> status_;
  BridgeClock::time_point due_in_batch_;
  BridgeClock::time_point due_alone_;
  std::atomic<std::uint64_t> unanswered_id_ = no_batch;
  bool understood_ = true;
};

}  // namespace gfrx::cli
