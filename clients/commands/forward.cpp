// gfrx forward: publishes the decoded packets on an MQTT broker.
#include <csignal>
#include <cstdlib>
#include <fstream>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/forward/forwarder.hpp"
#include "support/sealing/key_file.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

class ForwardCommand final : public Command {
 public:
  void declare(Options& options) override {
    using Start = nats::PacketReader::Start;
    options.add("--mqtt", broker_, "The broker: mqtt://HOST[:PORT], or mqtts:// for TLS")
        .value_name("ADDRESS");
    options.add("--cell", source_.cell, "Only this cell").value_name("ID");
    options.add("--name", source_.name, "Of this forwarder, in its topics and its bookmark");
    options.add("--prefix", prefix_, "The first level of the topics");
    options.add("--topic", topic_, "Of a packet; it may also hold {dev_eui}");
    options.add("--backlog", settings_.backlog, "Packets to hold while the broker is away")
        .range(1, 1e8);
    options
        .add("--resend", resend_seconds_, "After a lost connection, repeat this much of the past")
        .range(0, 1e6)
        .value_name("SECONDS");
    options.add_choice("--start", source_.start, {{"oldest", Start::oldest}, {"next", Start::next}},
                       "The first packet to take from JetStream, if there is no bookmark");
    options.add("--stats-interval", stats_seconds_, "How often to publish the counts")
        .range(0.1, 1e6)
        .value_name("SECONDS");
    options.add("--wait", wait_seconds_, "How long to wait for either side; 0 is for ever")
        .range(0, 1e9)
        .value_name("SECONDS");
    options.add_flag("--json", json_, "Print the final counts as JSON");
    options.add("-c,--config", configuration_, "Take the daemon's address from its configuration")
        .value_name("FILE");
    options.heading("Sealed payloads");
    options.add("--network-key", network_key_, "Forward only readings that are authentic and new")
        .value_name("FILE");
    options.add("--counters", counters_, "Where to keep their counters; by default beside the key")
        .value_name("FILE");
    declare_access(options);
    connection_.declare(options);
    options.example("gfrx forward --mqtt mqtt://127.0.0.1:1883");
    options.example("gfrx forward --network-key network.key");
    options.example(
        "GFRX_MQTT_PASSWORD=... gfrx forward --results nats://HOST --mqtt mqtts://USER@HOST");
  }

  int run() override {
    forward::Events events(prefix_, source_.name, topic_);
    read_access();
    settings_.resend = lasting(resend_seconds_);
    settings_.stats_interval = lasting(stats_seconds_);
    settings_.patience = lasting(wait_seconds_);
    source_.endpoint = connection_.endpoint(configuration_);
    const auto journal = open_journal();
    const auto source = forward::open_source(source_);

    catch_interrupts();
    forward::Forwarder forwarder(*source, events, settings_, journal.get());
    const std::string failure = forwarder.run();
    forwarder.finish();
    const forward::Counts counts = forwarder.counts();
    if (json_) {
      fmt::print("{}\n", events.stats(counts).payload);
    } else {
      fmt::print(
          "packets  {} received: {} forwarded, {} pending, {} dropped, {} refused; {} missed\n",
          counts.received, counts.forwarded, counts.pending(), counts.dropped, counts.refused,
          counts.missed);
      if (counts.seals) {
        fmt::print("rejected {}\n", counts.seals->rejections());
      }
    }
    if (!failure.empty()) {
      throw std::runtime_error(failure);
    }
    const std::uint64_t unsaved = journal ? journal->uncommitted_readings() : counts.pending();
    if (unsaved > 0 && !source->keeps_packets()) {
      throw std::runtime_error(fmt::format("{} packets did not reach the broker{}", unsaved,
                                           journal ? ": " + journal->problem() : ""));
    }
    return exit_ok;
  }

 private:
  static forward::Clock::duration lasting(double seconds) {
    return std::chrono::ceil<forward::Clock::duration>(std::chrono::duration<double>(seconds));
  }

  static std::optional<std::string> from_environment(const char* name) {
    const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
    return value != nullptr && *value != '\0' ? std::optional<std::string>(value) : std::nullopt;
  }

  /// Null without a network key.
  [[nodiscard]] std::unique_ptr<forward::Journal> open_journal() const {
    if (!network_key_) {
      if (counters_) {
        throw std::invalid_argument("--counters goes with --network-key");
      }
      return nullptr;
    }
    const AesKey key = read_aes_key(*network_key_);
    if (!counters_ && !is_regular_file(*network_key_)) {
      throw std::invalid_argument(
          "the key is in no regular file, so say with --counters FILE where to keep the counters");
    }
    std::signal(SIGXFSZ, SIG_IGN);  // A limit on the file's size is then like a full disk.
    return std::make_unique<forward::Journal>(
        counters_ ? *counters_ : canonical(*network_key_).concat(".counters"), key);
  }

  void declare_access(Options& options) {
    forward::MqttSettings& mqtt = settings_.mqtt;
    options.heading("Access to the broker (also GFRX_MQTT_USERNAME and GFRX_MQTT_PASSWORD)");
    options.add("--client-id", mqtt.client_id, "By default a random one");
    options.add("--ca-cert", mqtt.authorities, "The authorities to trust, in place of the system's")
        .value_name("FILE");
    options.add("--tls-cert", mqtt.certificate, "This client's certificate").value_name("FILE");
    options.add("--tls-key", mqtt.certificate_key, "Its key, not encrypted").value_name("FILE");
  }

  void read_access() {
    forward::MqttSettings& mqtt = settings_.mqtt;
    mqtt.address = forward::BrokerAddress::parse(broker_);
    if (mqtt.address.user.empty()) {
      mqtt.address.user = from_environment("GFRX_MQTT_USERNAME").value_or("");
    }
    mqtt.password = from_environment("GFRX_MQTT_PASSWORD");
    if (mqtt.password && mqtt.address.user.empty()) {
      throw std::invalid_argument("GFRX_MQTT_PASSWORD needs a user: set GFRX_MQTT_USERNAME");
    }
    if (mqtt.client_id.empty()) {
      // 23 letters and digits are what every broker must accept.
      mqtt.client_id = fmt::format("gfrx{:016x}", client::new_stream_id());
    }
    if (mqtt.certificate.has_value() != mqtt.certificate_key.has_value()) {
      throw std::invalid_argument("--tls-cert and --tls-key go together");
    }
    for (const auto& file : {mqtt.authorities, mqtt.certificate, mqtt.certificate_key}) {
      if (file && !mqtt.address.tls) {
        throw std::invalid_argument("certificates need an address with mqtts://");
      }
      if (file && std::ifstream(*file).peek() == EOF) {
        throw std::invalid_argument("cannot read " + printable(file->string()));
      }
    }
  }

  ConnectionOptions connection_{ConnectionOptions::Socket::results};
  std::optional<std::filesystem::path> configuration_;
  std::optional<std::filesystem::path> network_key_;
  std::optional<std::filesystem::path> counters_;
  forward::SourceSettings source_;
  forward::ForwarderSettings settings_;
  std::string broker_ = "mqtt://127.0.0.1:1883";
  std::string prefix_ = "gfrx";
  std::string topic_ = forward::Events::default_topic;
  double resend_seconds_ = 0;
  double stats_seconds_ = 30;
  double wait_seconds_ = 0;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_forward_command() { return std::make_unique<ForwardCommand>(); }

}  // namespace gfrx::cli
