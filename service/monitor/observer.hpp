// The socket thread's side of monitoring: it copies what the HTTP server asks for.
#pragma once

#include <memory>
#include <optional>

#include "service/engine/engine.hpp"
#include "service/monitor/routes.hpp"

namespace gfrx::service {

class Observer {
 public:
  /// Keeps a few slots a second of the cell that the status page last showed.
  void note(const SlotJob& job, const Report& report);

  /// Fills in what the engine knows.
  void describe(Snapshot& snapshot, const Engine& engine, const SnapshotRequest& request);

 private:
  void add_detail(CellDetail& detail, const CellState& cell);

  std::optional<std::uint32_t> watched_;
  std::shared_ptr<const SlotSample> sample_;
  Time next_sample_;
};

}  // namespace gfrx::service
