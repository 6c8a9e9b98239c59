// gfrx tail: prints what the daemon publishes.
#include <cstdio>

#include "clients/cli/command.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/commands/connection_options.hpp"
#include "clients/traffic/feeder.hpp"
#include "clients/traffic/result_text.hpp"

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
    catch_interrupts();
    client::Subscriber subscriber(connection_.endpoint(configuration_), prefixes());
    const auto problem = [&] {
      return subscriber.wait_until_connected(100ms) ? "" : subscriber.problem();
    };
    if (await_daemon(problem, wait_seconds_) && !json_) {
      fmt::print("{}", table_heading(topic_));
    }
    for (std::uint64_t shown = 0; shown != count_ && !interrupted();) {
      std::optional<client::Result> result = subscriber.receive(0s);
      if (!result) {
        std::fflush(stdout);
        report_gaps(subscriber);
        result = subscriber.receive(200ms);
      }
      if (!result) {
        await_daemon(problem, wait_seconds_);
      } else if (is_wanted(*result)) {
        fmt::print("{}", json_ ? json_line(*result) : table_rows(*result));
        ++shown;
      }
    }
    report_gaps(subscriber);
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
};

}  // namespace

std::unique_ptr<Command> make_tail_command() { return std::make_unique<TailCommand>(); }

}  // namespace gfrx::cli
