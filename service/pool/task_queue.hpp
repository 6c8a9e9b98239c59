// A lock-free ring from one producer to many consumers, which sleep while it is empty. No thread
// ever waits for another to finish a step, so it is safe under real-time priorities.
#pragma once

#include <semaphore.h>

#include <atomic>
#include <cstddef>
#include <vector>

namespace gfrx::service {

struct Task;

class TaskQueue {
 public:
  /// The producer never has more than `capacity` entries in the queue.
  explicit TaskQueue(std::size_t capacity) : ring_(capacity) { sem_init(&available_, 0, 0); }
  ~TaskQueue() { sem_destroy(&available_); }
  TaskQueue(const TaskQueue&) = delete;
  TaskQueue& operator=(const TaskQueue&) = delete;

  void push(Task* task) {
    ring_[tail_++ % ring_.size()].store(task, std::memory_order_release);
    sem_post(&available_);
  }

  [[nodiscard]] Task* pop() {
    while (sem_wait(&available_) != 0) {
    }
    // The entry is read before it is claimed: once claimed, the producer may overwrite it.
    std::size_t head = head_.load(std::memory_order_acquire);
    Task* task = nullptr;
    do {
      task = ring_[head % ring_.size()].load(std::memory_order_acquire);
    } while (!head_.compare_exchange_weak(head, head + 1, std::memory_order_acq_rel));
    return task;
  }

  [[nodiscard]] int size() {
    int count = 0;
    sem_getvalue(&available_, &count);
    return count;
  }

 private:
  std::vector<std::atomic<Task*>> ring_;
  std::size_t tail_ = 0;
  std::atomic<std::size_t> head_{0};
  sem_t available_{};  // std::counting_semaphore spins, and GCC 12's can miss a wake-up.
};

}  // namespace gfrx::service
