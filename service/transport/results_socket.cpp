#include "service/transport/results_socket.hpp"

#include "service/transport/sockets.hpp"

namespace gfrx::service {

ResultsSocket::ResultsSocket(zmq::context_t& context, const ServiceSettings& settings)
    : socket_(server_socket(context, zmq::socket_type::xpub, settings.secret_key)) {
  socket_.set(zmq::sockopt::sndhwm, settings.subscriber_backlog);
  socket_.set(zmq::sockopt::maxmsgsize, std::int64_t{1024});
  socket_.set(zmq::sockopt::xpub_verbose, true);
  bind_socket(socket_, "results", settings.results);
}

void ResultsSocket::read_subscriptions() {
  constexpr std::array<std::string_view, 3> roots = {"slot/", "packet/", "activity/"};
  constexpr int most_at_once = 4096;
  zmq::message_t frame;
  for (int count = 0; count < most_at_once && socket_.recv(frame, zmq::recv_flags::dontwait);
       ++count) {
    // Each subscriber to a prefix sends 1 and the prefix, and the last to leave sends 0.
    const std::string_view text = frame.to_string_view();
    const std::string prefix(text.substr(text.empty() ? 0 : 1));
    subscriptions_ += text.starts_with('\1') ? 1 : 0;
    for (std::size_t kind = 0; kind < roots.size(); ++kind) {
      if (text.starts_with('\0')) {
        prefixes_[kind].erase(prefix);
      } else if (text.starts_with('\1') &&
                 (prefix.starts_with(roots[kind]) || roots[kind].starts_with(prefix))) {
        prefixes_[kind].insert(prefix);
      }
    }
  }
}

void ResultsSocket::publish(std::string_view topic, std::string_view message) {
  socket_.send(zmq::buffer(topic), zmq::send_flags::sndmore | zmq::send_flags::dontwait);
  socket_.send(zmq::buffer(message), zmq::send_flags::dontwait);
}

}  // namespace gfrx::service
