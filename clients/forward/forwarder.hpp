// Moves packets from a source to an MQTT broker, and outlasts the absence of either (docs/mqtt.md).
// One thread does all but the connecting, which can block for minutes.
#pragma once

#include <future>
#include <memory>
#include <string>
#include <thread>

#include "clients/forward/backlog.hpp"
#include "clients/forward/events.hpp"
#include "clients/forward/journal.hpp"

namespace gfrx::forward {

struct ForwarderSettings {
  MqttSettings mqtt;  ///< Without the last will.
  std::size_t backlog = 100'000;
  Clock::duration resend{};  ///< How long accepted packets are kept, to send them again.
  Clock::duration stats_interval = std::chrono::seconds(30);
  Clock::duration patience{};  ///< With a source or a broker that is away; zero is for ever.
};

class Forwarder {
 public:
  /// With a `journal` it takes the payloads as sealed, and forwards their readings.
  Forwarder(PacketSource& source, Events events, ForwarderSettings settings,
            Journal* journal = nullptr);
  Forwarder(const Forwarder&) = delete;
  Forwarder& operator=(const Forwarder&) = delete;
  ~Forwarder();

  /// Forwards until Ctrl-C. Returns why it gave up before that, or nothing.
  [[nodiscard]] std::string run();
  /// Sends what it has received, unless the broker is silent for a few seconds, and takes leave.
  void finish();
  [[nodiscard]] Counts counts() const;

 private:
  /// Says when one side has been away for a while, and when it is back.
  class Absence {
   public:
    explicit Absence(std::string greeting) : greeting_(std::move(greeting)) {}
    /// Returns for how long there has been a problem.
    Clock::duration note(const std::string& problem);

   private:
    std::string greeting_;
    std::string told_ = "nothing yet";
    Clock::time_point last_present_ = Clock::now();
  };

  void take_packets();
  void admit(Uplink uplink);
  /// The backlog's next packet, unless its counter has yet to reach the disk.
  [[nodiscard]] const Uplink* sendable() const;
  void commit();
  void commit_if_due();
  /// Records where the next forwarder is to go on.
  void save_place();
  /// Starts a try if one is due, and waits this long for its outcome.
  void connect(Clock::duration wait);
  /// Sends what it may, and takes the broker's PUBACKs.
  void talk(std::chrono::milliseconds wait);
  void take_puback(const Puback& puback);
  void lose_connection(const MqttFailure& failure);
  void report(bool online);
  void warn_of_losses();

  PacketSource* source_;
  Events events_;
  ForwarderSettings settings_;
  Backlog backlog_;

  Journal* journal_;
  SealCounts seals_;
  std::uint64_t turned_away_ = 0;  ///< Fresh readings that found the backlog full.
  Clock::time_point next_commit_;

  std::unique_ptr<MqttConnection> connection_;
  std::future<std::unique_ptr<MqttConnection>> connecting_;
  std::thread connector_;
  Clock::time_point next_try_;
  std::string broker_problem_;
  std::string refusal_;    ///< The broker's latest reason.
  int report_number_ = 0;  ///< Of the latest report, while it awaits its PUBACK.
  Clock::time_point next_report_;
  Counts warned_;
};

}  // namespace gfrx::forward
