// The list of allowed CURVE keys, as the ZAP handler of a context (ZeroMQ RFC 27). Without a
// handler libzmq would admit anyone who knows the daemon's public key.
#pragma once

#include <cstdint>
#include <set>
#include <string>

#include <zmq.hpp>

namespace gfrx::service {

class Authenticator {
 public:
  /// Make it before any socket is bound, and destroy it after they are all closed.
  Authenticator(zmq::context_t& context, std::set<std::string> allowed);

  void allow(std::set<std::string> keys) { allowed_ = std::move(keys); }
  /// Whether the key of the connection that `frame` came over is still on the list.
  [[nodiscard]] bool allows(zmq::message_t& frame) const;

  [[nodiscard]] zmq::socket_t& socket() { return socket_; }
  /// Answers one waiting request, if there is any.
  void answer();

  [[nodiscard]] std::uint64_t denied() const { return denied_; }

 private:
  zmq::socket_t socket_;
  std::set<std::string> allowed_;
  std::uint64_t denied_ = 0;
};

}  // namespace gfrx::service
