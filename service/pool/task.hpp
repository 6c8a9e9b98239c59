// What the socket thread lends to a worker.
#pragma once

#include <atomic>
#include <span>

#include "detectors/receiver/receiver.hpp"
#include "service/system/clock.hpp"

namespace gfrx::service {

/// From `WorkerPool::submit` until `done` it belongs to the pool, with all that it points to.
struct Task {
  const Cell* cell = nullptr;
  const Knowledge* knowledge = nullptr;
  std::span<Receiver> receivers;  ///< One for each worker.
  Job job;
  /// Its completion need not be signalled while the workers have plenty left.
  bool may_wait = false;

  Report report;  ///< Reserved for the cell by the submitter; untouched if `late`.
  bool late = false;
  Time begun;
  Time ended;
  std::atomic<bool> done{false};
};

}  // namespace gfrx::service
