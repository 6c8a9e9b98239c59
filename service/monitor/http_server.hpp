// One request on each connection, within limits of size, time and number.
#pragma once

#include <list>
#include <memory>

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/steady_timer.hpp>

#include "service/monitor/http_message.hpp"
#include "service/settings/address.hpp"

namespace gfrx::service {

class HttpServer {
 public:
  HttpServer(asio::io_context& context, const TcpAddress& address, HttpHandler handler);

 private:
  class Connection;

  void accept();

  asio::ip::tcp::acceptor acceptor_;
  asio::steady_timer retry_;
  HttpHandler handler_;
  std::list<std::weak_ptr<Connection>> connections_;  ///< Oldest first.
};

}  // namespace gfrx::service
