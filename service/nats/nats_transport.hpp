// NATS beside the ZeroMQ sockets (docs/scaling.md). As an outlet it passes everything on to theirs,
// except the replies to its own requests. For the socket thread.
#pragma once

#include <atomic>
#include <functional>

#include "service/engine/cell_model.hpp"
#include "service/nats/nats_intake.hpp"
#include "service/nats/nats_writer.hpp"
#include "service/system/mailbox.hpp"

namespace gfrx::service {

class NatsTransport final : public Outlet {
 public:
  using Accept = std::function<void(const Request&)>;

  /// Its requests reach `accept` as errands in `mailbox`.
  NatsTransport(const NatsSettings& settings, Outlet& local, Mailbox& mailbox, Accept accept);

  /// Takes the batches of these cells; with none it leaves the queue group.
  void serve(const CellModels& models);
  [[nodiscard]] NatsCounts counts() const;

  [[nodiscard]] bool has_room() const override { return writer_.has_room(); }
  void reply(const ReplyAddress& address, std::string message) override;
  [[nodiscard]] bool wants(Topic kind) const override;
  void publish(std::string_view topic, std::string_view message) override;

 private:
  void hand_over(Request request);
  [[nodiscard]] bool carries(Topic kind) const;

  NatsSettings settings_;
  Outlet* local_;
  Mailbox* mailbox_;
  Accept accept_;
  std::atomic<std::size_t> posted_bytes_ = 0;  ///< In the mailbox, which has no bound of its own.
  std::atomic<std::uint64_t> not_handed_over_ = 0;
  NatsWriter writer_;
  NatsIntake intake_;
};

}  // namespace gfrx::service
