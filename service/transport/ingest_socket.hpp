// The ROUTER that takes batches and sends replies.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>

#include "service/engine/transport.hpp"
#include "service/settings/settings.hpp"
#include "service/transport/authenticator.hpp"

namespace gfrx::service {

class IngestSocket {
 public:
  /// `authenticator` is null without CURVE.
  IngestSocket(zmq::context_t& context, const ServiceSettings& settings,
               const Authenticator* authenticator);

  [[nodiscard]] zmq::socket_t& socket() { return socket_; }

  /// Nothing if no request waits.
  [[nodiscard]] std::optional<Request> receive();

  /// Drops and counts the reply if its client is gone, or has left too many unread.
  void reply(const ReplyAddress& address, std::string message);

  /// Forgets the clients that have read all their replies.
  void tidy();

  [[nodiscard]] std::uint64_t replies_dropped() const { return replies_dropped_; }

 private:
  /// The bytes of one client's replies that ZeroMQ still holds. Its own limit counts messages.
  using Backlog = std::shared_ptr<std::atomic<std::size_t>>;

  [[nodiscard]] static zmq::message_t counted_message(std::string bytes, const Backlog& backlog);
  [[nodiscard]] bool send_envelope(const ReplyAddress& address);

  zmq::socket_t socket_;
  const Authenticator* authenticator_;
  std::size_t backlog_limit_;
  std::unordered_map<std::string, Backlog> backlogs_;
  std::uint64_t replies_dropped_ = 0;
};

}  // namespace gfrx::service
