// The daemon's ZeroMQ sockets. One thread owns them, and it takes no signals.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "service/transport/authenticator.hpp"
#include "service/transport/ingest_socket.hpp"
#include "service/transport/results_socket.hpp"

namespace gfrx::service {

class ZmqTransport : public Outlet {
 public:
  struct Readiness {
    bool requests = false;  ///< There may be some.
    bool completions = false;
    bool errands = false;
  };

  explicit ZmqTransport(const Settings& settings);

  /// Sleeps until `until`, until one of the two files is readable or, if `reading`, until a request
  /// waits. It serves handshakes and subscriptions on the way.
  [[nodiscard]] Readiness wait(int completions, int errands, bool reading, Time until);

  [[nodiscard]] IngestSocket& ingest() { return ingest_; }
  [[nodiscard]] std::uint64_t subscriptions() const { return results_.subscriptions(); }
  void allow(std::set<std::string> clients);
  [[nodiscard]] std::uint64_t clients_denied() const;

  void reply(const ReplyAddress& address, std::string message) override {
    ingest_.reply(address, std::move(message));
  }
  [[nodiscard]] bool wants(Topic kind) const override { return results_.wants(kind); }
  void publish(std::string_view topic, std::string_view message) override {
    results_.publish(topic, message);
  }

 private:
  zmq::context_t context_;
  std::unique_ptr<Authenticator> authenticator_;  ///< Null without CURVE.
  IngestSocket ingest_;
  ResultsSocket results_;
};

}  // namespace gfrx::service
