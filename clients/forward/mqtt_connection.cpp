#include "clients/forward/mqtt_connection.hpp"

#include <mosquitto.h>
#include <mqtt_protocol.h>

#include <cerrno>
#include <mutex>
#include <system_error>
#include <thread>

namespace gfrx::forward {
namespace {

constexpr int at_least_once = 1;
/// Each side notices within twice this that the other has gone.
constexpr int keep_alive_s = 15;
constexpr std::chrono::seconds handshake_patience{5};
constexpr std::chrono::milliseconds handshake_step{5};

const char* c_str_or_null(const auto& text) { return text ? text->c_str() : nullptr; }

Puback puback_for(int number, int reason_code) {
  // Lower codes are kinds of success, such as "no matching subscribers".
  if (reason_code < MQTT_RC_UNSPECIFIED) {
    return {number, Puback::Verdict::accepted, {}};
  }
  return {
      number,
      reason_code == MQTT_RC_QUOTA_EXCEEDED ? Puback::Verdict::postponed : Puback::Verdict::refused,
      mosquitto_reason_string(reason_code)};
}

}  // namespace

bool is_topic(const std::string& text) {
  return !text.empty() &&
         mosquitto_pub_topic_check2(text.data(), text.size()) == MOSQ_ERR_SUCCESS &&
         mosquitto_validate_utf8(text.data(), static_cast<int>(text.size())) == MOSQ_ERR_SUCCESS;
}

MqttConnection::MqttConnection(const MqttSettings& settings) : client_(nullptr, mosquitto_destroy) {
  static std::once_flag initialised;
  std::call_once(initialised, mosquitto_lib_init);
  if (!open(settings, MQTT_PROTOCOL_V5) && !open(settings, MQTT_PROTOCOL_V311)) {
    throw MqttFailure("it speaks neither MQTT 5 nor 3.1.1");
  }
}

MqttConnection::~MqttConnection() = default;

bool MqttConnection::open(const MqttSettings& settings, int version) {
  admission_.reset();
  logged_error_.clear();
  configure(settings, version);
  int status = mosquitto_connect(client_.get(), settings.address.host.c_str(),
                                 settings.address.port, keep_alive_s);
  system_error_ = errno;
  // The library's own wait returns at once, for ever, if the peer closes during the TLS handshake.
  const auto give_up_at = std::chrono::steady_clock::now() + handshake_patience;
  while (status == MOSQ_ERR_SUCCESS && !admission_) {
    if (std::chrono::steady_clock::now() >= give_up_at) {
      throw MqttFailure("no answer; check the port, and whether it expects TLS");
    }
    std::this_thread::sleep_for(handshake_step);
    status = run_once({});
  }
  const int code = admission_.value_or(MQTT_RC_SUCCESS);
  if (code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION || code == CONNACK_REFUSED_PROTOCOL_VERSION) {
    return false;
  }
  if (code != MQTT_RC_SUCCESS) {
    throw MqttFailure(version == MQTT_PROTOCOL_V5 ? mosquitto_reason_string(code)
                                                  : mosquitto_connack_string(code));
  }
  check(status);
  return true;
}

void MqttConnection::configure(const MqttSettings& settings, int version) {
  client_.reset(mosquitto_new(settings.client_id.c_str(), true, this));
  mosquitto* client = client_.get();
  if (client == nullptr) {
    throw MqttFailure(std::generic_category().message(errno));
  }
  mosquitto_connect_callback_set(client, [](mosquitto*, void* self, int code) {
    static_cast<MqttConnection*>(self)->admission_ = code;
  });
  mosquitto_publish_v5_callback_set(
      client, [](mosquitto*, void* self, int number, int code, const mosquitto_property*) {
        static_cast<MqttConnection*>(self)->pubacks_.push_back(puback_for(number, code));
      });
  mosquitto_log_callback_set(client, [](mosquitto*, void* self, int level, const char* text) {
    if (std::string& error = static_cast<MqttConnection*>(self)->logged_error_;
        level == MOSQ_LOG_ERR && error.empty()) {
      error = text;
    }
  });
  check(mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, version));
  check(mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1));
  const MqttMessage& will = settings.last_will;
  check(mosquitto_will_set(client, will.topic.c_str(), static_cast<int>(will.payload.size()),
                           will.payload.data(), at_least_once, will.retained));
  const std::string& user = settings.address.user;
  check(mosquitto_username_pw_set(client, user.empty() ? nullptr : user.c_str(),
                                  c_str_or_null(settings.password)));
  if (settings.address.tls) {
    // The library takes a client's certificate only together with a place of authorities.
    check(mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, settings.authorities ? 0 : 1));
    if (settings.authorities || settings.certificate) {
      check(mosquitto_tls_set(client, c_str_or_null(settings.authorities),
                              settings.authorities ? nullptr : "/etc/ssl/certs",
                              c_str_or_null(settings.certificate),
                              c_str_or_null(settings.certificate_key), nullptr));
    }
  }
}

int MqttConnection::publish(const MqttMessage& message) {
  int number = 0;
  const int status = mosquitto_publish(client_.get(), &number, message.topic.c_str(),
                                       static_cast<int>(message.payload.size()),
                                       message.payload.data(), at_least_once, message.retained);
  system_error_ = errno;
  if (status == MOSQ_ERR_OVERSIZE_PACKET) {
    // It would be as large on the next connection. The library's own numbers are positive.
    pubacks_.push_back(
        puback_for(-1 - static_cast<int>(pubacks_.size()), MQTT_RC_PACKET_TOO_LARGE));
    return pubacks_.back().number;
  }
  check(status);
  return number;
}

void MqttConnection::disconnect() { mosquitto_disconnect(client_.get()); }

int MqttConnection::run_once(std::chrono::milliseconds wait) {
  const int status = mosquitto_loop(client_.get(), static_cast<int>(wait.count()), 1);
  system_error_ = errno;
  return status;
}

void MqttConnection::check(int status) const {
  if (status == MOSQ_ERR_SUCCESS) {
    return;
  }
  if (!logged_error_.empty()) {
    throw MqttFailure(logged_error_);
  }
  if (status == MOSQ_ERR_ERRNO) {
    throw MqttFailure(std::generic_category().message(system_error_));
  }
  // A broker of MQTT 5 that ends the connection gives a reason code in place of a status.
  throw MqttFailure(status >= MQTT_RC_UNSPECIFIED ? mosquitto_reason_string(status)
                                                  : mosquitto_strerror(status));
}

}  // namespace gfrx::forward
