// The connection to a GNU Radio ZeroMQ sink. It dials as PULL and as SUB, and the sink's handshake
// admits the one that suits it, so nobody has to say which sink it is.
#pragma once

#include <array>
#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <zmq.hpp>

namespace gfrx {

class SinkConnection {
 public:
  /// Of a PUB sink it takes the messages whose key is `topic`, or all if that is empty. Throws
  /// std::invalid_argument for a bad address.
  SinkConnection(std::string address, std::string topic);

  /// The next message without its key, valid until the next call; nothing if none came in time.
  [[nodiscard]] std::optional<std::span<const char>> receive(std::chrono::milliseconds wait);

  /// "PUSH" or "PUB"; null while there is no connection.
  [[nodiscard]] const char* sink_kind() const;
  /// Whether the latest message came from a PUB sink, which drops what is not read.
  [[nodiscard]] bool last_was_published() const { return published_; }
  /// Whether the sink has gone since the last call. Ask when `receive` has given nothing.
  [[nodiscard]] bool take_loss();

 private:
  struct Line {
    zmq::socket_t socket;
    zmq::socket_t monitor;
    bool connected = false;
  };

  void dial();
  void read_events();
  bool take_message();

  std::string address_;
  std::string topic_;
  zmq::context_t context_;
  std::array<Line, 2> lines_;  ///< PULL, then SUB.
  zmq::message_t message_;
  std::chrono::steady_clock::time_point dialled_;
  int monitors_ = 0;
  bool lost_ = false;
  bool published_ = false;
};

}  // namespace gfrx
