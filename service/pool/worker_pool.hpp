// The threads that run the receiver. Between taking a task and handing it back, a worker neither
// locks nor allocates.
#pragma once

#include <cstddef>
#include <thread>
#include <vector>

#include "service/pool/task.hpp"
#include "service/pool/task_queue.hpp"
#include "service/system/realtime.hpp"
#include "service/system/wakeup.hpp"

namespace gfrx::service {

class WorkerPool {
 public:
  /// Each worker is pinned to one of the placement's CPUs, in turn.
  explicit WorkerPool(int workers, const Placement& placement = {});
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  [[nodiscard]] int size() const { return static_cast<int>(threads_.size()); }
  /// The most tasks that may be unfinished: for each worker, one in hand and one waiting.
  [[nodiscard]] std::size_t capacity() const { return 2 * threads_.size(); }

  /// From one thread only.
  void submit(Task& task);

  /// Signalled after each task becomes `done`.
  [[nodiscard]] const Wakeup& completions() const { return completions_; }

 private:
  void work(int worker);
  void stop();

  TaskQueue queue_;
  Wakeup completions_;
  std::vector<std::thread> threads_;
};

}  // namespace gfrx::service
