#include "service/pool/worker_pool.hpp"

#include <fmt/core.h>

#include "detectors/kernels/instruction_set.hpp"

namespace gfrx::service {

// The queue has room for the tasks, and for the null entry that stops each worker.
WorkerPool::WorkerPool(int workers, const Placement& placement)
    : workers_(workers), queue_(capacity() + workers) {
  try {
    for (int worker = 0; worker < workers; ++worker) {
      const pthread_t thread =
          threads_.emplace_back(&WorkerPool::work, this, worker).native_handle();
      Placement own{{}, placement.priority};
      if (!placement.cpus.empty()) {
        own.cpus = {placement.cpus[worker % placement.cpus.size()]};
      }
      pthread_setname_np(thread, fmt::format("worker-{}", worker).c_str());
      place_thread(thread, fmt::format("worker {}", worker), own);
    }
  } catch (...) {
    stop();
    throw;
  }
}

WorkerPool::~WorkerPool() { stop(); }

void WorkerPool::submit(Task& task) {
  task.done.store(false, std::memory_order_relaxed);
  queue_.push(&task);
}

void WorkerPool::work(int worker) {
  const FlushDenormals flush;
  while (Task* task = queue_.pop()) {
    task->begun = Clock::now();
    task->late = task->job.deadline && task->begun > *task->job.deadline;
    if (!task->late) {
      task->receivers[worker].receive(*task->cell, *task->knowledge, task->job, task->report);
    }
    task->ended = Clock::now();
    const bool may_wait = task->may_wait;
    task->done.store(true, std::memory_order_release);
    if (!may_wait || queue_.size() <= workers_) {
      completions_.signal();
    }
  }
}

void WorkerPool::stop() {
  for (std::size_t count = 0; count < threads_.size(); ++count) {
    queue_.push(nullptr);
  }
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

}  // namespace gfrx::service
