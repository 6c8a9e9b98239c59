// Turns finished jobs into replies and published results. Its messages are reused from slot to
// slot.
#pragma once

#include <cstdint>
#include <string>

#include "service/engine/batch_check.hpp"
#include "service/engine/cell_state.hpp"
#include "service/pool/task.hpp"

namespace gfrx::service {

class Publisher {
 public:
  explicit Publisher(Outlet& outlet);

  /// Publishes what the job found once its turn has come, and replies if it completes its batch.
  /// `task` is null for a job that was shed.
  void finish(const SlotJob& job, const Task* task);

  void refuse(const Batch& batch, const Refusal& refusal);

  void publish_activity(const CellState& cell);

 private:
  [[nodiscard]] std::string slot_result(const SlotJob& job, const Task* task);
  void publish(CellState& cell, const Publication& publication);
  void reply(Batch& batch);

  Outlet* outlet_;
  std::uint64_t epoch_;
  v1::SlotResult result_;
  v1::Packet packet_;
  std::string topic_;
  std::string bytes_;
};

}  // namespace gfrx::service
