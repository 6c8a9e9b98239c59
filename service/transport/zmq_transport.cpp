#include "service/transport/zmq_transport.hpp"

#include <poll.h>

#include <algorithm>
#include <array>
#include <system_error>

namespace gfrx::service {
namespace {

bool has_input(const zmq::socket_t& socket) {
  return (socket.get(zmq::sockopt::events) & ZMQ_POLLIN) != 0;
}

int file_of(const zmq::socket_t& socket) { return socket.get(zmq::sockopt::fd); }

}  // namespace

ZmqTransport::ZmqTransport(const Settings& settings)
    : authenticator_(settings.service.secret_key.empty()
                         ? nullptr
                         : std::make_unique<Authenticator>(context_, settings.allowed_clients)),
      ingest_(context_, settings.service, authenticator_.get()),
      results_(context_, settings.service) {
  log::info(
      "batches in on {}, results out on {}, {}", ingest_.socket().get(zmq::sockopt::last_endpoint),
      results_.socket().get(zmq::sockopt::last_endpoint),
      authenticator_ ? fmt::format("CURVE with {} allowed clients", settings.allowed_clients.size())
                     : "no authentication");
}

/// zmq_poll would ask each socket for its events twice, at two system calls a time. A socket's file
/// is only sure to signal news that came after the last such question, so that comes first.
ZmqTransport::Readiness ZmqTransport::wait(int completions, int errands, bool reading, Time until) {
  bool busy = false;
  if (has_input(results_.socket())) {
    results_.read_subscriptions();
    busy = true;
  }
  if (authenticator_ && has_input(authenticator_->socket())) {
    authenticator_->answer();
    busy = true;
  }
  const bool requests = has_input(ingest_.socket()) && reading;

  std::array<pollfd, 5> files = {{
      {file_of(ingest_.socket()), POLLIN, 0},
      {completions, POLLIN, 0},
      {errands, POLLIN, 0},
      {file_of(results_.socket()), POLLIN, 0},
      {authenticator_ ? file_of(authenticator_->socket()) : -1, POLLIN, 0},
  }};
  const long left = std::chrono::ceil<std::chrono::milliseconds>(until - Clock::now()).count();
  const int timeout = busy || requests ? 0 : static_cast<int>(std::clamp(left, 0L, 1000L));
  if (poll(files.data(), files.size(), timeout) < 0 && errno != EINTR) {
    throw std::system_error(errno, std::system_category(), "poll");
  }
  return {requests || (reading && files[0].revents != 0), files[1].revents != 0,
          files[2].revents != 0};
}

void ZmqTransport::allow(std::set<std::string> clients) {
  if (authenticator_) {
    authenticator_->allow(std::move(clients));
  }
}

std::uint64_t ZmqTransport::clients_denied() const {
  return authenticator_ ? authenticator_->denied() : 0;
}

}  // namespace gfrx::service
