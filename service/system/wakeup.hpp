// A file that becomes readable when any thread asks, so that a poll can wait for other threads.
#pragma once

#include <sys/eventfd.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace gfrx::service {

class Wakeup {
 public:
  Wakeup() : file_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
    if (file_ < 0) {
      throw std::system_error(errno, std::system_category(), "eventfd");
    }
  }
  ~Wakeup() { close(file_); }
  Wakeup(const Wakeup&) = delete;
  Wakeup& operator=(const Wakeup&) = delete;

  [[nodiscard]] int file() const { return file_; }
  void signal() const { eventfd_write(file_, 1); }
  void clear() const {
    eventfd_t count = 0;
    eventfd_read(file_, &count);
  }

 private:
  int file_;
};

}  // namespace gfrx::service
