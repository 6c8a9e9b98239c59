#include "service/transport/sockets.hpp"

#include <stdexcept>

#include <fmt/core.h>

namespace gfrx::service {

zmq::socket_t server_socket(zmq::context_t& context, zmq::socket_type type,
                            const std::string& secret_key) {
  zmq::socket_t socket(context, type);
  // At exit, peers have this long to read what is left for them.
  socket.set(zmq::sockopt::linger, 2000);
  socket.set(zmq::sockopt::handshake_ivl, 10'000);
  // Not ZeroMQ's heartbeats: libzmq 4.3.4 aborts if one arrives while a receive queue is full.
  socket.set(zmq::sockopt::tcp_keepalive, 1);
  socket.set(zmq::sockopt::tcp_keepalive_idle, 30);
  socket.set(zmq::sockopt::tcp_keepalive_intvl, 5);
  if (!secret_key.empty()) {
    socket.set(zmq::sockopt::curve_server, true);
    socket.set(zmq::sockopt::curve_secretkey, secret_key);
    socket.set(zmq::sockopt::zap_domain, "gfrx");
  }
  return socket;
}

void bind_socket(zmq::socket_t& socket, std::string_view key, const std::string& address) {
  try {
    socket.set(zmq::sockopt::ipv6, address.starts_with("tcp://["));
    socket.bind(address);
  } catch (const zmq::error_t& error) {
    throw std::runtime_error(fmt::format("cannot bind {} to {}: {}", key, address, error.what()));
  }
}

}  // namespace gfrx::service
