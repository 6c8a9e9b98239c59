#include "service/transport/zmq_transport.hpp"

#include <algorithm>
#include <array>

namespace gfrx::service {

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

ZmqTransport::Readiness ZmqTransport::wait(int completions, int errands, bool reading, Time until) {
  std::array<zmq_pollitem_t, 5> items = {{
      {ingest_.socket().handle(), 0, static_cast<short>(reading ? ZMQ_POLLIN : 0), 0},
      {nullptr, completions, ZMQ_POLLIN, 0},
      {nullptr, errands, ZMQ_POLLIN, 0},
      {results_.socket().handle(), 0, ZMQ_POLLIN, 0},
      {authenticator_ ? authenticator_->socket().handle() : nullptr, -1, ZMQ_POLLIN, 0},
  }};
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(until - Clock::now());
  if (zmq_poll(items.data(), authenticator_ ? 5 : 4, std::max<long>(left.count(), 0)) < 0 &&
      zmq_errno() != EINTR) {
    throw zmq::error_t();
  }
  if (items[3].revents != 0) {
    results_.read_subscriptions();
  }
  if (items[4].revents != 0) {
    authenticator_->answer();
  }
  return {items[0].revents != 0, items[1].revents != 0, items[2].revents != 0};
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
