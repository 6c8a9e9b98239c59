// gfrx demo: simulated thermometers, the real daemon, and a subscriber.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "clients/cli/command.hpp"
#include "clients/cli/option_groups.hpp"
#include "clients/cli/terminal.hpp"
#include "clients/town/live_town.hpp"
#include "clients/town/plan.hpp"
#include "clients/traffic/child_daemon.hpp"
#include "clients/traffic/feeder.hpp"
#include "clients/traffic/result_text.hpp"
#include "clients/traffic/simulated_batches.hpp"
#include "simulator/channels/scenario.hpp"

namespace gfrx::cli {
namespace {

using namespace std::chrono_literals;

/// Five characters, such as "21.4C", and then spaces.
void write_reading(std::span<std::uint8_t> payload, std::uint32_t device, std::uint64_t period) {
  const double celsius = 20 + 8 * std::sin(device + 1e-3 * static_cast<double>(period));
  std::ranges::fill(payload, ' ');
  fmt::format_to_n(payload.begin(), payload.size(), "{:.1f}C", celsius);
}

class DemoCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add_flag("--town", town_, "A town of meters that follow a beacon, in real time");
    town_options_.add("--duration", duration_s_, "Of the town's readings; 0 runs for a day")
        .range(0, town::Plan::most_seconds)
        .value_name("SECONDS");
    declare_cell(cell_options_);
    groups_.declare(options);
    options.example("gfrx demo --town --duration 0   (and open the status page that it names)");
    options.example("gfrx demo --slots 0");
    options.example("gfrx demo --detector aa-vgl-df --snr 16 --rate 50");
    options.example("gfrx demo --carrier --open --snr 16");
  }

  int run() override {
    groups_.refuse(town_ ? cell_options_ : town_options_,
                   town_ ? "is not for --town; gfrx town simulates other towns" : "needs --town");
    catch_interrupts();
    if (!town_) {
      return show_cell();
    }
    const double seconds = duration_s_ > 0 ? duration_s_ : town::Plan::most_seconds;
    return town::show_live_town(seconds) ? exit_ok : exit_failure;
  }

 private:
  void declare_cell(Options& options) {
    options.heading("Without --town, one crowded cell");
    options.add("-n,--slots", slots_, "Slots to send; 0 sends until interrupted").range(0, 1e15);
    options.add("--rate", rate_, "Slots a second").range(1, 1e6);
    options.add("--snr", traffic_.snr_db, "All devices' gains over the noise variance")
        .range(-100, 150)
        .value_name("DB");
    options.add("-d,--detector", detector_, "The daemon's detector").value_name("NAME");
    options.add_flag(
        "--carrier", on_carrier_,
        "On one resource block of an OFDM carrier, with delays, multipath and offsets");
    options.add_flag("--open", open_, "In an open cell, where the daemon has no list of devices");
  }

  int show_cell() {
    set_scene();
    BatchOptions batches;
    batches.no_noise_variance = true;
    SimulatedBatches source(cell_, traffic_, batches, slots_);
    const ChildDaemon daemon({&cell_, 1});
    introduce(daemon);

    // The first activity report shows that the subscriptions are in place.
    client::Subscriber subscriber({daemon.results()}, {"packet/", "activity/"});
    std::ignore = subscriber.receive(5s);
    fmt::print("{}", table_heading("packet"));
    Feeder feeder({daemon.ingest()},
                  {.rate = rate_, .on_answer = [&](const Account&) { show_some(subscriber); }});
    const Account account = feeder.run(source);
    fmt::print("\n{}", describe(account, feeder.seconds()));
    if (!account.fault.empty()) {
      throw std::runtime_error(account.fault);
    }
    return account.has_fault() || account.packets_delivered == 0 ? exit_failure : exit_ok;
  }

  void set_scene() {
    cell_ = on_carrier_ ? field_cell() : standard_cell();
    if (open_) {
      const std::optional<Tile> tile = cell_.tile;
      traffic_.strangers = cell_.devices;
      traffic_.keep_ids = true;
      cell_ = open_cell();
      cell_.tile = tile;
    }
    cell_.detector = detector_;
    traffic_.impairments = on_carrier_ ? field_impairments() : Impairments{};
    traffic_.write_payload = write_reading;
  }

  void introduce(const ChildDaemon& daemon) const {
    fmt::print(
        "Started gfrxd ({}) on {}; its status page is {}\n"
        "{} simulated thermometers share one channel to {} antennas, at an SNR of {} dB. About a\n"
        "third of them send in each slot, all at once, and the daemon knows {}.\n"
        "{}Sending {} slots a second. Some of the packets that it publishes:\n\n",
        daemon.instruction_set(), daemon.ingest(), daemon.status_page(), Population{}.devices,
        cell_.antennas, traffic_.snr_db, open_ ? "none of them" : "only their ids",
        on_carrier_
            ? "They are on 12 subcarriers of an OFDM carrier. Each packet arrives up to 3 us\n"
              "late and 90 Hz off, over 12 paths.\n"
            : "",
        rate_);
    std::fflush(stdout);
  }

  void show_some(client::Subscriber& subscriber) {
    std::vector<client::Result> packets;
    while (auto result = subscriber.receive(0s)) {
      if (std::holds_alternative<v1::Packet>(*result)) {
        packets.push_back(std::move(*result));
      }
    }
    if (const auto now = std::chrono::steady_clock::now(); !packets.empty() && now >= next_row_) {
      next_row_ = now + 200ms;
      fmt::print("{}", table_rows(packets[11 * rows_++ % packets.size()]));
      std::fflush(stdout);
    }
  }

  OptionGroups groups_;
  Options& town_options_ = groups_.add();
  Options& cell_options_ = groups_.add();
  bool town_ = false;
  double duration_s_ = 10;
  std::string detector_ = CellConfig{}.detector;
  bool on_carrier_ = false;
  bool open_ = false;
  CellConfig cell_;
  TrafficModel traffic_;
  std::uint64_t slots_ = 600;
  double rate_ = 200;
  std::chrono::steady_clock::time_point next_row_;
  std::size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Command> make_demo_command() { return std::make_unique<DemoCommand>(); }

}  // namespace gfrx::cli
