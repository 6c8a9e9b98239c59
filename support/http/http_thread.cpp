#include "support/http/http_thread.hpp"

#include <thread>

#include "support/http/http_server.hpp"

namespace gfrx {

struct HttpThread::Loop {
  Loop(const TcpAddress& address, HttpHandler handler, HttpServer::Warn warn)
      : server(context, address, std::move(handler), std::move(warn)) {}

  asio::io_context context{1};
  HttpServer server;
  std::thread thread{[this] { context.run(); }};
};

HttpThread::HttpThread(const TcpAddress& address, HttpHandler handler,
                       std::function<void(const std::string&)> warn)
    : loop_(std::make_unique<Loop>(address, std::move(handler), std::move(warn))) {}

HttpThread::~HttpThread() {
  loop_->context.stop();
  loop_->thread.join();
}

const TcpAddress& HttpThread::address() const { return loop_->server.address(); }

}  // namespace gfrx
