// gfrx tail: prints what the daemon publishes.
#include <cstdio>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/traffic/feeder.hpp"
#include "clients/traffic/result_text.hpp"
#include "support/sealing/key_file.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;

class TailCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("--topic", topic_, "What to show").choices({"packet", "slot", "activity"});
    options.add("--cell", cell_, "Only this cell").value_name("ID");
    options.add("--device", devices_, "Only the packets of these devices").value_name("ID");
    options.add_flag("--json", json_, "One JSON object a line");
    options.add("--network-key", network_key_, "Show only readings that are authentic and new")
        .value_name("FILE");
    options.add("-n,--count", count_, "Exit after this many messages").range(1, 1e18);
    options.add("--wait", wait_seconds_, "How long to wait for the daemon; 0 is for ever")
        .range(0, 1e9)
        .value_name("SECONDS");
    options.add("-c,--config", configuration_, "Take the address from gfrxd's configuration")
        .value_name("FILE");
    connection_.declare(options);
    options.example("gfrx tail --cell 1 --device 7,42");
    options.example("gfrx tail --topic slot --json");
  }

  int run() override {
    if (!devices_.empty() && topic_ != "packet") {
      throw std::invalid_argument("--device goes with --topic packet");
    }
    if (network_key_) {
      seals_.emplace(read_aes_key(*network_key_));
    }
    catch_interrupts();
    client::Subscriber subscriber(connection_.endpoint(configuration_), prefixes());
    const auto problem = [&] {
      return subscriber.wait_until_connected(100ms) ? "" : subscriber.problem();
    };
    if (await_daemon(problem, wait_seconds_) && !json_) {
      fmt::print("{}", table_heading(topic_, seals_.has_value()));
    }
    for (std::uint64_t shown = 0; shown != count_ && !interrupted();) {
      std::optional<client::Result> result = subscriber.receive(0s);
      if (!result) {
        std::fflush(stdout);
        report_gaps(subscriber);
        report_rejections();
        result = subscriber.receive(200ms);
      }
      if (!result) {
        await_daemon(problem, wait_seconds_);
      } else if (is_wanted(*result) && show(*result)) {
        ++shown;
      }
    }
    report_gaps(subscriber);
    if (seals_) {
      std::fflush(stdout);
      fmt::print(stderr, "{}\n", seals_->counts().summary());
    }
    return exit_ok;
  }

 private:
  [[nodiscard]] std::vector<std::string> prefixes() const {
    const std::string prefix = cell_ ? fmt::format("{}/{}/", topic_, *cell_) : topic_ + "/";
    if (!cell_ || devices_.empty()) {
      return {prefix};
    }
    std::vector<std::string> prefixes;
    prefixes.reserve(devices_.size());
    for (const std::uint32_t device : devices_) {
      prefixes.push_back(fmt::format("{}{}/", prefix, device));
    }
    return prefixes;
  }

  [[nodiscard]] bool is_wanted(const client::Result& result) const {
    const auto* packet = std::get_if<v1::Packet>(&result);
    return packet == nullptr || devices_.empty() ||
           std::ranges::find(devices_, packet->device_id()) != devices_.end();
  }

  /// False for a packet that its seal rejects. A slot is shown without such payloads.
  bool show(client::Result& result) {
    std::vector<CheckedPayload> readings;
    const auto passes = [&](const auto& message, const auto& place) {
      const std::string& payload = message.payload();
      CheckedPayload checked =
          seals_->check({message.device_id(), place.cell_id(), place.slot()},
                        {reinterpret_cast<const std::uint8_t*>(payload.data()), payload.size()});
      if (checked.verdict != SealVerdict::fresh) {
        return false;
      }
      readings.push_back(std::move(checked));
      return true;
    };
    if (auto* packet = std::get_if<v1::Packet>(&result);
        seals_ && packet && !passes(*packet, *packet)) {
      return false;
    }
    if (auto* slot = std::get_if<v1::SlotResult>(&result); seals_ && slot) {
      for (v1::DeviceResult& device : *slot->mutable_devices()) {
        if (device.has_payload() && !passes(device, *slot)) {
          device.clear_payload();
        }
      }
    }
    fmt::print("{}", json_ ? json_line(result, readings) : table_rows(result, readings));
    return true;
  }

  /// At most once a second, since anyone in range can send forgeries.
  void report_rejections() {
    const auto now = std::chrono::steady_clock::now();
    if (seals_ && seals_->counts().rejected() > rejected_ && now >= next_warning_) {
      warn("payloads rejected so far: " + seals_->counts().rejections());
      rejected_ = seals_->counts().rejected();
      next_warning_ = now + 1s;
    }
  }

  void report_gaps(const client::Subscriber& subscriber) {
    if (subscriber.missed() > missed_) {
      warn(fmt::format("missed {} messages", subscriber.missed() - missed_));
      missed_ = subscriber.missed();
    }
  }

  ConnectionOptions connection_{ConnectionOptions::Socket::results};
  std::optional<std::filesystem::path> configuration_;
  std::string topic_ = "packet";
  std::optional<std::uint32_t> cell_;
  std::vector<std::uint32_t> devices_;
  std::optional<std::uint64_t> count_;
  double wait_seconds_ = 0;
  bool json_ = false;
  std::uint64_t missed_ = 0;

  std::optional<std::filesystem::path> network_key_;
  std::optional<SealChecker> seals_;
  std::uint64_t rejected_ = 0;  ///< At the last warning.
  std::chrono::steady_clock::time_point next_warning_;
};

}  // namespace

std::unique_ptr<Command> make_tail_command() { return std::make_unique<TailCommand>(); }

}  // namespace gfrx::cli
