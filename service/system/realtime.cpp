#include "service/system/realtime.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include <fmt/format.h>

#include "service/system/log.hpp"

namespace gfrx::service {

void place_thread(pthread_t thread, const std::string& role, const Placement& placement) {
  if (!placement.cpus.empty()) {
    cpu_set_t mask;
    CPU_ZERO(&mask);
    for (const int cpu : placement.cpus) {
      CPU_SET(cpu, &mask);
    }
    if (const int error = pthread_setaffinity_np(thread, sizeof mask, &mask); error != 0) {
      log::warning("cannot pin {} to CPU {}: {}", role, fmt::join(placement.cpus, ","),
                   std::system_category().message(error));
    }
  }
  if (placement.priority > 0) {
    const sched_param parameters{.sched_priority = placement.priority};
    if (const int error = pthread_setschedparam(thread, SCHED_FIFO, &parameters); error != 0) {
      log::warning("cannot give {} real-time priority {}: {}; it needs CAP_SYS_NICE or LimitRTPRIO",
                   role, placement.priority, std::system_category().message(error));
    }
  }
}

void lock_memory() {
  // Under a finite limit, locking future pages would make some later allocation fail instead.
  rlimit limit{};
  getrlimit(RLIMIT_MEMLOCK, &limit);
  const bool unlimited = limit.rlim_cur == RLIM_INFINITY || geteuid() == 0;
  if (mlockall(MCL_CURRENT | MCL_ONFAULT | (unlimited ? MCL_FUTURE : 0)) != 0) {
    log::warning("cannot lock memory: {}; it needs CAP_IPC_LOCK or LimitMEMLOCK=infinity",
                 std::system_category().message(errno));
  } else if (!unlimited) {
    log::warning("only the memory in use now is locked; the rest needs LimitMEMLOCK=infinity");
  }
}

}  // namespace gfrx::service
