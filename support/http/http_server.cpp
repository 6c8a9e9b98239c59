#include "support/http/http_server.hpp"

#include <array>

#include <fmt/core.h>
#include <asio/write.hpp>

namespace gfrx {
namespace {

constexpr std::size_t max_connections = 64;
constexpr std::chrono::seconds time_for_request{5};
constexpr std::chrono::seconds time_for_response{10};
constexpr std::chrono::seconds time_to_hang_up{1};

}  // namespace

class HttpServer::Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(asio::ip::tcp::socket socket, const HttpHandler& handler)
      : socket_(std::move(socket)), timer_(socket_.get_executor()), handler_(&handler) {}

  void start() {
    close_after(time_for_request);
    read();
  }

  void close() {
    asio::error_code ignored;
    socket_.close(ignored);
  }

 private:
  void close_after(std::chrono::seconds time) {
    timer_.expires_after(time);
    timer_.async_wait([weak = weak_from_this()](asio::error_code cancelled) {
      if (const auto self = weak.lock(); self && !cancelled) {
        self->close();
      }
    });
  }

  /// After the response it reads on and discards: closing with input unread would reset the
  /// connection, and could take the response with it.
  void read() {
    socket_.async_read_some(asio::buffer(chunk_),
                            [self = shared_from_this()](asio::error_code error, std::size_t size) {
                              if (!error) {
                                self->take({self->chunk_.data(), size});
                              }
                            });
  }

  void take(std::string_view bytes) {
    if (response_.empty() && http_request_complete(request_.append(bytes))) {
      respond();
    } else {
      read();
    }
  }

  void respond() {
    response_ = answer_http(request_, *handler_);
    close_after(time_for_response);
    asio::async_write(socket_, asio::buffer(response_),
                      [self = shared_from_this()](asio::error_code error, std::size_t) {
                        self->socket_.shutdown(asio::socket_base::shutdown_send, error);
                        self->close_after(time_to_hang_up);
                        self->read();
                      });
  }

  asio::ip::tcp::socket socket_;
  asio::steady_timer timer_;
  const HttpHandler* handler_;
  std::array<char, 4096> chunk_{};
  std::string request_;
  std::string response_;
};

HttpServer::HttpServer(asio::io_context& context, const TcpAddress& address, HttpHandler handler,
                       Warn warn)
    : acceptor_(context),
      retry_(context),
      address_(address),
      handler_(std::move(handler)),
      warn_(std::move(warn)) {
  try {
    acceptor_ = {context, {asio::ip::make_address(address.host), address.port}};
  } catch (const asio::system_error& error) {
    throw std::runtime_error(
        fmt::format("cannot bind http to {}: {}", address.text(), error.code().message()));
  }
  address_.port = acceptor_.local_endpoint().port();
  accept();
}

void HttpServer::accept() {
  acceptor_.async_accept([this](asio::error_code error, asio::ip::tcp::socket socket) {
    if (error) {
      warn_("cannot accept an HTTP connection: " + error.message());
      retry_.expires_after(std::chrono::milliseconds(100));
      retry_.async_wait([this](asio::error_code) { accept(); });
      return;
    }
    // The oldest connection makes way, so that idle ones cannot shut out a health check.
    connections_.remove_if([](const auto& connection) { return connection.expired(); });
    if (connections_.size() >= max_connections) {
      connections_.front().lock()->close();
      connections_.pop_front();
    }
    const auto connection = std::make_shared<Connection>(std::move(socket), handler_);
    connections_.push_back(connection);
    connection->start();
    accept();
  });
}

}  // namespace gfrx
