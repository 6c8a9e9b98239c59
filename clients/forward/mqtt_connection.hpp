// One connection to an MQTT broker: all that gfrx uses of libmosquitto. It never reconnects, so
// the library keeps no queue of its own. For one thread at a time.
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "clients/forward/broker_address.hpp"

struct mosquitto;

namespace gfrx::forward {

struct MqttMessage {
  std::string topic;
  std::string payload;
  bool retained = false;
};

struct MqttSettings {
  BrokerAddress address;
  std::string client_id;
  std::optional<std::string> password;
  std::optional<std::filesystem::path> authorities;  ///< Absent: the system's.
  std::optional<std::filesystem::path> certificate;  ///< This client's, with its key.
  std::optional<std::filesystem::path> certificate_key;
  MqttMessage last_will;
};

/// What any call below throws if the broker, or the way to it, fails.
class MqttFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The broker's answer to a message.
struct Puback {
  enum class Verdict {
    accepted,
    postponed,  ///< The broker is over a quota, and may take it later.
    refused,
  };

  int number = 0;  ///< As `publish` returned it.
  Verdict verdict = Verdict::accepted;
  std::string_view reason;
};

/// Whether a message may be published on it: UTF-8 without wildcards.
[[nodiscard]] bool is_topic(const std::string& text);

class MqttConnection {
 public:
  /// Returns once the broker has accepted it, which can take long. It speaks MQTT 5, in which a
  /// broker says when it refuses a message, and 3.1.1 to a broker that knows no better.
  explicit MqttConnection(const MqttSettings& settings);
  MqttConnection(const MqttConnection&) = delete;
  MqttConnection& operator=(const MqttConnection&) = delete;
  ~MqttConnection();

  /// At QoS 1. Returns the number of its PUBACK, which is not 0.
  int publish(const MqttMessage& message);
  /// Reads and writes, waiting up to `wait` for the broker. `on_puback` is called for all that
  /// came, also before a failure is thrown.
  template <typename OnPuback>
  void exchange(std::chrono::milliseconds wait, OnPuback on_puback) {
    const int status = run_once(wait);
    for (const Puback& puback : pubacks_) {
      on_puback(puback);
    }
    pubacks_.clear();
    check(status);
  }
  /// Tells the broker that this is no accident, so that it drops the last will.
  void disconnect();

 private:
  /// False if the broker does not speak that version.
  bool open(const MqttSettings& settings, int version);
  void configure(const MqttSettings& settings, int version);
  int run_once(std::chrono::milliseconds wait);
  void check(int status) const;

  std::optional<int> admission_;  ///< The reason code of the broker's answer to the connection.
  std::vector<Puback> pubacks_;
  std::string logged_error_;  ///< The library's first, which has the cause of a failure in TLS.
  int system_error_ = 0;
  std::unique_ptr<mosquitto, void (*)(mosquitto*)> client_;
};

}  // namespace gfrx::forward
