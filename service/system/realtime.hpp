// Requests for real-time treatment. Each that the system refuses is a warning, not an error.
#pragma once

#include <pthread.h>

#include <string>
#include <vector>

namespace gfrx::service {

struct Placement {
  std::vector<int> cpus;  ///< Empty: any.
  int priority = 0;       ///< Of SCHED_FIFO; 0 leaves the scheduling alone.
};

/// `role` names the thread in warnings. Threads that it starts later inherit the placement.
void place_thread(pthread_t thread, const std::string& role, const Placement& placement);

/// Keeps the pages that the process touches, now and later, out of swap.
void lock_memory();

}  // namespace gfrx::service
