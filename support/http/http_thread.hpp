// An HTTP server on a thread of its own, for a program that has no other use for Asio.
#pragma once

#include <memory>

#include "support/http/address.hpp"
#include "support/http/http_message.hpp"

namespace gfrx {

class HttpThread {
 public:
  /// Both functions run on that thread. Throws std::runtime_error if it cannot listen.
  HttpThread(const TcpAddress& address, HttpHandler handler,
             std::function<void(const std::string&)> warn);
  ~HttpThread();
  HttpThread(const HttpThread&) = delete;
  HttpThread& operator=(const HttpThread&) = delete;

  /// With the port that the system chose.
  [[nodiscard]] const TcpAddress& address() const;

 private:
  struct Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace gfrx
