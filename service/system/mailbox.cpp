#include "service/system/mailbox.hpp"

#include <poll.h>
#include <pthread.h>

#include <utility>

#include "service/system/log.hpp"

namespace gfrx::service {

void Mailbox::post(Errand errand) {
  const std::scoped_lock lock(mutex_);
  errands_.push_back(std::move(errand));
  wakeup_.signal();
}

void Mailbox::run_errands() {
  std::vector<Errand> errands;
  {
    const std::scoped_lock lock(mutex_);
    wakeup_.clear();
    errands.swap(errands_);
  }
  for (Errand& errand : errands) {
    try {
      std::exchange(errand, nullptr)();
    } catch (const std::exception& error) {
      log::error("{}", error.what());
    }
  }
}

ErrandThread::ErrandThread(const char* name)
    : thread_([this] {
        while (!finished_) {
          pollfd mail{mailbox_.file(), POLLIN, 0};
          poll(&mail, 1, -1);
          mailbox_.run_errands();
        }
      }) {
  pthread_setname_np(thread_.native_handle(), name);
}

ErrandThread::~ErrandThread() {
  post([this] { finished_ = true; });
  thread_.join();
}

}  // namespace gfrx::service
