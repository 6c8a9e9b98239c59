// The Asio thread: HTTP, signals and a timer. Its callbacks run on that thread.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "support/http/address.hpp"
#include "support/http/http_message.hpp"

namespace gfrx::service {

/// Call it before any thread starts, so that only the control thread is ever interrupted.
void block_control_signals();

class ControlThread {
 public:
  struct Callbacks {
    HttpHandler http;
    std::function<void()> stop;    ///< SIGINT or SIGTERM
    std::function<void()> reload;  ///< SIGHUP
    std::function<void()> tick;    ///< Once a second.
  };

  /// Throws std::runtime_error if it cannot listen.
  ControlThread(const TcpAddress& http, Callbacks callbacks);
  ~ControlThread();
  ControlThread(const ControlThread&) = delete;
  ControlThread& operator=(const ControlThread&) = delete;

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace gfrx::service
