// Counts a finished slot in its cell's statistics. This is the only reader of a batch's truth.
#pragma once

#include "service/engine/cell_state.hpp"
#include "service/pool/task.hpp"

namespace gfrx::service {

class Scorer {
 public:
  /// `task` is null for a slot that was shed.
  void count(const SlotJob& job, const Task* task);

 private:
  void compare(const SlotJob& job, const v1::SlotTruth& truth, const Task* task);

  SlotTruth sent_;  ///< Kept for its memory.
};

}  // namespace gfrx::service
