// Says on standard error what the bridge's figures show: the lock, and whether it keeps up. It runs
// beside the stages, so one that is slow cannot keep it from speaking.
#pragma once

#include "clients/bridge/status.hpp"

namespace gfrx::cli {

class Watchman {
 public:
  void look(const BridgeStatus& status);

 private:
  /// A trouble is told when it begins, and again now and then while it lasts.
  class Reminder {
   public:
    [[nodiscard]] bool due();

   private:
    std::optional<BridgeClock::time_point> last_;
  };
  /// The same for a count, so that each of its steps is in one warning.
  class Growth {
   public:
    /// By how much it has grown since the last warning; 0 if none is due.
    [[nodiscard]] std::uint64_t due(std::uint64_t count);

   private:
    Reminder reminder_;
    std::uint64_t told_ = 0;
  };

  void look_at_lock(const SlotMakerStatus& slots);
  void look_at_lag(const BridgeStatus& status);
  void look_at_losses(const BridgeStatus& status);

  std::optional<LockState> state_;
  Reminder lock_;
  Reminder lag_;
  bool behind_ = false;  ///< As last told.
  Growth dropped_samples_;
  Growth dropped_slots_;
  Growth refused_slots_;
  Growth unanswered_slots_;
  Growth abandoned_searches_;
};

}  // namespace gfrx::cli
