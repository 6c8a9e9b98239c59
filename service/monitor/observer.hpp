// The socket thread's side of monitoring: it copies what the HTTP server asks for.
#pragma once

#include <map>
#include <vector>

#include "service/engine/engine.hpp"
#include "service/monitor/busy_slots.hpp"
#include "service/monitor/rates.hpp"
#include "service/monitor/routes.hpp"

namespace gfrx::service {

class Observer {
 public:
  /// Keeps a few slots of a few cells: those that the status page last showed, or else the first.
  void note(const SlotJob& job, const Report& report);
  /// Call it once a second.
  void tick(const Engine& engine);

  /// Fills in what the engine knows.
  void describe(Snapshot& snapshot, const Engine& engine, const SnapshotRequest& request);

 private:
  struct Watched {
    std::uint32_t id = 0;
    BusySlots slots;
  };

  [[nodiscard]] RateHistory& history_of(const CellState& cell);
  [[nodiscard]] const BusySlots& watch(std::uint32_t id);
  void add_detail(CellDetail& detail, const CellState& cell);

  std::vector<Watched> watched_;  ///< From the one that was shown last.
  std::map<std::uint32_t, RateHistory> histories_;
  Time last_tick_ = Clock::now();
};

}  // namespace gfrx::service
