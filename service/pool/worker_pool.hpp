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
  static constexpr std::size_t most_tasks_per_worker = 8;

  /// Each worker is pinned to one of the placement's CPUs, in turn.
  explicit WorkerPool(int workers, const Placement& placement = {});
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  [[nodiscard]] int size() const { return workers_; }
  /// The most tasks that may be unfinished.
  [[nodiscard]] std::size_t capacity() const { return most_tasks_per_worker * workers_; }

  /// From one thread only.
  void submit(Task& task);

  /// Signalled after a task becomes `done`; for one that `may_wait`, perhaps after a later one.
  [[nodiscard]] const Wakeup& completions() const { return completions_; }

 private:
  void work(int worker);
  void stop();

  int workers_;
  TaskQueue queue_;
  Wakeup completions_;
  std::vector<std::thread> threads_;
};

}  // namespace gfrx::service
