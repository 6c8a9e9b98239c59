// What the engine knows of the outside: requests come in, and replies and results go out.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "service/system/clock.hpp"

namespace gfrx::service {

struct ReplyAddress {
  std::string client;    ///< Tells senders apart, for fairness.
  std::string envelope;  ///< Whatever else the transport needs to deliver the reply.
  /// It came through a broker, which cannot slow a sender down. So it is refused when there is no
  /// room, and its reply follows its packets, to vouch for them.
  bool brokered = false;
};

struct Request {
  ReplyAddress sender;
  std::size_t frames = 2;  ///< As received; only the first two are kept.
  std::span<const std::byte> header;
  std::span<const std::byte> samples;
  std::shared_ptr<const void> owner;  ///< Keeps `samples` alive.
  Time arrival;
  bool revoked = false;  ///< The sender connected with a key that is no longer allowed.
};

enum class Topic { slot, packet, activity };

/// None of its calls blocks.
class Outlet {
 public:
  virtual ~Outlet() = default;

  /// While false, no new batch is to be accepted.
  [[nodiscard]] virtual bool has_room() const { return true; }
  virtual void reply(const ReplyAddress& address, std::string message) = 0;

  /// False if nobody listens to any topic of this kind, so that its messages need not be made.
  [[nodiscard]] virtual bool wants(Topic kind) const = 0;
  virtual void publish(std::string_view topic, std::string_view message) = 0;
};

}  // namespace gfrx::service
