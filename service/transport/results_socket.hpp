// The XPUB that publishes results. A subscriber that falls too far behind loses messages, and sees
// that in their sequence numbers.
#pragma once

#include <array>
#include <set>
#include <string>

#include <zmq.hpp>

#include "service/engine/transport.hpp"
#include "service/settings/settings.hpp"

namespace gfrx::service {

class ResultsSocket {
 public:
  ResultsSocket(zmq::context_t& context, const ServiceSettings& settings);

  [[nodiscard]] zmq::socket_t& socket() { return socket_; }
  void read_subscriptions();
  [[nodiscard]] std::uint64_t subscriptions() const { return subscriptions_; }

  [[nodiscard]] bool wants(Topic kind) const {
    return !prefixes_[static_cast<std::size_t>(kind)].empty();
  }
  void publish(std::string_view topic, std::string_view message);

 private:
  zmq::socket_t socket_;
  std::uint64_t subscriptions_ = 0;
  std::array<std::set<std::string>, 3> prefixes_;  ///< By Topic: the subscriptions that touch it.
};

}  // namespace gfrx::service
