// One request on each connection, within limits of size, time and number.
#pragma once

#include <list>
#include <memory>

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/steady_timer.hpp>

#include "support/http/address.hpp"
#include "support/http/http_message.hpp"

namespace gfrx {

class HttpServer {
 public:
  using Warn = std::function<void(const std::string&)>;

  /// Throws std::runtime_error if it cannot listen.
  HttpServer(asio::io_context& context, const TcpAddress& address, HttpHandler handler, Warn warn);

  /// With the port that the system chose.
  [[nodiscard]] const TcpAddress& address() const { return address_; }

 private:
  class Connection;

  void accept();

  asio::ip::tcp::acceptor acceptor_;
  asio::steady_timer retry_;
  TcpAddress address_;
  HttpHandler handler_;
  Warn warn_;
  std::list<std::weak_ptr<Connection>> connections_;  ///< Oldest first.
};

}  // namespace gfrx
