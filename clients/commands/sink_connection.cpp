#include "clients/commands/sink_connection.hpp"

#include <fmt/core.h>

#include <cstring>
#include <stdexcept>
#include <utility>

#include "detectors/air/limits.hpp"
#include "detectors/config/text.hpp"

namespace gfrx::cli {
namespace {

/// Leaves the last frame of a message in `frame`, and the first in `first` if that is given.
bool receive_frames(zmq::socket_t& socket, zmq::message_t& frame, std::uint16_t* first = nullptr) {
  do {
    if (zmq_msg_recv(frame.handle(), socket.handle(), ZMQ_DONTWAIT) < 0) {
      return false;
    }
    if (first != nullptr && frame.size() >= sizeof *first) {
      std::memcpy(std::exchange(first, nullptr), frame.data(), sizeof *first);
    }
  } while (frame.more());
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
    zmq::message_t frame;
    for (std::uint16_t event = 0; receive_frames(line.monitor, frame, &event);) {
      const bool connected = event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
      lost_ = !connected && (lost_ || line.connected);
      line.connected = connected;
    }
  }
}

bool SinkConnection::take_message() {
  read_events();
  return receive_frames(lines_[0].socket, message_) || receive_frames(lines_[1].socket, message_);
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

}  // namespace gfrx::cli
