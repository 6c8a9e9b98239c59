// Says on standard error what the bridge's figures show: the lock, and whether it keeps up. It runs
// beside the stages, so one that is slow cannot keep it from speaking.
#pragma once

#include "clients/bridge/status.hpp"

namespace gfrx::cli {

class Watchman {
 public:
  void look(const BridgeStatus& status);

 private:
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
  Growth missed_beacons_;
  BeaconWatchman beacon_;
};

}  // namespace gfrx::cli
