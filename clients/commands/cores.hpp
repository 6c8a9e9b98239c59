// How many threads a command uses unless it is told.
#pragma once

#include <sched.h>

namespace gfrx::cli {

[[nodiscard]] inline int allowed_cores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

}  // namespace gfrx::cli
