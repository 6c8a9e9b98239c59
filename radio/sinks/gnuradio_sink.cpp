// A REQ Source asks for a number of items, as four bytes, and keeps what it gets beyond them. So no
// samples queue in the sockets, and the flowgraph's radio sets the pace. A PULL Source queues
// seconds of them, and so must be paced by the host's clock.
#include <fmt/core.h>

#include <zmq.hpp>

#include "radio/sinks/live_sink.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

class GnuRadioSink final : public LiveSink {
 public:
  GnuRadioSink(const std::string& address, SinkSocket kind, SampleFormat format)
      : replies_(kind == SinkSocket::rep),
        format_(format),
        socket_(context_, replies_ ? zmq::socket_type::rep : zmq::socket_type::push) {
    socket_.set(zmq::sockopt::linger, linger_ms);
    socket_.set(zmq::sockopt::ipv6, address.find('[') != std::string::npos);
    socket_.set(zmq::sockopt::maxmsgsize, longest_request);
    socket_.set(zmq::sockopt::sndhwm, most_queued_messages);
    if (zmq_bind(socket_.handle(), address.c_str()) != 0) {
      const int error = zmq_errno();
      const std::string fault =
          fmt::format("cannot listen at {}: {}", in_quotes(address), zmq_strerror(error));
      if (error == EADDRINUSE) {
        throw std::runtime_error(fault);
      }
      throw std::invalid_argument(fault + "; expected an address such as tcp://127.0.0.1:5556");
    }
    name_ = fmt::format("a ZeroMQ {} Source at {}", replies_ ? "REQ" : "PULL",
                        printable(socket_.get(zmq::sockopt::last_endpoint)));
  }

  [[nodiscard]] Traits traits() const override { return {.name = name_, .holds_back = replies_}; }

  bool await_room() override {
    zmq_pollitem_t item{socket_.handle(), 0, ZMQ_POLLOUT, 0};
    if (replies_) {
      item.events = ZMQ_POLLIN;
    }
    return zmq_poll(&item, 1, longest_wait_ms) > 0;
  }

  std::size_t write(std::span<const Complex> samples) override {
    if (!await_room() || (replies_ && !take_request())) {
      return 0;
    }
    const int count = static_cast<int>(samples.size());
    const Matrix block(1, count);
    for (int i = 0; i < count; ++i) {
      block.set(0, i, samples[i]);
    }
    zmq::message_t message(slot_bytes(format_, 1, count));
    encode_samples({message.data<std::byte>(), message.size()}, {format_}, block);
    return socket_.send(message, zmq::send_flags::dontwait) ? samples.size() : 0;
  }

 private:
  static constexpr long longest_wait_ms = 100;
  static constexpr int linger_ms = 500;
  static constexpr std::int64_t longest_request = 1024;  ///< The handshake is held to it too.
  static constexpr int most_queued_messages = 16;

  bool take_request() {
    zmq::message_t request;
    while (socket_.recv(request, zmq::recv_flags::dontwait)) {
      if (!request.more()) {
        return true;
      }
    }
    return false;
  }

  bool replies_;
  SampleFormat format_;
  zmq::context_t context_;
  zmq::socket_t socket_;
  std::string name_;
};

}  // namespace

std::unique_ptr<LiveSink> open_gnuradio_sink(const std::string& address, SinkSocket kind,
                                             SampleFormat format) {
  return std::make_unique<GnuRadioSink>(address, kind, format);
}

}  // namespace gfrx
