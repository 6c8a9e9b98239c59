// Errands that one thread leaves for another. None of this is on the path of a slot's decoding.
#pragma once

#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "service/system/wakeup.hpp"

namespace gfrx::service {

using Errand = std::function<void()>;

class Mailbox {
 public:
  void post(Errand errand);

  /// Readable while errands wait.
  [[nodiscard]] int file() const { return wakeup_.file(); }
  /// Runs the waiting errands in order. One that throws is logged.
  void run_errands();

 private:
  std::mutex mutex_;
  std::vector<Errand> errands_;
  Wakeup wakeup_;
};

/// A thread for slow work, such as files. It finishes all of its errands before it is destroyed.
class ErrandThread {
 public:
  explicit ErrandThread(const char* name);
  ~ErrandThread();
  ErrandThread(const ErrandThread&) = delete;
  ErrandThread& operator=(const ErrandThread&) = delete;

  void post(Errand errand) { mailbox_.post(std::move(errand)); }

 private:
  Mailbox mailbox_;
  bool finished_ = false;
  std::thread thread_;
};

}  // namespace gfrx::service
