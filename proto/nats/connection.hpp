// One connection to a NATS server: all that gfrx uses of libnats. It never reconnects.
#pragma once

#include <charconv>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "proto/nats/address.hpp"

namespace gfrx::nats {

using Clock = std::chrono::steady_clock;

struct Message {
  std::string_view subject;
  std::string_view reply_subject;
  std::string_view data;
  bool no_responders = false;         ///< The server's answer to a request that nobody takes.
  std::uint64_t stream_sequence = 0;  ///< Of a message from a stream.
  Clock::time_point arrival;
  std::shared_ptr<const void> owner;  ///< Keeps the three views alive.

  /// The subject's last token, or 0 if that is not a number.
  [[nodiscard]] std::uint64_t number() const {
    std::uint64_t value = 0;
    std::from_chars(subject.begin() + (subject.rfind('.') + 1), subject.end(), value);
    return value;
  }
};

struct Stream {
  std::string name;
  std::string subjects;
  int replicas = 1;
  std::chrono::seconds retention{};
  std::chrono::seconds duplicate_window{};
};

/// What any call below throws if the server, or the way to it, fails.
class Failure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Connection {
 public:
  /// Runs on a thread of the library, perhaps once more after the connection is destroyed.
  using Receiver = std::function<void(Message)>;

  virtual ~Connection() = default;

  [[nodiscard]] virtual bool is_open() const = 0;
  /// The most bytes that the server takes in one message.
  [[nodiscard]] virtual std::size_t max_payload() const = 0;

  /// Subscribers that name the same `queue` share the messages; it may be empty.
  virtual void subscribe(const std::string& subject, const std::string& queue) = 0;
  virtual void unsubscribe(const std::string& subject) = 0;
  /// Reads a stream in order from the sequence number `first`, or with 0 from its next message.
  virtual void follow(const Stream& stream, std::uint64_t first) = 0;
  /// Leaves a stream that exists as it is.
  virtual void create(const Stream& stream) = 0;

  /// A stream keeps one message for each `id`. It and `reply_subject` may be empty.
  virtual void publish(const std::string& subject, std::string_view data,
                       const std::string& reply_subject, const std::string& id) = 0;
  /// Waits until the server has seen all earlier calls, and throws if it refused one.
  virtual void confirm() = 0;
};

/// False in a build without libnats.
[[nodiscard]] bool is_supported();

/// The user's password, or without a user a token, comes from GFRX_NATS_PASSWORD.
[[nodiscard]] std::unique_ptr<Connection> open_connection(const Address& address,
                                                          const std::string& name,
                                                          const Connection::Receiver& receiver);

}  // namespace gfrx::nats
