#include "radio/sources/sink_connection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "detectors/air/limits.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

/// ZeroMQ counts messages and not bytes, so the queue that matters is the reader's own.
constexpr int most_unread_messages = 256;

/// Leaves the last frame of a message in `last`. `first` is the first of several, or else empty.
bool receive_frames(zmq::socket_t& socket, zmq::message_t& first, zmq::message_t& last) {
  first.rebuild();
  for (int frames = 0; frames == 0 || last.more(); ++frames) {
    if (frames == 1) {
      first.swap(last);
    }
    if (zmq_msg_recv(last.handle(), socket.handle(), ZMQ_DONTWAIT) < 0) {
      return false;
    }
  }
  return true;
}

}  // namespace

SinkConnection::SinkConnection(std::string address, std::string topic)
    : address_(std::move(address)), topic_(std::move(topic)) {
  dial();
}

void SinkConnection::dial() {
  for (Line& line : lines_) {
    const bool subscriber = &line == &lines_.back();
    if (line.socket) {
      zmq_socket_monitor(line.socket.handle(), nullptr, 0);
    }
    line.socket =
        zmq::socket_t(context_, subscriber ? zmq::socket_type::sub : zmq::socket_type::pull);
    line.socket.set(zmq::sockopt::linger, 0);
    line.socket.set(zmq::sockopt::ipv6, address_.find('[') != std::string::npos);
    line.socket.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(limits::batch_bytes));
    line.socket.set(zmq::sockopt::rcvhwm, most_unread_messages);
    line.socket.set(zmq::sockopt::tcp_keepalive, 1);
    line.socket.set(zmq::sockopt::tcp_keepalive_idle, 10);
    line.socket.set(zmq::sockopt::tcp_keepalive_intvl, 2);
    if (subscriber) {
      line.socket.set(zmq::sockopt::subscribe, topic_);
    }
    const std::string events = fmt::format("inproc://sink-events-{}", ++monitors_);
    zmq_socket_monitor(line.socket.handle(), events.c_str(),
                       ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED);
    line.monitor = zmq::socket_t(context_, zmq::socket_type::pair);
    line.monitor.set(zmq::sockopt::linger, 0);
    line.monitor.set(zmq::sockopt::rcvhwm, 0);
    line.monitor.connect(events);
    if (zmq_connect(line.socket.handle(), address_.c_str()) != 0) {
      throw std::invalid_argument(
          fmt::format("cannot connect to {}: {}; expected an address such as tcp://127.0.0.1:5555",
                      in_quotes(address_), zmq_strerror(zmq_errno())));
    }
  }
  dialled_ = std::chrono::steady_clock::now();
}

void SinkConnection::read_events() {
  for (Line& line : lines_) {
    zmq::message_t head;
    zmq::message_t address;
    while (receive_frames(line.monitor, head, address)) {
      std::uint16_t event = 0;
      std::memcpy(&event, head.data(), std::min(sizeof event, head.size()));
      const bool connected = event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
      lost_ = !connected && (lost_ || line.connected);
      line.connected = connected;
    }
  }
}

bool SinkConnection::take_message() {
  read_events();
  zmq::message_t key;
  if (receive_frames(lines_[0].socket, key, message_)) {
    published_ = false;
    return true;
  }
  // A subscription matches every key that begins with it.
  while (receive_frames(lines_[1].socket, key, message_)) {
    if (topic_.empty() || key.to_string_view() == topic_) {
      published_ = true;
      return true;
    }
  }
  return false;
}

std::optional<std::span<const char>> SinkConnection::receive(std::chrono::milliseconds wait) {
  if (!take_message()) {
    std::array<zmq_pollitem_t, 2> items{{{lines_[0].socket.handle(), 0, ZMQ_POLLIN, 0},
                                         {lines_[1].socket.handle(), 0, ZMQ_POLLIN, 0}}};
    zmq_poll(items.data(), items.size(), wait.count());
    if (!take_message()) {
      // After a failed handshake libzmq never dials again, and the next sink may be the other kind.
      if (lost_ || (sink_kind() == nullptr &&
                    std::chrono::steady_clock::now() - dialled_ > std::chrono::seconds(5))) {
        dial();
      }
      return std::nullopt;
    }
  }
  return std::span(message_.data<char>(), message_.size());
}

const char* SinkConnection::sink_kind() const {
  return lines_[0].connected ? "PUSH" : lines_[1].connected ? "PUB" : nullptr;
}

bool SinkConnection::take_loss() { return std::exchange(lost_, false); }

}  // namespace gfrx
